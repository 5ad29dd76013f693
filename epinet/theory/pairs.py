"""The pair equations, for any table of transitions. [AB] counts ordered pairs.

Either member of a pair changes of itself by the generator Q. An S in a pair is also infected: by
its partner, at τ[SI], or by someone else, at τ[ISB]. A closure supplies those triples.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._checks import Array
from ..populations.network import Network
from ..populations.structure import Degrees, transitivity
from .mean_field import counts_by_degree
from .system import FAINT, Derivative, Problem, System, effects, spontaneous, tallied

# From class x compartment counts and the pairs: [SI] by the class of the S, and [ISB] for each B.
Closure = Callable[[Array, Array], tuple[Array, Array]]


def pairwise(problem: Problem, clustering: float = 0.0) -> System:
    """[ISB] = κ [IS][SB]/[S], times (1 - φ) + φ (N/⟨k⟩) [IB]/([I][B]) at transitivity φ."""
    network, i = _network(problem), problem.rates.table.infectious
    degrees = Degrees(network)
    kappa = degrees.excess / (degrees.mean or 1)

    def closure(x: Array, pairs: Array) -> tuple[Array, Array]:
        counts = np.maximum(x[0], 0)
        # The cap is idle unless a closure strays; it keeps [S] from being driven below zero.
        per_susceptible = np.clip(pairs[0, i], 0, degrees.k[-1] * counts[0]) / max(counts[0], FAINT)
        triples = kappa * per_susceptible * pairs[0]
        if clustering:
            # This is the chance that an I and a B are in contact, so it cannot pass 1.
            density = np.clip(pairs[i] / np.maximum(counts[i] * counts, FAINT), 0, 1)
            triples *= 1 - clustering + clustering * network.size / degrees.mean * density
        return per_susceptible * x[:, 0], triples

    return _system(problem, problem.start.counts(), closure)


def clustered_pairwise(problem: Problem) -> System:
    """Keeling 1999."""
    return pairwise(problem, transitivity(_network(problem)))


def compact_pairwise(problem: Problem) -> System:
    """One [S_k] for each degree, with shared pairs (House and Keeling 2011)."""
    degrees, i = Degrees(_network(problem)), problem.rates.table.infectious

    def closure(x: Array, pairs: Array) -> tuple[Array, Array]:
        ends = degrees.k * np.maximum(x[:, 0], 0)  # the half-edges of the susceptible
        total = max(ends.sum(), FAINT)
        facing_infection = np.clip(pairs[0, i], 0, total) / total
        excess = ends @ (degrees.k - 1) / total
        return facing_infection * degrees.k * x[:, 0], facing_infection * excess * pairs[0]

    return _system(problem, counts_by_degree(problem, degrees), closure)


def _network(problem: Problem) -> Network:
    assert isinstance(problem.population, Network)
    return problem.population


def _first_pairs(problem: Problem) -> Array:
    network = _network(problem)
    if problem.start.anyone_chosen:
        chances = problem.start.chances()
        return chances.T @ (network.to_scipy() @ chances)
    shares = problem.start.counts()[0] / network.size
    return 2 * network.edge_count * np.outer(shares, shares)


def _system(problem: Problem, counts: Array, closure: Closure) -> System:
    rates, table = problem.rates, problem.rates.table
    singles, effect = tallied(counts, table.infectious), effects(rates)
    size, before, i = len(table.compartments), list(table.before), table.infectious

    def split(y: Array) -> tuple[Array, Array]:
        return y[: singles.size].reshape(singles.shape), y[singles.size :].reshape(size, size)

    def derivative(phase: int) -> Derivative:
        rate, q = rates.during(phase)[0], spontaneous(rates, phase)

        def at(y: Array) -> Array:
            x, pairs = split(y)
            at_risk, triples = closure(x[:, :-1], pairs)
            flows = rate * x[:, before]
            flows[:, 0] = rate[0] * at_risk
            triples[i] += pairs[0, i]  # infection by the partner itself
            first_member = q.T @ pairs + rate[0] * np.outer(effect[0, :-1], triples)
            return np.concatenate([flows @ effect, first_member + first_member.T], axis=None)

        return at

    def observe(y: Array) -> Array:
        x, pairs = split(y)
        return np.append(x.sum(axis=0), pairs)

    band = size * size - 1  # the stiff terms are a class's own, or among the pairs
    initial = np.append(singles, _first_pairs(problem))
    return System(initial, derivative, observe, lambda _: {"lband": band, "uband": band})
