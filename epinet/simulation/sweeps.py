"""Ensembles over a grid of rates."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import listing, show, time_span, whole
from .._seeds import Seed
from ..diseases.disease import Disease, table_of
from ..populations.population import as_population
from ..results.origin import SUMMARY
from .many import collect, reusable
from .plan import Plan

if TYPE_CHECKING:
    import pandas as pd


def sweep(
    disease: Disease,
    population: Any,
    *,
    over: Mapping[str, Any],
    runs: int,
    infected: Any = 1,
    immune: Any = 0,
    t_max: float | None = None,
    method: str = "exact",
    dt: float | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    rng: Any = None,
) -> pd.DataFrame:
    """Run an ensemble at every combination of the rates in `over`, and return a row for each run.

    The rows at one combination are the `summary` that `ensemble` gives for the same `rng`, and the
    other arguments are the same as its.

    Examples
    --------
    >>> flu = ep.SIR(transmission=1, recovery=1)
    >>> table = ep.sweep(flu, ep.WellMixed(100), over={"transmission": [1, 2]}, runs=3, rng=1)
    >>> len(table), list(table)
    (6, ['transmission', 'run', 'final_size', 'peak', 'peak_time', 'duration'])
    """
    import pandas as pd

    runs = whole("runs", runs, least=1, most=10**9)
    points = _combinations(disease, over)
    stop, seed = time_span(t_max, None)[0], Seed.of(rng)
    population, infected, immune, redraw = reusable(population, infected, immune, seed)
    population = as_population(population)
    plans = [
        Plan.of(
            disease._with(**point), population, infected=infected, immune=immune, t_max=stop,
            method=method, dt=dt, seed=seed,
        )
        for point in points
    ]  # fmt: skip
    done = collect(
        plans, runs, np.empty(0), redraw, workers=workers, executor=executor, progress=progress
    )
    table = pd.DataFrame(points).loc[np.repeat(np.arange(len(points)), runs)].reset_index(drop=True)
    table["run"] = np.tile(np.arange(runs), len(points))
    columns = (done.infections.sum(axis=1), done.peak, done.peak_time, done.duration)
    return table.assign(**dict(zip(SUMMARY, columns, strict=True)))


def _combinations(disease: Disease, over: Any) -> list[dict[str, Any]]:
    table_of(disease)
    if not isinstance(over, Mapping) or not over:
        raise TypeError(
            f"over={show(over)} must be a mapping such as {{'transmission': [0.1, 0.2]}}"
        )
    fields = [field.name for field in dataclasses.fields(disease)]
    values, count = [], 1
    for name, given in over.items():
        if name not in fields:
            raise ValueError(f"over names {show(name)}, but the disease has {listing(fields)}")
        if isinstance(given, str | Mapping) or not hasattr(given, "__iter__"):
            raise TypeError(f"over[{name!r}]={show(given)} must be a list of values")
        values.append(list(given))
        count *= whole(f"the length of over[{name!r}]", len(values[-1]), least=1)
    whole("the number of combinations in over", count, most=10**6)
    return [dict(zip(over, point, strict=True)) for point in itertools.product(*values)]
