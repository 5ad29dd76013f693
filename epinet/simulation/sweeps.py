"""Ensembles over a grid of rates."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import is_integer, is_number, listing, show, time_span, warn, whole
from .._seeds import Seed
from ..diseases.disease import PERIOD_FOR, Disease, table_of
from ..diseases.values import Schedule
from ..populations.population import as_population
from ..results.origin import SUMMARY
from .many import collect, listed, reusable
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
    other arguments are the same as its. `over` may also name `infected` and `immune`. Each value
    takes the place of the disease's own; if that was a `Schedule` or differed by person, a warning
    says that it is lost.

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
    start = {"infected": infected, "immune": immune}
    for name, unset in (("infected", 1), ("immune", 0)):
        if name in over and not (is_integer(start[name]) and start[name] == unset):
            raise ValueError(f"{name} is given both in over and as {name}=; leave one out")

    def plan_at(point: dict[str, Any]) -> Plan:
        rates = {name: value for name, value in point.items() if name not in start}
        groups = {name: point.get(name, group) for name, group in start.items()}
        options: dict[str, Any] = {"t_max": stop, "method": method, "dt": dt, "seed": seed}
        return Plan.of(disease._with(**rates), population, **groups, **options)

    plans = [plan_at(point) for point in points]
    _warn_of_lost_patterns(disease, points)
    done = collect(
        plans, runs, np.empty(0), redraw, workers=workers, executor=executor, progress=progress
    )
    table = pd.DataFrame(points).loc[np.repeat(np.arange(len(points)), runs)].reset_index(drop=True)
    table["run"] = np.tile(np.arange(runs), len(points))
    columns = (done.infections.sum(axis=1), done.peak, done.peak_time, done.duration)
    return table.assign(**dict(zip(SUMMARY, columns, strict=True)))


def _warn_of_lost_patterns(disease: Disease, points: list[dict[str, Any]]) -> None:
    displaced = {period: rate for rate, period in PERIOD_FOR.items()}
    for name in points[0]:
        own = disease._fields().get(displaced.get(name, name))
        uneven = isinstance(own, Schedule | Mapping | np.ndarray)
        if uneven and any(is_number(point[name]) for point in points):
            pattern = "Schedule" if isinstance(own, Schedule) else "values by person or city"
            warn(
                f"sweeping {name} replaces the disease's {pattern} with one number; to keep the "
                "pattern, list scaled copies of it in over"
            )


def _combinations(disease: Disease, over: Any) -> list[dict[str, Any]]:
    table_of(disease)
    if not isinstance(over, Mapping) or not over:
        raise TypeError(
            f"over={show(over)} must be a mapping such as {{'transmission': [0.1, 0.2]}}"
        )
    fields = [field.name for field in dataclasses.fields(disease)] + ["infected", "immune"]
    values, count = [], 1
    for name, given in over.items():
        if name not in fields:
            raise ValueError(f"over names {show(name)}, but it can vary {listing(fields)}")
        if isinstance(given, str | Mapping) or not hasattr(given, "__iter__"):
            raise TypeError(f"over[{name!r}]={show(given)} must be a list of values")
        values.append([listed(value) for value in given])
        count *= whole(f"the length of over[{name!r}]", len(values[-1]), least=1)
    whole("the number of combinations in over", count, most=10**6)
    return [dict(zip(over, point, strict=True)) for point in itertools.product(*values)]
