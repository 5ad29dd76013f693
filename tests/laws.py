"""Exact laws, worked out without epinet, and tests of samples against them."""

from collections import Counter, defaultdict

import numpy as np
from scipy import sparse, stats
from scipy.sparse.linalg import expm_multiply

SIGNIFICANCE = 1e-4

# (before, after, rate), with infection first.
FLOWS = {
    "SIS": [("S", "I", "transmission"), ("I", "S", "recovery")],
    "SIR": [("S", "I", "transmission"), ("I", "R", "recovery")],
    "SIRD": [("S", "I", "transmission"), ("I", "R", "recovery"), ("I", "D", "death")],
    "SIRS": [("S", "I", "transmission"), ("I", "R", "recovery"), ("R", "S", "waning")],
    "SEIR": [("S", "E", "transmission"), ("E", "I", "onset"), ("I", "R", "recovery")],
}
RATES = {"transmission": 1.3, "recovery": 0.8, "death": 0.4, "waning": 1.1, "onset": 1.7}


def rates_for(name, **other):
    return {rate: RATES[rate] for _, _, rate in FLOWS[name]} | other


def _of(rate, unit):
    return rate[unit] if np.ndim(rate) else rate


def on_network(flows, rates, weights):
    """The jumps from a tuple of people's states. Any state that starts with I is infectious."""

    def jumps(state):
        for person, now in enumerate(state):
            for before, after, name in flows:
                if before == now:
                    rate = _of(rates[name], person)
                    if before == "S":
                        rate = sum(
                            weights[other][person] * _of(rates[name], other)
                            for other in range(len(state))
                            if state[other][0] == "I" and other != person
                        )
                    yield (*state[:person], after, *state[person + 1 :]), rate

    return jumps


def in_cities(flows, rates, travel=((0,),), mobility=None):
    """The jumps from a sorted tuple with (city, compartment) for each person."""

    def jumps(state):
        for index, (city, now) in enumerate(state):
            rest = state[:index] + state[index + 1 :]
            here = [other for place, other in state if place == city]
            for before, after, name in flows:
                if before == now:
                    share = sum(other[0] == "I" for other in here) / len(here)
                    rate = _of(rates[name], city) * (share if before == "S" else 1)
                    yield tuple(sorted([*rest, (city, after)])), rate
            for destination, rate in enumerate(travel[city]):
                if destination != city and now != "D":
                    yield (
                        tuple(sorted([*rest, (destination, now)])),
                        rate * (mobility or {}).get(now, 1),
                    )

    return jumps


def generator(jumps, starts):
    """The reachable states, and the matrix A of p' = A p."""
    states = list(starts)
    number = {state: i for i, state in enumerate(states)}
    entries = [(0.0, 0, 0)]
    for source, state in enumerate(states):  # the list grows as states are found
        for target, rate in jumps(state):
            if rate > 0:
                if target not in number:
                    number[target] = len(states)
                    states.append(target)
                entries += [(rate, number[target], source), (-rate, source, source)]
    values, rows, columns = zip(*entries, strict=True)
    return states, sparse.csc_array((values, (rows, columns)), shape=(len(states),) * 2)


def evolve(law, jumps, time, dt=None):
    """The law after `time`: by the master equation or, with `dt`, by the chain's matrix."""
    states, matrix = generator(jumps, law)
    p = np.array([law.get(state, 0.0) for state in states])
    if dt is None:
        p = expm_multiply(matrix * time, p)
    else:
        p = np.linalg.matrix_power(np.eye(len(p)) + dt * matrix.toarray(), round(time / dt)) @ p
    return dict(zip(states, p, strict=True))


def lumped(law, view):
    seen = defaultdict(float)
    for state, probability in law.items():
        seen[view(state)] += probability
    return seen


def counts_of(compartments):
    return lambda state: tuple(sum(now[0] == name for now in state) for name in compartments)


def counts_by_city(compartments, cities):
    return lambda state: tuple(
        sum(place == city and now[0] == name for place, now in state)
        for city in range(cities)
        for name in compartments
    )


