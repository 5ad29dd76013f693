"""Models for tests, as the plain tuples that `laws` reads, and the same as epinet's."""

from hypothesis import strategies as st

import epinet as ep

HIDDEN = {"I": 1, "A": 0.5}
COURSE = [
    ("E", {"I": 0.6, "A": 0.4}, 2, None, 1),
    ("I", {"R": 1}, 0.5, None, 1),
    ("A", {"R": 1}, 1, None, 1),
]
ASYMPTOMATIC = [("S", {"E": 1}, 1.2, HIDDEN, 1), *COURSE]
LEAKY = [*ASYMPTOMATIC, ("V", {"E": 0.5, "A": 0.5}, 1.2, HIDDEN, 0.4)]
STRAINS = [
    ("S", {"I": 1}, 1.5, {"I": 1}, 1),
    ("S", {"J": 1}, 1.1, {"J": 1}, 1),
    ("I", {"R": 1}, 1, None, 1),
    ("J", {"R": 1}, 0.5, None, 1),
]


def made(rules, **options):
    return ep.Model(
        *(
            ep.Transition(before, after, rate=rate)
            if by is None
            else ep.Infection(before, after, by=by, rate=rate, scale=scale)
            for before, after, rate, by, scale in rules
        ),
        **options,
    )


@st.composite
def drawn(draw, units=1):
    """Several infections, branches, loops back to the susceptible, and transitions out of it."""
    names = ["S", "I", "X", "Y"][: draw(st.integers(3, 4))]

    def number(*choices):
        one = st.sampled_from(choices)
        return draw(one | st.lists(one, min_size=units, max_size=units) if units > 1 else one)

    def branches(before):
        others = st.sampled_from([x for x in names if x != before])
        first, second = draw(others), draw(others)
        chance = number(0.3, 0.8)
        rest = [1 - x for x in chance] if isinstance(chance, list) else 1 - chance
        return {first: 1} if first == second else {first: chance, second: rest}

    rules = [("S", {"I": 1}, number(0.7, 2, 9), {"I": 1}, number(1, 1, 0.4))]
    for before in draw(st.lists(st.sampled_from(names), min_size=1, max_size=4)):
        rules.append((before, branches(before), number(0.4, 1.3), None, 1))
    entered = sorted({after for rule in rules for after in rule[1]} - {"S"})
    for before in draw(st.lists(st.sampled_from(names), max_size=2)):
        by = draw(st.dictionaries(st.sampled_from(entered), st.sampled_from([0.5, 1]), min_size=1))
        rules.append((before, branches(before), number(0.8, 3, 12), by, number(1, 0.3, 0)))
    return rules
