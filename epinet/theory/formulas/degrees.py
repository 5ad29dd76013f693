"""The formulas on a large random graph with a network's degrees."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..._checks import Array
from ...diseases.rates import Rates
from ...percolation.fixed_points import largest_fixed_point, largest_fixed_vector, reached_from
from ..course import Course, product, spectral_radius
from ..problem import Problem
from .family import Family, any_succeeds


def along_an_edge(rates: Rates) -> float:
    """The cases that one case causes along one edge, with all else in compartment 0."""
    course, in_play = Course(rates), np.equal(rates.table.targets, 0)
    hazards = course.hazards[in_play]
    time = product(course.entries[in_play], course.exposure(hazards.sum(axis=0)))
    return spectral_radius(product(time, hazards.T))


def back_and_forth(rates: Rates) -> float:
    """The same where the two can infect each other again, until neither is infected."""
    if rates.timed:
        raise ValueError(
            f"with reinfection on a network there is no formula for this {rates.timed}; "
            "give a rate, or use sweep"
        )
    table, size = rates.table, len(rates.table.compartments)
    identity, stuck, hazards = np.eye(size), rates.stuck(), rates.hazards(0)[0]
    if hazards[:, stuck].any():
        return math.inf
    ends = [x for x in range(size) if x not in table.infected or x in stuck]
    live = np.kron(*[np.isin(range(size), ends)] * 2) == 0
    entries = np.zeros_like(hazards)
    entries[:, table.infected] = Course(rates).entries

    def either(one: Array, other: Array) -> Array:
        return np.kron(one, other) + np.kron(other, one)

    generator = either(rates.generator(0), identity)
    for kind in table.infections:
        shed = np.zeros(size)
        for source, values in rates.shed[table.rule[kind]].items():
            shed[source] = values.item() * rates.values[kind].item()
        generator += either(
            np.outer(identity[table.before[kind]], table.changes[kind]), np.diag(shed)
        )
    transmitting = [
        either(identity[x], shed)[live] for x, shed in zip(table.targets, hazards, strict=True)
    ]
    counts = np.linalg.solve(-generator[np.ix_(live, live)], np.transpose(transmitting))
    return spectral_radius(np.kron(entries, identity[0])[:, live] @ counts)


def _some_open(edges: Array, chances: Array) -> Callable[[float], Array]:
    """For each number of edges, the chance of transmitting along one that leads on, if each does
    with chance x. One case's edges share one course, so this is Σ_j Binomial(j; edges, x)
    chances[j], where chances[j] is that of a contact along any of j edges."""
    from scipy.special import gammaln, xlog1py, xlogy

    firsts = np.append(0, np.cumsum(edges + 1))
    k = np.repeat(edges, edges + 1)
    j = np.arange(firsts[-1]) - np.repeat(firsts[:-1], edges + 1)
    ways = (gammaln(k + 1) - gammaln(k - j + 1)) - gammaln(j + 1)

    def at(x: float) -> Array:
        weights = np.exp(ways + xlogy(j, x) + xlog1py(k - j, -x))
        return np.add.reduceat(weights[:, None] * chances[j], firsts[:-1])

    return at


class DegreeFamily(Family):
    saturates = True

    def __init__(self, verb: str, problem: Problem) -> None:
        super().__init__(verb, problem)
        if uneven := problem.population._unevenness(self.rates):
            raise ValueError(
                f"{verb} works from the degrees, so cannot honour {uneven}; use "
                + ("solve" if verb == "equilibrium" else "method='message_passing' or 'individual'")
            )
        self.degrees = problem.network._degrees

    def r0(self) -> float:
        excess = self.degrees.excess
        if not self.table.recurs or excess == 0 or not self.rates.hazards(0).any():
            return excess * along_an_edge(self.rates)
        return excess * back_and_forth(self.rates)

    def attack_rate(self) -> float:
        """For each infection rule, x is the chance that an edge transmits to someone open to it."""
        self.require_no_race()
        course, degrees = Course(self.rates), self.degrees
        shares = self.problem.counts_by_degree() / self.start.sizes[0]
        first, open_to = shares[:, course.stages], shares[:, self.table.targets].T
        chances = course.chance(course.hazards).T  # stage x rule
        seeded, onward = degrees.k @ first / (degrees.mean or 1) @ chances, course.entries @ chances
        if first.any():  # an infection that the first cases cannot start stays out of it
            present = open_to.any(axis=1)
            open_to = open_to * reached_from(seeded * present, onward * present)[:, None]

        def step(x: Array) -> Array:
            return seeded + np.array(list(map(degrees.reached_onward, x, open_to))) @ onward

        x = largest_fixed_vector(step, len(open_to))
        return float(first.sum() + sum(map(degrees.reached, x, open_to)))

    def outbreak_probability(self) -> float:
        degrees, counts = self.degrees, self.problem.counts_by_degree()
        in_play = [i for i, x in enumerate(self.table.targets) if x == 0 or counts[:, x].any()]
        if self.table.recurs or len(in_play) > 1:
            what = (
                self.problem.disease._title if self.table.recurs else "several infections at once"
            )
            raise ValueError(
                f"there is no formula for {what} on a network; use len(ensemble(...).major())"
            )
        course = Course(self.rates)
        chances = course.chance(np.outer(np.arange(degrees.k[-1] + 1), course.hazards[0]))
        open_to = counts[:, [0, *course.stages]].sum(axis=1) / self.start.sizes[0]
        met = open_to * degrees.k / (degrees.mean or 1)
        onward = _some_open(np.maximum(degrees.k - 1, 0), chances)
        x = largest_fixed_point(lambda x: met @ onward(x) @ course.entries[0])
        lasts = _some_open(degrees.k, chances)(x)  # degree x stage
        fails = 1.0
        for group in (x for x in self.start.groups if x.compartment in course.stages):
            own = lasts[:, course.stages.index(group.compartment)]
            if group.chosen is None:
                fails *= 1 - any_succeeds(np.array(degrees.shares @ own), np.array(group.size))
            else:
                cases = np.bincount(degrees.of_person[group.chosen], minlength=degrees.k[-1] + 1)
                fails *= 1 - any_succeeds(own, cases[degrees.k])
        return 1 - fails

    def equilibrium(self) -> Array:
        return self.settle("compact_pairwise")
