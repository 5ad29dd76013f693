"""The formulas in cities. An outbreak starts as a branching process whose types are the infected
compartments of each city."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..._checks import Array, warn
from ...populations.population import require_end
from ...populations.start import Group
from ..course import Course
from ..equations.integrate import Observed, integrate
from ..equations.mean_field import mean_field
from ..problem import Problem
from .family import Family
from .linear import FEW_TYPES, reachable_by, solver, within_cycles
from .mixed import final_share


class CityFamily(Family):
    """A type is numbered by its stage, and then its city."""

    def __init__(self, verb: str, problem: Problem) -> None:
        super().__init__(verb, problem)
        if self.rates.timed:
            raise ValueError(f"Cities cannot honour this {self.rates.timed}; give a rate")
        self.count, self.stages = len(self.start.sizes), self.table.infected
        self.travel, self.mobility = problem.population._travel, self.rates.mobility[0]

    def _within_cities(self, rates: Array, before: int, after: int) -> sparse.coo_array:
        own, size = np.arange(self.count), self.count * len(self.stages)
        rows, columns = (self.stages.index(x) * self.count + own for x in (before, after))
        return sparse.coo_array((np.broadcast_to(rates, self.count), (rows, columns)), (size, size))

    def _before_infection(self) -> Array:
        """City x compartment, with the first cases back where everyone starts."""
        counts = self.start.counts()
        counts[:, 0] += counts[:, self.stages].sum(axis=1)
        counts[:, self.stages] = 0
        return counts

    @cached_property
    def births(self) -> sparse.csr_array:
        """The rate at which one of each type infects one of each."""
        table, counts, values = self.table, self._before_infection(), self.rates.during(0)
        lived_in = self.start.sizes > 0
        counts[:, 0] += ~lived_in * (reachable_by(self.travel, lived_in) if self.mobility[0] else 0)
        shares = counts / np.maximum(self.start.sizes, 1)[:, None]
        births = self._within_cities(np.zeros(1), self.stages[0], self.stages[0])
        for kind in (x for x in table.infections if table.after[x] in self.stages):
            open_to = shares[:, table.before[kind]] * (table.before[kind] not in self.stages)
            for source, shed in self.rates.shed[table.rule[kind]].items():
                births += self._within_cities(
                    shed[0] * values[:, kind] * open_to, source, table.after[kind]
                )
        births = sparse.csr_array(births)
        births.eliminate_zeros()
        return births

    @cached_property
    def _progress(self) -> tuple[sparse.csr_array, Array]:
        """The generator of one case's stage and city, and which types infect for ever."""
        moves = sparse.csr_array(
            sparse.kron(sparse.diags_array(self.mobility[self.stages]), self.travel)
        )
        rates, ending = self.rates.spontaneous(0), np.zeros((len(self.stages), self.count))
        for kind, (before, after) in enumerate(self.table.arrows()):
            if before in self.stages and after in self.stages:
                moves += self._within_cities(rates[:, kind], before, after)
            elif before in self.stages:
                ending[self.stages.index(before)] += rates[:, kind]
        moves.eliminate_zeros()
        trapped, infecting = ~reachable_by(moves.T, ending.ravel() > 0), self.births.sum(axis=1) > 0
        # Those who can neither finish nor infect are taken out, to keep the equations solvable.
        lost = trapped & ~reachable_by(moves.T, infecting)
        leaving = moves.sum(axis=1) + ending.ravel() + lost
        return moves - sparse.diags_array(leaving), infecting & ~reachable_by(
            moves.T, (ending.ravel() > 0) | lost
        )

    def r0(self) -> float:
        """The spectral radius of the next-generation matrix; for SIR, of β (γ - d_I L)⁻¹."""
        from scipy.sparse.linalg import LinearOperator, eigs

        (generator, endless), born = self._progress, np.unique(self.births.indices)
        if len(born) == 0:
            return 0.0
        if endless.any():
            newborn = np.isin(np.arange(len(endless)), born)
            if (endless & reachable_by(abs(generator), newborn)).any():
                return math.inf
        generator, births = within_cycles(generator, self.births)
        time_spent = solver(sparse.diags_array(endless * 1.0) - generator.T)

        def next_generation(cases: Array) -> Array:
            placed = np.zeros((len(endless), *cases.shape[1:]))
            placed[born] = cases
            return (births.T @ time_spent(placed))[born]

        if len(born) <= 3 or len(endless) <= FEW_TYPES:
            generations = np.column_stack([next_generation(x) for x in np.eye(len(born))])
            return float(np.abs(np.linalg.eigvals(generations)).max())
        operator = LinearOperator((len(born),) * 2, next_generation, dtype=float)
        options = {"v0": np.ones(len(born)), "ncv": min(60, len(born)), "tol": 1e-10}
        return float(abs(eigs(operator, 1, **options)[0][0]))

    def _survival(self) -> Array:
        """By type, the chance that a line never ends: Newton's method on G p + (B p)(1 - p) = 0."""
        generator, births = self._progress[0], self.births
        p = np.ones(births.shape[0])
        if self.r0() <= 1:
            return 0 * p
        for _ in range(200):
            slopes = generator + sparse.diags_array(1 - p) @ births - sparse.diags_array(births @ p)
            step = solver(slopes)(generator @ p + (births @ p) * (1 - p))
            p = np.clip(p - step, 0, 1)
            if np.abs(step).max() < 1e-10:
                break
        return p

    def _mixes(self) -> bool:
        """Whether the uninfected travel between cities whose shares differ by a point or more."""
        counts, lived_in = self._before_infection(), self.start.sizes > 0
        shares = counts[lived_in] / self.start.sizes[lived_in, None]
        moving = self.travel.nnz and self.mobility[counts.any(axis=0)].any()
        return bool(moving and np.ptp(shares, axis=0).max() >= 0.01)

    def outbreak_probability(self) -> float:
        if self._mixes():
            warn(
                "the outbreak probability takes each city's susceptible share as fixed, but they "
                "differ and travel will mix them; use ensemble to allow for that"
            )
        return self.any_lasts(self._survival().reshape(-1, self.count))

    def attack_rate(self) -> float:
        problem, start = self.problem, self.start
        if problem.population._routes(self.rates) is None and not (
            self.table.competing or self.table.drifts
        ):
            return self._attack_apart()
        require_end(
            problem.disease, problem.population, self.rates, math.inf, "use solve with t_max"
        )
        if start.cases == 0:
            if self.r0() <= 1:
                return 0.0
            start = start.enlarged(math.ceil(1e12 / start.sizes.sum()))  # shares ignore the scale
            cases = Group(self.table.first, round(1e-6 * start.sizes.sum()))
            problem = replace(problem, start=replace(start, groups=(*start.groups, cases)))
        last = Observed.of(problem, integrate(problem, mean_field(problem), math.inf).last)
        return float(last.cases.sum() / start.sizes.sum())

    def _attack_apart(self) -> float:
        sizes, total = self.start.sizes, 0.0
        for city, counts in enumerate(self.start.counts()):
            if counts[self.stages].any() or (sizes[city] and not self.start.cases):
                course = Course(self.rates.of_unit(city))
                total += sizes[city] * final_share(course, self.table.targets, counts / sizes[city])
        return float(total / sizes.sum())

    def equilibrium(self) -> Array:
        return self.settle("mean_field")
