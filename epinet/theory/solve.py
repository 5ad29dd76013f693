"""The one entry to every set of equations."""

from __future__ import annotations

import math
from typing import Any

from .. import _memory
from .._checks import Array, choice, number, time_span
from ..diseases.model import Model
from ..populations.population import require_end
from ..populations.seeding import Seeding
from ..results.counts import Counts
from ..results.origin import Origin
from ..results.trajectory import Trajectory
from .equations.integrate import Observed, integrate
from .equations.methods import METHODS, best_method, objection
from .problem import Problem


def solve(
    disease: Model,
    population: Any,
    *,
    infected: Any = None,
    immune: Any = 0,
    start: Any = None,
    t_max: float | None = None,
    times: Any = None,
    method: str = "auto",
    dt: float | None = None,
) -> Trajectory:
    """Solve the equations, from the expectation of the start that `simulate` would draw.

    Parameters
    ----------
    disease, population, infected, immune, start, t_max, times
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
    problem = Problem.of(disease, population, Seeding(infected, immune, start))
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
    return solved(problem, chosen, stop, grid, dt)


def solved(
    problem: Problem, method: str, stop: float, grid: Array | None, dt: float | None = None
) -> Trajectory:
    """`solve`, once everything is checked."""
    population, rates, system = problem.population, problem.rates, METHODS[method](problem)
    if grid is not None:
        _memory.require(24 * len(grid) * system.equations.observed, "this grid", "use fewer times")
    solution = integrate(problem, system, stop, grid, dt)
    rows, size = Observed.of(problem, solution.rows), len(rates.table.compartments)
    infections = Observed.of(problem, solution.last).cases
    settled = stop == math.inf and population._routes(rates) is None
    return Trajectory(
        t=solution.t,
        final_size=float(infections.sum()),
        peak=solution.peak,
        peak_time=solution.peak_time,
        duration=solution.duration,
        _counts=Counts(rates.table, rows.present, rows.entries),
        _infections=infections,
        _known_until=math.inf if settled else solution.t[-1],
        _origin=Origin.of(problem.disease, population, rates, method, None),
        _pairs=rows.rest.reshape(-1, size, size) if method.endswith("pairwise") else None,
    )
