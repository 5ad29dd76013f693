"""Equations without pairs. Each unit (a city, a degree class or a person) follows

    x' = (force of infection) · S along the infection, + rate · x along every other transition,

and the methods differ only in what the units and the force are.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse

from .. import _memory
from .._checks import Array
from ..populations.network import Network
from ..populations.population import routes, travel_matrix
from ..populations.structure import Degrees
from .system import FAINT, Derivative, Problem, System, effects, tallied

Force = Callable[[Array, Array], Array]  # from (transmission · I, all counts), by unit


def mean_field(problem: Problem) -> System:
    """β I/N in each city, where on a network β = τ⟨k⟩."""
    population = problem.population
    contacts = Degrees(population).mean if isinstance(population, Network) else 1

    def force(shed: Array, counts: Array) -> Array:
        return contacts * shed / np.maximum(counts.sum(axis=1), FAINT)

    travel = travel_matrix(population) if routes(population, problem.rates) else None
    return _system(problem, problem.start.counts(), force, travel=travel, add_up=False)


def degree_mean_field(problem: Problem) -> System:
    """τ k Σ j I_j / Σ j N_j for the people of degree k."""
    assert isinstance(problem.population, Network)
    degrees = Degrees(problem.population)
    ends = max(float(degrees.k @ degrees.counts), 1)

    def force(shed: Array, _: Array) -> Array:
        return degrees.k * (degrees.k @ shed) / ends

    return _system(problem, counts_by_degree(problem, degrees), force)


def individual(problem: Problem) -> System:
    """Σ_j w_ji τ_j I_j for person i, as if people's states were independent."""
    assert isinstance(problem.population, Network)
    _memory.require(
        1500 * problem.population.size, "method='individual'", "use ensemble(...).mean()"
    )
    incoming = problem.population.to_scipy().T.tocsr()
    return _system(problem, problem.start.chances(), lambda shed, _: incoming @ shed)


def counts_by_degree(problem: Problem, degrees: Degrees) -> Array:
    if problem.start.anyone_chosen:
        return np.column_stack([degrees.total(chance) for chance in problem.start.chances().T])
    return np.outer(degrees.shares, problem.start.counts()[0])


def _system(
    problem: Problem,
    counts: Array,
    force: Force,
    travel: sparse.csr_array | None = None,
    add_up: bool = True,
) -> System:
    rates, table = problem.rates, problem.rates.table
    initial, effect = tallied(counts, table.infectious), effects(rates)
    before, infectious = list(table.before), table.infectious
    if travel is not None:
        laplacian = (travel - sparse.diags_array(travel.sum(axis=1))).T.tocsr()

    def derivative(phase: int) -> Derivative:
        rate = rates.during(phase)

        def at(y: Array) -> Array:
            x = y.reshape(initial.shape)[:, :-1]
            flows = rate * x[:, before]
            flows[:, 0] = force(rate[:, 0] * x[:, infectious], x) * x[:, 0]
            change = flows @ effect
            if travel is not None:
                change[:, :-1] += laplacian @ (x * rates.mobility[phase])
            return change.ravel()

        return at

    def observe(y: Array) -> Array:
        return np.ones(len(initial)) @ y.reshape(initial.shape) if add_up else y

    band = initial.shape[1] - 1  # the stiff terms are each unit's own
    return System(initial.ravel(), derivative, observe, lambda _: {"lband": band, "uband": band})
