"""Equations without pairs. The core's file of this name has them."""

from __future__ import annotations

from ... import _memory
from ..._checks import Array
from ..._core.equations.mean_field import ByDegree, Individual, Mixed
from ..._core.equations.system import Equations
from ...populations.edges import Rows
from ..problem import Problem
from .system import System, banded, variables


def mean_field(problem: Problem) -> System:
    """β I/N in each city, where on a network β = τ⟨k⟩."""
    counts, routes = problem.start.counts(), problem.population._routes(problem.rates)
    contacts = problem.network._degrees.mean if problem.network else 1
    return _system(problem, Mixed(problem.rates, len(counts), contacts, routes), counts)


def degree_mean_field(problem: Problem) -> System:
    """τ k Σ j I_j / Σ j N_j for the people of degree k."""
    degrees = problem.network._degrees
    ends = max(float(degrees.k @ degrees.counts), 1)
    equations = ByDegree(problem.rates, degrees.k.astype(float), ends)
    return _system(problem, equations, problem.counts_by_degree())


def individual(problem: Problem) -> System:
    """Σ_j w_ji τ_j I_j for person i, as if people's states were independent."""
    size = 500 * problem.population.size * len(problem.rates.table.compartments)
    _memory.require(size, "method='individual'", "use ensemble(...).mean()")
    incoming = Rows.of(problem.network.to_scipy().T.tocsr(), weighted=True)
    return _system(problem, Individual(problem.rates, incoming), problem.start.chances())


def _system(problem: Problem, equations: Equations, counts: Array) -> System:
    return System(equations, variables(problem, counts), banded(counts.shape[1]))
