"""Every set of equations, what each cannot honour, what it costs, and which to prefer."""

from __future__ import annotations

from collections.abc import Callable

from ...populations.networks.structure import transitivity
from ..graph.cases import single_infection
from ..graph.messages import pairs_in_triangles, too_many_loops
from ..problem import Problem
from . import steering
from .edge_based import edge_based
from .effective_degree import MOST_VARIABLES, effective_degree, variable_count
from .master import MOST_STATES, master, state_count
from .mean_field import degree_mean_field, mean_field
from .pairs import clustered_pairwise, compact_pairwise, pairwise
from .people import individual, message_passing, pair_based
from .steering import Steering
from .system import System

SYSTEMS: dict[str, Callable[[Problem], System]] = {
    equations.__name__: equations
    for equations in (
        mean_field, degree_mean_field, individual, pairwise, compact_pairwise, clustered_pairwise,
        edge_based, effective_degree, pair_based, message_passing, master,
    )
}  # fmt: skip
METHODS = (*SYSTEMS, "loops")
ON_THE_GRAPH = ("individual", "pair_based", "message_passing", "loops", "master")
ANY_PERIOD = ("edge_based", "message_passing", "loops")  # these follow one case at a time
FEW_STATES = 10_000  # the master equation is then as quick as any closure
BUDGET = 5.0  # seconds that a method may be expected to take without being asked for
CLUSTERED = 0.05  # the transitivity from which triangles are worth following


def system_of(method: str, problem: Problem) -> System:
    build = SYSTEMS[method]
    return Steering(problem).system(build) if problem.programme else build(problem)


def marches(method: str, problem: Problem) -> bool:
    """Whether it is solved in steps over the age of infection, and not as differential
    equations."""
    return method == "loops" or bool(problem.rates.timed)


def objection(method: str, problem: Problem) -> str | None:
    """Why a method cannot take a problem, and what can."""
    population, rates = problem.population, problem.rates
    if method not in population._equations:
        advice = population._instead("use 'mean_field'")
        return f"does not take {type(population).__name__}; {advice}"
    if problem.programme and (
        reason := steering.objection(method, problem, marches(method, problem))
    ):
        return reason
    if rates.timed and method not in ANY_PERIOD:
        others = ", or 'message_passing'" * bool(problem.network and not rates.table.reinfects)
        return (
            f"cannot honour this {rates.timed}, as these equations need rates; use simulate or "
            f"ensemble{others}"
        )
    if method not in ON_THE_GRAPH and (uneven := population._unevenness(rates)):
        return f"cannot honour {uneven}; use 'pair_based', or 'master' on a tiny network"
    if method == "master" and state_count(problem) > MOST_STATES:
        return (
            f"takes at most {MOST_STATES:,} states, and {population.size:,} people have more; use "
            "ensemble(...).mean() or another method"
        )
    if method == "effective_degree" and variable_count(problem) > MOST_VARIABLES:
        return f"would need more than {MOST_VARIABLES:,} variables here; use 'compact_pairwise'"
    return _following_cases(method, problem) if method in ANY_PERIOD else None


def _following_cases(method: str, problem: Problem) -> str | None:
    rates, table = problem.rates, problem.rates.table
    instead = "'compact_pairwise'" if method == "edge_based" else "'pair_based'"
    advice = f"use {'simulate or ensemble' if rates.timed else instead}"
    if table.reinfects:
        return f"cannot honour reinfection; {advice}"
    if table.drifts:
        return f"cannot honour a transition to or from the susceptible; {advice}"
    if method == "edge_based" and problem.start.anyone_chosen:
        return f"needs a random start; use {repr('message_passing') if rates.timed else instead}"
    if marches(method, problem) and (
        fault := single_infection(rates) or "importation" * table.imports
    ):
        return f"cannot honour {fault}{f' with this {rates.timed}' * (method != 'loops')}; {advice}"
    return too_many_loops(problem.network) if method == "loops" else None


def seconds(method: str, problem: Problem) -> float:
    """A rough forecast from the problem's size alone, so that a choice by it is repeatable."""
    network, table = problem.network, problem.rates.table
    if method == "effective_degree":
        return 2e-7 * variable_count(problem) * len(table.before) * (50 + network._degrees.k[-1])
    if method not in ON_THE_GRAPH or method == "master":
        return 0.0
    size, arcs = len(table.compartments), 2 * network.edge_count
    if marches(method, problem):
        varied = problem.rates.by_unit * 2e-3 * network.size
        return (
            varied + 6e-5 * arcs + (method == "loops") * (1 + 1.5e-6 * pairs_in_triangles(network))
        )
    per_arc = {
        "individual": 0.3,
        "message_passing": size * len(table.susceptible),
        "pair_based": size**2,
    }
    return 1e-5 * (2 * size * network.size + per_arc[method] * arcs) * (1 + 2 * table.recurs)


def is_clustered(problem: Problem) -> bool:
    return problem.network._measure(transitivity) >= CLUSTERED


def best_method(problem: Problem, stepped: bool = False) -> str:
    """In the order of the errors in docs/explanations/theories.md, among those within budget."""
    if not problem.network:
        return "mean_field"
    if state_count(problem) <= FEW_STATES and not objection("master", problem):
        return "master"
    by_degrees, by_person = ["edge_based", "compact_pairwise"], ["pair_based", "message_passing"]
    if not problem.rates.table.drifts and not problem.start.anyone_chosen:
        by_person.reverse()  # the two agree, but only one has the pairs that a chosen start had
    small = problem.network.edge_count <= 10**5
    if small and not stepped and is_clustered(problem):
        order = ["loops", *by_person, *by_degrees]
    else:
        order = (
            [*by_person, *by_degrees] if problem.start.anyone_chosen else [*by_degrees, *by_person]
        )
    usable = [x for x in [*order, "individual"] if not objection(x, problem)]
    affordable = (x for x in usable if seconds(x, problem) <= BUDGET)
    return next(
        affordable, min(usable, key=lambda x: seconds(x, problem), default="message_passing")
    )
