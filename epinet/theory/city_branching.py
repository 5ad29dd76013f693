"""The start of an outbreak in cities: a branching process whose types are the cities."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse

from .._checks import Array
from ..diseases.rates import Rates
from ..populations.mixing import Cities

FEW_CITIES = 500


def _reachable(links: sparse.csr_array, sources: Array) -> Array:
    from scipy.sparse.csgraph import dijkstra

    if not sources.any() or links.nnz == 0:
        return sources
    links = sparse.csr_matrix(links)
    return np.isfinite(
        dijkstra(links, indices=np.flatnonzero(sources), unweighted=True, min_only=True)
    )


def _solver(matrix: sparse.sparray) -> Callable[[Array], Array]:
    """Solves matrix @ x = b. With many cities it iterates, since the factors would fill in."""
    from scipy.sparse.linalg import gmres, splu, spsolve

    matrix = sparse.csc_matrix(matrix)
    if matrix.shape[0] <= 2 * FEW_CITIES:
        return splu(matrix).solve
    scaling = sparse.diags_array(1 / matrix.diagonal())

    def solve(b: Array) -> Array:
        x, unsettled = gmres(matrix, b, rtol=1e-12, M=scaling, restart=40, maxiter=10)
        return spsolve(matrix, b) if unsettled else x

    return solve


class CityBranching:
    def __init__(self, cities: Cities, rates: Rates) -> None:
        table, travel, count = rates.table, cities.travel, len(cities.sizes)
        if rates.timed:
            raise ValueError(f"Cities cannot honour this {rates.timed}; give a rate")
        mobility, leaving = (
            rates.mobility[0],
            np.broadcast_to(rates.leaving(0), (count, len(table.compartments))),
        )
        inhabited = _reachable(travel, cities.sizes > 0) if mobility[0] else cities.sizes > 0
        self.beta: Array = rates.during(0)[:, 0] * inhabited
        # For each stage from infection on: its rate of ending, and the generator of its travel.
        self.stages: list[tuple[Array, sparse.csr_array]] = []
        self.endless = False
        for stage in table.infected:
            ending = leaving[:, stage].copy()
            trapped = ~(_reachable(travel.T, ending > 0) if mobility[stage] else ending > 0)
            self.endless |= stage == table.infectious and bool(self.beta[trapped].any())
            moves = mobility[stage] * (travel - sparse.diags_array(travel.sum(axis=1)))
            # Those who can never finish a stage are taken out, to keep the equations solvable.
            lost = trapped & ((self.beta == 0) | (stage != table.infectious))
            self.stages.append((ending, moves - sparse.diags_array(ending + lost)))

    def r0(self) -> float:
        """The spectral radius of the next-generation matrix; for SIR, of β (γ - d_I L)⁻¹."""
        from scipy.sparse.linalg import LinearOperator, eigs

        if self.endless or not self.beta.any():
            return math.inf if self.endless else 0.0
        time_spent = [_solver(-generator.T) for _, generator in self.stages]
        yields = [ending for ending, _ in self.stages[:-1]] + [self.beta]

        def next_generation(cases: Array) -> Array:
            for spend, rate in zip(time_spent, yields, strict=True):
                cases = (rate * spend(cases).T).T
            return cases

        count = len(self.beta)
        if count <= FEW_CITIES:
            return float(np.abs(np.linalg.eigvals(next_generation(np.eye(count)))).max())
        operator = LinearOperator((count, count), next_generation, dtype=float)
        return float(abs(eigs(operator, 1, v0=np.ones(count), ncv=60, tol=1e-10)[0][0]))

    def survival(self) -> Array:
        """By city, the chance that one infectious person's line never ends.

        Newton's method from 1, on β p_new (1 - p_I) + G_I p_I = 0 and, for a latent stage,
        σ p_I + G_E p_E = 0, where G is a stage's generator.
        """
        count, stages = len(self.beta), len(self.stages)
        if self.r0() <= 1:
            return np.zeros(count)
        linear = sparse.block_diag([generator for _, generator in self.stages], format="csr")
        if stages > 1:
            onward = np.concatenate([ending for ending, _ in self.stages[:-1]])
            linear = linear + sparse.diags_array(onward, offsets=count, shape=linear.shape)
        p, new, last = (
            np.ones(stages * count),
            np.arange(count),
            np.arange(count) + (stages - 1) * count,
        )
        for _ in range(200):
            residual = linear @ p
            residual[last] += self.beta * p[new] * (1 - p[last])
            slopes = np.append(self.beta * (1 - p[last]), -self.beta * p[new])
            births = sparse.coo_array(
                (slopes, (np.tile(last, 2), np.append(new, last))), linear.shape
            )
            step = _solver(linear + births)(residual)
            p = np.clip(p - step, 0, 1)
            if np.abs(step).max() < 1e-10:
                break
        return p[last]
