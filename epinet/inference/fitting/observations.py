"""What was observed, and what the equations expect at the same times."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._checks import Array, choice, show
from ...diseases.model import Model
from ...theory.equations.integrate import Effort, Observed, integrate
from ...theory.equations.methods import system_of
from ...theory.problem import Problem
from ..series import as_series, is_dated

if TYPE_CHECKING:
    import pandas as pd


class Observations(NamedTuple):
    """One entry in each array for every count."""

    compartments: Array
    times: Array
    counts: Array

    def by_compartment(self) -> dict[str, tuple[Array, Array]]:
        """Times and counts."""
        rows = {name: self.compartments == name for name in self.compartments.tolist()}
        return {name: (self.times[own], self.counts[own]) for name, own in rows.items()}


def observations(observed: Any, problem: Problem) -> Observations:
    if not (isinstance(observed, Mapping) or hasattr(observed, "columns")) or not list(observed):
        raise TypeError(f"observed must be a mapping such as {{'I': counts}}, not {show(observed)}")
    series = {}
    for name, given in observed.items():
        choice("observed", name, problem.rates.table.compartments)
        series[name] = _checked(f"observed[{name!r}]", given, problem.population.size)
    names = np.repeat(list(series), [len(one) for one in series.values()])
    times = _times([one.index for one in series.values()])
    counts = np.concatenate(list(series.values()))
    present = ~np.isnan(counts)
    if not counts[present].any():
        raise ValueError("observed is all zeros, so there is no epidemic to fit")
    return Observations(names[present], times[present], counts[present])


def _checked(name: str, given: Any, size: int) -> pd.Series:
    counts = as_series(name, given)
    if counts.isna().all():
        raise ValueError(f"{name} is too short: it has no counts")
    if counts.min() < 0:
        raise ValueError(f"{name} holds {counts.min():g}, but a count cannot be negative")
    if counts.max() > 1.5 * size:  # noise may carry a count a little past everyone
        raise ValueError(f"{name} holds {counts.max():g}, but the population is {size:,} people")
    return counts


def _times(indices: list[pd.Index]) -> Array:
    """End to end. Dates become days since the earliest, whether or not it has a count."""
    if len({is_dated(index) for index in indices}) > 1:
        raise ValueError("some of observed is indexed by date and some is not")
    times = np.concatenate(indices)
    if is_dated(indices[0]):
        return (times - times.min()) / np.timedelta64(1, "D")
    if not 0 <= times.min() <= times.max() < 1e15:
        raise ValueError("the times in observed must be finite, and start at 0 or later")
    return times.astype(float)


def predictor(seen: Observations, problem: Problem, method: str) -> Callable[..., Array]:
    """From a disease to its counts at the observations. This skips all that `solve` adds."""
    compartments, grid = problem.rates.table.compartments, np.unique(seen.times)
    rows = np.searchsorted(grid, seen.times)
    columns = [compartments.index(name) for name in seen.compartments]

    def predict(disease: Model, tolerance: float = 1e-9) -> Array:
        trial = problem.with_disease(disease)
        effort = Effort(tolerance, tolerance, explicit_steps=3000, stiff_steps=3000)
        solution = integrate(trial, system_of(method, trial), grid[-1], grid, effort=effort)
        counts = Observed.of(trial, solution.rows).present.sum(axis=1)[rows, columns]
        return np.minimum(counts, problem.population.size)

    return predict
