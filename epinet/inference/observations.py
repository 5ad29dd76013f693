"""What was observed, and what the equations expect at the same times."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._checks import Array, choice, show
from ..diseases.disease import Disease
from ..populations.population import rates_in
from ..theory.lsoda import at_times
from ..theory.solve import METHODS
from ..theory.system import Problem
from .series import as_series, is_dated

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
    compartments, cities = problem.rates.table.compartments, len(problem.start.sizes)
    grid = np.union1d(0, seen.times)
    rows = np.searchsorted(grid, seen.times)
    columns = [compartments.index(name) for name in seen.compartments]
    width = cities * (len(compartments) + 1)  # each city's compartments, then its infections

    def predict(disease: Disease, tolerance: float = 1e-9) -> Array:
        system = METHODS[method](replace(problem, rates=rates_in(disease, problem.population)))
        observed = at_times(system, grid, tolerance)[:, :width]  # a wild trial simply fits badly
        with np.errstate(all="ignore"):
            counts = observed.reshape(len(grid), cities, -1).sum(axis=1)[rows, columns]
        return np.clip(np.nan_to_num(counts), 0, problem.population.size)

    return predict