def last_counts(runs):
    """Each run's counts at its last time, city by city."""
    parts = [*map(runs.city, runs.cities), *map(runs.group, runs.groups)] or [runs]
    return np.column_stack([part[name][:, -1] for part in parts for name in runs.compartments])


def fit_p_value(sample, law):
    """Pearson's test, with the rare outcomes pooled. An impossible outcome gives 0."""
    seen = Counter(
        map(tuple, sample.tolist()) if np.ndim(sample) == 2 else np.asarray(sample).tolist()
    )
    if any(law.get(outcome, 0) <= 0 for outcome in seen):
        return 0.0
    outcomes = sorted(law, key=law.get)
    observed = np.array([seen[outcome] for outcome in outcomes])
    expected = np.array([law[outcome] for outcome in outcomes]) * len(sample)
    rare = max(np.searchsorted(expected, 10), np.searchsorted(expected.cumsum(), 10) + 1)
    observed, expected = (np.append(x[:rare].sum(), x[rare:]) for x in (observed, expected))
    assert len(expected) > 1, "this law has one outcome, so the test could not fail"
    return stats.chi2.sf(((observed - expected) ** 2 / expected).sum(), len(expected) - 1)


def assert_follows(sample, law):
    assert fit_p_value(sample, law) > SIGNIFICANCE


def assert_same_law(first, second):
    assert stats.ks_2samp(first, second, method="asymp").pvalue > SIGNIFICANCE


def assert_mean(sample, expected):
    """Within four standard errors."""
    assert abs(np.mean(sample) - expected) <= 4 * stats.sem(sample)


# Any model, written as plain tuples: (before, {after: chance}, rate, {source: weight} or None,
# scale).


def any_rules(rules, weights):
    """The jumps from a tuple of people's states. `weights[a][b]` is how strongly a meets b."""

    def jumps(state):
        for person, now in enumerate(state):
            for before, branches, rate, by, scale in rules:
                if before != now:
                    continue
                total = _of(rate, person)
                if by is not None:
                    total = _of(scale, person) * sum(
                        weights[other][person] * _of(rate, other) * _of(by.get(theirs, 0), other)
                        for other, theirs in enumerate(state)
                        if other != person
                    )
                for after, chance in branches.items():
                    yield (
                        (*state[:person], after, *state[person + 1 :]),
                        total * _of(chance, person),
                    )

    return jumps


def any_rules_in_cities(rules, travel):
    """The jumps from a sorted tuple with (city, compartment) for each person."""

    def jumps(state):
        for index, (city, now) in enumerate(state):
            rest = state[:index] + state[index + 1 :]
            others = [theirs for place, theirs in rest if place == city]
            for before, branches, rate, by, scale in rules:
                total = _of(rate, city) * (before == now)
                if by is not None:
                    total *= (
                        _of(scale, city) * sum(by.get(x, 0) for x in others) / (len(others) + 1)
                    )
                for after, chance in branches.items():
                    yield tuple(sorted([*rest, (city, after)])), total * _of(chance, city)
            for destination, rate in enumerate(travel[city]):
                yield tuple(sorted([*rest, (destination, now)])), rate * (destination != city)

    return jumps


def tally(names):
    """How many of a state are in each compartment. Stages such as "I/2" count as "I"."""
    return lambda state: tuple(sum(x.split("/")[0] == name for x in state) for name in names)


def in_groups(rules, homes, contacts):
    """The jumps from a tuple of people's states, where person k is of the group `homes[k]`."""
    sizes, contacts = np.bincount(homes), np.asarray(contacts)

    def by_person(value):
        return [value[home] for home in homes] if np.ndim(value) else value

    own = [
        (
            before,
            {name: by_person(x) for name, x in after.items()},
            by_person(rate),
            by and {name: by_person(x) for name, x in by.items()},
            by_person(scale),
        )
        for before, after, rate, by, scale in rules
    ]
    return any_rules(own, [[contacts[b, a] / sizes[a] for b in homes] for a in homes])


def tally_by_group(names, homes):
    def view(state):
        parts = (
            [x for x, home in zip(state, homes, strict=True) if home == g]
            for g in sorted(set(homes))
        )
        return tuple(count for part in parts for count in tally(names)(part))

    return view
