"""The edge-based equations (Miller, Slim and Volz 2012), exact on large random graphs.

θ is the chance that a random contact has not transmitted to you, so S = N s0 ψ(θ). It is split by
the contact's compartment into parts φ, of which φ_S = s0 ψ'(θ)/ψ'(1), and θ' = -τ φ_I. For SIR
with constant rates this is θ' = -τθ + τ s0 ψ'(θ)/ψ'(1) + γ(1 - θ). Following the flows between
the parts also covers schedules, and loses no digits when the first cases are few.
"""

from __future__ import annotations

import numpy as np

from .._checks import Array
from ..populations.network import Network
from ..populations.structure import Degrees
from .system import Derivative, Problem, System, effects, spontaneous, tallied


def edge_based(problem: Problem) -> System:
    assert isinstance(problem.population, Network)
    rates, i = problem.rates, problem.rates.table.infectious
    degrees, people = Degrees(problem.population), problem.population.size
    counts, infection = problem.start.counts(), effects(rates)[0]
    k, s0, size = degrees.k, counts[0, 0] / people, counts.shape[1]

    def derivative(phase: int) -> Derivative:
        tau, q = rates.during(phase)[0, 0], spontaneous(rates, phase)

        def at(y: Array) -> Array:
            x, phi, theta = y[:size], y[size + 1 : -1], min(max(y[-1], 0), 1)
            psi_1 = degrees.shares @ (k * theta ** np.maximum(k - 1, 0))
            psi_2 = degrees.shares @ (k * (k - 1) * theta ** np.maximum(k - 2, 0))
            transmitted = tau * phi[i]  # φ is scaled by N, like the counts
            dx = np.append(x @ q, 0) + infection * transmitted * s0 * psi_1
            dphi = phi @ q + infection[:-1] * transmitted * s0 * psi_2 / (degrees.mean or 1)
            dphi[i] -= transmitted
            return np.concatenate([dx, dphi, [-transmitted / people]])

        return at

    initial = np.concatenate([tallied(counts, i), counts, 1], axis=None)
    return System(initial, derivative, lambda y: y[: size + 1])
