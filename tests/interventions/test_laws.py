"""Interventions against closed forms, and against master equations that hold the marks."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import laws
import models
import numpy as np
import pytest
from laws import assert_follows, assert_mean
from scipy import stats

import epinet as ep

FLU = ep.SIR(transmission=1, recovery=0.5)
PAIR, PATH = ep.Network.from_edges([(0, 1)]), ep.Network.from_edges([(0, 1), (1, 2)])


def sizes(population, *interventions, disease=FLU, runs=100_000):
    done = ep.ensemble(
        disease,
        population,
        runs=runs,
        infected=[0],
        times=[1e9],
        interventions=interventions,
        rng=1,
    )
    return done.summary["final_size"]


def test_the_closed_forms():
    isolation = ep.Isolation(chance=0.8, delay=1)
    assert_mean(sizes(PAIR, isolation) == 2, 0.547664)
    assert_mean(sizes(PATH, isolation) == 3, 0.547664**2)
    assert_mean(sizes(PATH, isolation, ep.Tracing(chance=0.7, delay=0.25)) == 3, 0.275)


@pytest.mark.parametrize("tau", [1, 50, 1e100])
def test_a_blocked_contact_happens_once_the_isolation_ends(tau):
    reached = (
        sizes(PAIR, ep.Isolation(length=1), disease=FLU.replace(transmission=tau), runs=20_000) == 2
    )
    assert_mean(reached, math.exp(-0.5) * tau / (tau + 0.5))


class State(NamedTuple):
    people: tuple
    waiting: tuple = (0, 0, 0)  # detections to come
    isolated: tuple = (0, 0, 0)  # marks that are running
    traced: tuple = (0, 0, 0)  # quarantines to come
    quarantined: tuple = (0, 0, 0)
    on: bool = False
    cases: int = 0
    closed: bool = False

    def plus(self, name, person, step=1):
        values = list(getattr(self, name))
        values[person] += step
        return self._replace(**{name: tuple(values)})

    def moved(self, person, to):
        return self._replace(people=(*self.people[:person], to, *self.people[person + 1 :]))


@dataclass
class Oracle:
    """SIR among three. Every delay has the rate 2, and every length the rate 1."""

    layers: dict  # of the weights at which a meets b
    isolation: bool = False
    tracing: bool = False
    distancing: bool = False
    closure: bool = False
    who: tuple = (2,)

    def interventions(self, layer, who):
        delay, length = stats.expon(scale=0.5), stats.expon()
        spared = {"except_layer": "home"} if layer else {}
        trigger = ep.Trigger("I", above=2, below=1)
        return [
            *[ep.Isolation(chance=0.7, delay=delay, length=length, factor=0.2, **spared)]
            * self.isolation,
            *[ep.Tracing(chance=0.6, delay=delay, length=length, layer=layer)] * self.tracing,
            *[ep.Distancing(0.1, layer=layer, who=who, when=trigger)] * self.distancing,
            *[ep.Closure({0: "a", 1: "a", 2: "a"}, cases=1, length=length, layer=layer)]
            * self.closure,
        ]

    def factor(self, state, a, b, layer):
        out = layer != "home"
        return (
            (0.2 if out and state.isolated[a] + state.isolated[b] else 1)
            * (not state.quarantined[a] + state.quarantined[b])
            * (0.1 if out and state.on and (a in self.who or b in self.who) else 1)
            * (not (out and state.closed))
        )

    def watch(self, state):
        return state._replace(on=self.distancing and state.people.count("I") >= 2)

    def infected(self, state, person):
        state = self.watch(state.moved(person, "I"))._replace(closed=self.closure)
        return (
            [(state.plus("waiting", person), 0.7), (state, 0.3)] if self.isolation else [(state, 1)]
        )

    def detected(self, state, person):
        outcomes = [(state.plus("waiting", person, -1).plus("isolated", person), 1)]
        for other in np.flatnonzero(self.layers["out"][person]) if self.tracing else ():
            outcomes = [
                x for s, p in outcomes for x in ((s.plus("traced", other), 0.6 * p), (s, 0.4 * p))
            ]
        return outcomes

    def jumps(self, state):
        yield state._replace(closed=False), state.closed
        for person, now in enumerate(state.people):
            if now == "I":
                yield self.watch(state.moved(person, "R")), 0.5
            if now == "S":
                force = sum(
                    weights[other][person] * self.factor(state, other, person, name)
                    for name, weights in self.layers.items()
                    for other in range(3)
                    if state.people[other] == "I"
                )
                yield from ((x, p * force) for x, p in self.infected(state, person))
            if state.waiting[person]:
                yield from ((x, 2 * p) for x, p in self.detected(state, person))
            yield (
                state.plus("traced", person, -1).plus("quarantined", person),
                2 * state.traced[person],
            )
            for mark in ("isolated", "quarantined"):
                yield state.plus(mark, person, -1), getattr(state, mark)[person]

    def law(self, time):
        return laws.evolve(dict(self.infected(State(("S",) * 3), 0)), self.jumps, time)

    def check(self, population, layer, who, homes, infected):
        own = self.interventions(layer, who)
        runs = ep.ensemble(
            FLU, population, runs=40_000, infected=infected, times=[1.5], interventions=own, rng=1
        )
        names = [
            x for x in ("isolated", "quarantined", "distancing", "closed") if x in runs.measures
        ]
        counts = laws.tally_by_group("SIR", homes)

        def view(state):
            marked = {x: np.count_nonzero(getattr(state, x)) for x in ("isolated", "quarantined")}
            seen = marked | {"distancing": state.on, "closed": state.closed}
            return (*counts(state.people), *(int(seen[name]) for name in names))

        sample = np.column_stack([laws.last_counts(runs), runs.measures[names]])
        assert_follows(sample, laws.lumped(self.law(1.5), view))


HOME, OUT = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]), np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
KINDS = ("isolation", "distancing", "closure")
CHOICES = [
    *itertools.combinations(KINDS, 1), *itertools.combinations(KINDS, 2), ("isolation", "tracing"),
    ("isolation", "tracing", "distancing", "closure"),
]  # fmt: skip


@pytest.mark.parametrize("chosen", CHOICES, ids="+".join)
def test_on_layers(chosen):
    layers = {"home": ep.Network.from_matrix(HOME), "out": ep.Network.from_matrix(OUT)}
    network = ep.Network.from_layers(layers, weights={"home": 0.3, "out": 2})
    Oracle({"home": 0.3 * HOME, "out": 2 * OUT}, **dict.fromkeys(chosen, True)).check(
        network, "out", [2], [0] * 3, [0]
    )


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("strength", [1, 9])
def test_on_a_plain_network_and_one_that_is_always_there(timed, strength):
    network = ep.Network.from_matrix(strength * OUT, weighted=strength > 1)
    if timed:
        network = ep.TemporalNetwork.from_snapshots([network], durations=0.4, repeat=True)
    Oracle({"out": strength * OUT}, True, True, True).check(network, None, [2], [0] * 3, [0])


@pytest.mark.parametrize(
    "chosen", [("isolation",), ("distancing",), ("isolation", "distancing")], ids="+".join
)
def test_among_groups(chosen):
    layers = {"home": np.array([[1, 0.5], [1, 0]]), "out": np.array([[4, 1], [2, 0]])}
    homes, sizes = [0, 0, 1], [2, 1]
    weights = {
        x: np.array([[m[b, a] / sizes[a] for b in homes] for a in homes]) for x, m in layers.items()
    }
    Oracle(weights, **dict.fromkeys(chosen, True)).check(
        ep.Groups(sizes, layers), "out", [1], homes, {0: 1}
    )


def test_well_mixed_and_in_a_city():
    oracle = Oracle({"out": np.ones((3, 3)) / 3}, isolation=True, distancing=True, who=(0, 1, 2))
    oracle.check(ep.WellMixed(3), None, None, [0] * 3, 1)
    oracle.check(ep.Cities([3], [[0]]), None, [0], [0] * 3, 1)


def test_marks_and_distancing_go_with_travellers():
    cities, options = (
        ep.Cities([2, 2], [[0, 1], [1, 0]]),
        {"infected": {0: 1}, "times": [2], "runs": 30_000, "rng": 1},
    )
    start = {((0, "I"), (0, "S"), (1, "S"), (1, "S")): 1}
    for own, rate in [(ep.Isolation(factor=0.4), 1.2), (ep.Distancing(0.1, who=[1]), [3, 0.3])]:
        runs = ep.ensemble(FLU.replace(transmission=3), cities, interventions=[own], **options)
        jumps = laws.in_cities(
            laws.FLOWS["SIR"], {"transmission": rate, "recovery": 0.5}, [[0, 1], [1, 0]]
        )
        assert_follows(
            laws.last_counts(runs),
            laws.lumped(laws.evolve(start, jumps, 2), laws.counts_by_city("SIR", 2)),
        )


LEAKY = [
    ("S", {"I": 1}, 1.3, {"I": 1}, 1),
    ("V", {"I": 1}, 1.3, {"I": 1}, 0.3),
    ("I", {"R": 1}, 0.5, None, 1),
]
PAW = np.array([[0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0, 1], [0, 0, 1, 0]])


def dosed(law, ranks):
    after = defaultdict(float)
    for state, p in law.items():
        best = max((ranks[i] for i, x in enumerate(state) if x == "S"), default=0)
        people = [i for i, x in enumerate(state) if x == "S" and ranks[i] == best > 0]
        for i in people:
            after[(*state[:i], "V", *state[i + 1 :])] += p / len(people)
        after[state] += p * (not people)
    return after


@pytest.mark.parametrize(
    ("population", "order", "ranks"),
    [
        ("network", "random", [1, 1, 1, 1]),
        ("network", "degree", [2, 2, 3, 1]),
        ("network", [3, 1], [0, 1, 0, 2]),
        ("network", {"age": ["old", "young"]}, [1, 1, 2, 2]),
        ("groups", "random", [1, 1, 1, 1]),
        ("groups", [1, 0], [1, 1, 2, 2]),
    ],
)
def test_a_campaign_beside_distancing(population, order, ranks):
    model, homes, contacts = models.made(LEAKY), [0, 0, 1, 1], np.array([[2, 1], [1, 2]])
    own = [
        ep.Vaccination(per_time=2, to="V", order=order, when=(0.25, 1.25)),
        ep.Distancing(0.5, when=0.75),
    ]
    options = {"runs": 30_000, "times": [2], "interventions": own, "rng": 1}
    if population == "groups":
        runs = ep.ensemble(model, ep.Groups([2, 2], contacts), infected={0: 1}, **options)
        jumps = [laws.in_groups(LEAKY, homes, x * contacts) for x in (1, 0.5)]
    else:
        network = ep.Network.from_matrix(PAW).with_attributes({"age": ["young"] * 2 + ["old"] * 2})
        runs = ep.ensemble(model, network, infected=[0], by=dict(enumerate(homes)), **options)
        jumps = [laws.any_rules(LEAKY, x * PAW) for x in (1, 0.5)]
    law = dosed(laws.evolve({tuple("ISSS"): 1}, jumps[0], 0.75), ranks)
    law = laws.evolve(dosed(laws.evolve(law, jumps[1], 0.5), ranks), jumps[1], 0.75)
    assert_follows(
        laws.last_counts(runs), laws.lumped(law, laws.tally_by_group(model.compartments, homes))
    )
    assert np.array_equal(runs.entered("V")[:, 0], runs.summary["doses"])


def test_an_acquaintance_is_a_random_neighbour_of_a_random_person():
    own = [ep.Vaccination(people=1, order="acquaintance")]
    runs = ep.ensemble(
        FLU,
        PAW,
        runs=20_000,
        infected=0,
        times=[0],
        by={i: i for i in range(4)},
        interventions=own,
        rng=1,
    )
    chances = (PAW / PAW.sum(axis=1, keepdims=True)).mean(axis=0)
    assert_follows(laws.last_counts(runs)[:, 2::3].argmax(axis=1), dict(enumerate(chances)))


def test_vaccinating_before_the_start_is_site_percolation():
    network, options = ep.erdos_renyi(200, mean_degree=4, rng=1), {"runs": 3000, "infected": 3}
    dosed = ep.ensemble(FLU, network, interventions=[ep.Vaccination(people=0.3)], rng=1, **options)
    laws.assert_same_law(
        dosed.summary["final_size"], ep.final_sizes(FLU, network, immune=0.3, rng=2, **options)
    )


@pytest.mark.parametrize(
    "idle",
    [
        [ep.Distancing(1)],
        [ep.Isolation(chance=0), ep.Tracing()],
        [ep.Isolation(factor=1), ep.Tracing(factor=1, delay=0.1)],
        [ep.Vaccination(people=0), ep.Closure(dict.fromkeys(range(4), 0), cases=99, length=1)],
    ],
)
def test_a_measure_that_does_nothing_leaves_the_law(idle):
    rates = laws.rates_for("SIRS")
    runs = ep.ensemble(
        ep.SIRS(**rates), PAW, runs=30_000, infected=[3], times=[2], interventions=idle, rng=1
    )
    law = laws.evolve({tuple("SSSI"): 1}, laws.on_network(laws.FLOWS["SIRS"], rates, PAW), 2)
    assert_follows(laws.last_counts(runs), laws.lumped(law, laws.counts_of("SIR")))


def test_a_gamma_period_with_isolation():
    period = stats.gamma(3, scale=0.5)
    escaped = period.expect(lambda x: math.exp(-min(x, 1) - max(x - 1.5, 0)))
    disease = ep.SIR(transmission=1, infectious_period=period)
    assert_mean(sizes(PAIR, ep.Isolation(delay=1, length=0.5), disease=disease) == 1, escaped)


def test_binomial_steps_come_close_to_the_exact_runs():
    town = ep.Groups([150, 250], {"home": [[1, 1], [0.6, 1]], "out": [[2, 0], [0, 0.5]]})
    own = [
        ep.Distancing(
            0.2, layer="out", who=[0], when=ep.Trigger("I", above=40, below=20, delay=0.5)
        ),
        ep.Vaccination(people=150, per_time=40, when=1),
        ep.Vaccination(people=30, order=[1]),
    ]
    options = {"runs": 500, "infected": 10, "times": [8], "interventions": own, "rng": 1}
    exact, stepped = (
        ep.ensemble(FLU.replace(transmission=0.6), town, **options, **x).summary
        for x in ({}, {"method": "binomial", "dt": 0.005})
    )
    for name in ("final_size", "time_distancing"):
        laws.assert_same_law(exact[name], stepped[name])
    assert exact["doses"].max() == stepped["doses"].max() == 180
