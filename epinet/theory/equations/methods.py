"""Every set of equations, and what each cannot honour."""

from __future__ import annotations

from collections.abc import Callable

from ..problem import Problem
from .edge_based import edge_based
from .master import MOST_STATES, master, state_count
from .mean_field import degree_mean_field, individual, mean_field
from .pairs import clustered_pairwise, compact_pairwise, pairwise
from .system import System

METHODS: dict[str, Callable[[Problem], System]] = {
    equations.__name__: equations
    for equations in (
        mean_field, degree_mean_field, individual, pairwise, compact_pairwise, clustered_pairwise,
        edge_based, master,
    )
}  # fmt: skip
FEW_STATES = 10_000  # the master equation is then as quick as any closure


def objection(method: str, problem: Problem) -> str | None:
    """Why a method cannot take a problem, and what can."""
    population, rates = problem.population, problem.rates
    if rates.timed:
        return (
            f"cannot honour this {rates.timed}, as equations need rates; use simulate or ensemble"
        )
    if method not in population._equations:
        return f"does not take {type(population).__name__}; use 'mean_field'"
    if method not in ("individual", "master") and (uneven := population._unevenness(rates)):
        return f"cannot honour {uneven}; use 'individual', or 'master' on a tiny network"
    if method == "master" and state_count(problem) > MOST_STATES:
        return (
            f"takes at most {MOST_STATES:,} states, and {population.size:,} people have more; use "
            "ensemble(...).mean() or another method"
        )
    if method == "edge_based":
        if rates.table.reinfects:
            return "cannot honour reinfection; use 'compact_pairwise'"
        if rates.table.drifts:
            return "cannot honour a transition to or from the susceptible; use 'compact_pairwise'"
        if problem.start.anyone_chosen:
            return "needs a random start; use 'compact_pairwise'"
    return None


def best_method(problem: Problem) -> str:
    if not problem.network:
        return "mean_field"
    if state_count(problem) <= FEW_STATES:
        return "master"
    usable = (m for m in ("edge_based", "compact_pairwise") if not objection(m, problem))
    return next(usable, "individual")
