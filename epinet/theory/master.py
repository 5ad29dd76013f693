"""The Kolmogorov equations: the probability of every state, and so the exact means."""

from __future__ import annotations

import functools
import itertools
import math
from typing import Any

import numpy as np
from scipy import sparse

from .._checks import Array
from ..populations.network import Network
from .system import Derivative, Problem, System

MOST_STATES = 200_000


def state_count(problem: Problem) -> float:
    people, compartments = problem.population.size, len(problem.rates.table.compartments)
    if isinstance(problem.population, Network):
        return compartments**people if people < 100 else math.inf
    return math.comb(people + compartments - 1, compartments - 1)


def master(problem: Problem) -> System:
    rates, table = problem.rates, problem.rates.table
    states, place, contacts = _state_space(problem)
    codes, totals = np.tensordot(states, place), states.sum(axis=1)
    order = np.argsort(codes)

    @functools.lru_cache(maxsize=1)
    def generator(phase: int) -> sparse.csr_array:
        """The matrix of p' = A p, with one more row, which gathers the infections."""
        rate = np.broadcast_to(rates.during(phase), (len(contacts), len(table.before)))
        entries = []
        for kind, (before, after) in enumerate(zip(table.before, table.after, strict=True)):
            each = (
                rate[:, kind] if kind else (rate[:, 0] * states[:, :, table.infectious]) @ contacts
            )
            flow = each * states[:, :, before]
            source, unit = np.nonzero(flow)
            reached = codes[source] + place[unit, after] - place[unit, before]
            target, flow = order[np.searchsorted(codes, reached, sorter=order)], flow[source, unit]
            entries += [(flow, target, source), (-flow, source, source)]
            if kind == 0:
                entries.append((flow, np.full(len(flow), len(states)), source))
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        return sparse.csr_array((values, (rows, columns)), shape=(len(states) + 1,) * 2)

    def derivative(phase: int) -> Derivative:
        return generator(phase).dot

    def jacobian(phase: int) -> dict[str, Any]:
        if states.shape[1:] == (1, 2):  # mixed SIS, whose matrix is tridiagonal
            return {"lband": 1, "uband": 1}
        diagonal = generator(phase).diagonal()[None, :]
        return {"lband": 0, "uband": 0, "jac": lambda *_: diagonal}

    possible = (totals == problem.start.counts()[0].round()).all(axis=1)
    if isinstance(problem.population, Network):
        possible &= ~states[:, problem.start.chances() == 0].any(axis=1)
    initial, means = (
        np.append(possible / possible.sum(), problem.start.infected.size),
        totals.astype(float),
    )
    return System(initial, derivative, lambda y: np.append(y[:-1] @ means, y[-1]), jacobian)


def _state_space(problem: Problem) -> tuple[Array, Array, Array]:
    """State x unit x compartment counts, the place values that number the states, and the
    unit x unit weights of contact. A unit is a person, or all of a mixed population."""
    people, size = problem.population.size, len(problem.rates.table.compartments)
    if isinstance(problem.population, Network):
        digits = np.indices((size,) * people, np.int8).reshape(people, -1).T
        place = np.outer(size ** np.arange(people), np.arange(size))
        return np.eye(size, dtype=np.int8)[digits], place, problem.population.to_scipy().toarray()
    bars = np.array(list(itertools.combinations(range(people + size - 1), size - 1)))
    counts = np.diff(bars, prepend=-1, append=people + size - 1) - 1
    return counts[:, None], (people + 1) ** np.arange(size)[None], np.array([[1 / people]])
