"""Curves of the infectious on one grid, shifted if the time of take-off is random."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array

RESAMPLES = 200


class Curve(NamedTuple):
    t: Array
    values: Array
    complete: bool  # the last value holds from then on

    def crossing(self, level: float) -> float:
        i = int((self.values >= level).argmax())
        around = slice(i - 1, i + 1)
        return float(np.interp(level, self.values[around], self.t[around])) if i else math.nan

    def at(self, times: Array) -> Array:
        """NaN past the end of a curve that was cut off."""
        return np.interp(times, self.t, self.values, right=None if self.complete else np.nan)


class Overlay(NamedTuple):
    """The runs and the theories at the times for which most runs and all theories are known."""

    t: Array
    runs: Array  # run x time
    theories: dict[str, Array]
    aligned: bool

    @classmethod
    def of(
        cls, runs: list[Curve], theories: dict[str, Curve], level: float | None = None
    ) -> Overlay:
        """With a `level`, shift every curve to first reach it when the median run does."""
        t = runs[0].t
        usual = 0 if level is None else np.nanmedian([run.crossing(level) for run in runs])

        def placed(curve: Curve) -> Array:
            return curve.at(
                t if level is None else t + np.nan_to_num(curve.crossing(level) - usual)
            )

        simulated = np.array([placed(run) for run in runs])
        solved = {method: placed(curve) for method, curve in theories.items()}
        known = np.isnan(simulated).mean(axis=0) <= 0.5
        for values in solved.values():
            known &= ~np.isnan(values)
        solved = {method: values[known] for method, values in solved.items()}
        return cls(t[known], simulated[:, known], solved, level is not None)

    @property
    def mean(self) -> Array:
        return np.nanmean(self.runs, axis=0)

    def gap(self, method: str) -> float:
        return float(np.abs(self.theories[method] - self.mean).max())

    def sampling_error(self, generator: np.random.Generator) -> tuple[float, float]:
        """The largest standard error of the mean curve, and the gap that a perfect theory would
        stay within 19 times in 20, by the bootstrap."""
        runs = len(self.runs)
        if runs < 2:
            return math.nan, math.nan
        known, deviations = ~np.isnan(self.runs), np.nan_to_num(self.runs - self.mean)
        some = min(runs, 2000)  # enough to know the spread
        weights = generator.multinomial(some - 1, np.full(some, 1 / some), RESAMPLES)
        shifts = weights @ deviations[:some] / np.maximum(weights @ known[:some].astype(float), 1)
        shifts *= math.sqrt(some / runs)
        return float(shifts.std(axis=0).max()), float(np.quantile(np.abs(shifts).max(axis=1), 0.95))
