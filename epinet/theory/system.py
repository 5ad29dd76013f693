"""What every set of equations offers to the integrator."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ..diseases.rates import Rates
from ..populations.population import Population
from ..populations.start import Start

Derivative = Callable[[Array], Array]
FAINT = 1e-8  # of a person: a ratio to fewer than this is the solver's noise


@dataclass(frozen=True)
class Problem:
    population: Population
    rates: Rates
    start: Start


class System(NamedTuple):
    """The integrator's view. An observation is, for each city, its counts and then its infections
    so far; the pair equations add their compartment x compartment pairs at the end."""

    initial: Array
    derivative: Callable[[int], Derivative]  # for each phase
    observe: Callable[[Array], Array]
    # For a large system: LSODA's options for a cheap, approximate Jacobian in each phase. It only
    # steers the iteration of the stiff solver, so its error does not reach the solution.
    jacobian: Callable[[int], dict[str, Any]] | None = None


def tallied(counts: Array, infectious: int) -> Array:
    """Unit x compartment counts, with a last column for the infections so far."""
    return np.column_stack([counts, counts[:, infectious]])


def effects(rates: Rates) -> Array:
    """Transition x column of `tallied`: what one such event adds."""
    changes = rates.table.changes()
    return np.column_stack([changes, np.arange(len(changes)) == 0]).astype(float)


def spontaneous(rates: Rates, phase: int) -> Array:
    """The generator Q of one person's changes other than infection, for rates that are shared."""
    table = rates.table
    sources = np.eye(len(table.compartments))[list(table.before[1:])]
    return sources.T @ (rates.during(phase)[0, 1:, None] * table.changes()[1:])
