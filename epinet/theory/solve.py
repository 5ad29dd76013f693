"""The one entry to every set of equations."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _memory
from .._checks import Array, choice, number, time_span
from ..diseases.disease import Disease
from ..populations.mixing import Cities, WellMixed
from ..populations.network import Network
from ..populations.population import as_population, rates_in, require_end, routes, unevenness
from ..populations.start import start_in
from ..results.origin import Origin
from ..results.trajectory import Trajectory
from .edge_based import edge_based
from .integrate import Solution
from .master import MOST_STATES, master, state_count
from .mean_field import degree_mean_field, individual, mean_field
from .pairs import clustered_pairwise, compact_pairwise, pairwise
from .system import Problem, System

METHODS: dict[str, Callable[[Problem], System]] = {
    equations.__name__: equations
    for equations in (
        mean_field, degree_mean_field, individual, pairwise, compact_pairwise, clustered_pairwise,
        edge_based, master,
    )
}  # fmt: skip
FEW_STATES = 10_000  # the master equation is then as quick as any closure


def problem_of(disease: Disease, population: Any, infected: Any, immune: Any) -> Problem:
    population = as_population(population)
    rates = rates_in(disease, population)
    return Problem(population, rates, start_in(population, rates.table, infected, immune))


def objection(method: str, problem: Problem) -> str | None:
    """Why a method cannot take a problem, and what can."""
    population, rates = problem.population, problem.rates
    if rates.timed:
        return (
            f"cannot honour this {rates.timed}, as equations need rates; use simulate or ensemble"
        )
    kinds = {"mean_field": (WellMixed, Cities, Network), "master": (WellMixed, Network)}
    if not isinstance(population, kinds.get(method, Network)):
        return f"does not take {type(population).__name__}; use 'mean_field'"
    if method not in ("individual", "master") and (uneven := unevenness(population, rates)):
        return f"cannot honour {uneven}; use 'individual', or 'master' on a tiny network"
    if method == "master" and state_count(problem) > MOST_STATES:
        return (
            f"takes at most {MOST_STATES:,} states, and {population.size:,} people have more; use "
            "ensemble(...).mean() or another method"
        )
    if method == "edge_based" and rates.table.reinfects:
        return "cannot honour reinfection; use 'compact_pairwise'"
    if method == "edge_based" and (problem.start.anyone_chosen or problem.start.immune.size):
        return "needs random first cases and nobody immune; use 'compact_pairwise'"
    return None


def best_method(problem: Problem) -> str:
    if not isinstance(problem.population, Network):
        return "mean_field"
    if state_count(problem) <= FEW_STATES:
        return "master"
    usable = (m for m in ("edge_based", "compact_pairwise") if not objection(m, problem))
    return next(usable, "individual")


def solve(
    disease: Disease,
    population: Any,
    *,
    infected: Any = 1,
    immune: Any = 0,
    t_max: float | None = None,
    times: Any = None,
    method: str = "auto",
    dt: float | None = None,
) -> Trajectory:
    """Solve the equations, from the expectation of the start that `simulate` would draw.

    Parameters
    ----------
    disease, population, infected, immune, t_max, times
        As for `simulate`. Without `t_max` or `times`, the grid covers the epidemic.
    method : str
        "mean_field" for any population; "master" for a tiny network or a small `WellMixed`; and on
        a network "degree_mean_field", "individual", "pairwise", "compact_pairwise",
        "clustered_pairwise" or "edge_based". "auto" takes "mean_field" under mixing, and on a
        network the first that applies of "master" (up to 10,000 states), "edge_based",
        "compact_pairwise" and "individual". The result's `method` names it.
    dt : float
        Use explicit Euler at this step, in place of an adaptive solver.

    Examples
    --------
    >>> flu, town = ep.SIR(transmission=3, recovery=1), ep.regular(1000, degree=3)
    >>> round(ep.solve(flu, town, infected=0.01, method="pairwise").peak, 1)
    384.0
    """
    stop, grid = time_span(t_max, times)
    problem = problem_of(disease, population, infected, immune)
    population, rates = problem.population, problem.rates
    chosen = (
        best_method(problem) if method == "auto" else choice("method", method, ["auto", *METHODS])
    )
    if reason := objection(chosen, problem):
        raise ValueError(f"method={method!r} {reason}")
    require_end(disease, population, rates, stop)
    if dt is not None:
        dt = number("dt", dt, positive=True)
        if stop / dt > 1e9 and stop < math.inf:
            raise ValueError(f"dt={dt:g} would take more than 10^9 steps to t_max={stop:g}")
    if grid is not None:
        _memory.require(
            len(grid) * (400 + 120 * len(problem.start.sizes)), "this grid", "use fewer times"
        )

    return solved(disease, problem, chosen, stop, grid, dt)


def solved(
    disease: Disease,
    problem: Problem,
    chosen: str,
    stop: float,
    grid: Array | None,
    dt: float | None = None,
) -> Trajectory:
    """`solve`, once everything is checked."""
    population, rates = problem.population, problem.rates
    solution = Solution(problem, METHODS[chosen](problem), stop, grid, dt)
    rows, size = np.maximum(solution.rows, 0), len(disease.compartments)
    pairs = rows[:, size + 1 :].reshape(-1, size, size) if chosen.endswith("pairwise") else None
    infections = solution.by_city(solution.last)[:, -1].copy()
    settled = stop == math.inf and routes(population, rates) is None
    return Trajectory(
        solution.t, float(infections.sum()), solution.peak, solution.peak_time, solution.duration,
        solution.by_city(rows)[:, :, :-1], infections, math.inf if settled else solution.t[-1],
        Origin.of(disease, population, rates, chosen, None), pairs,
    )  # fmt: skip
