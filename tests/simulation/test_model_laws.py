"""Each engine against the master equation of models that Hypothesis draws."""

import itertools

import laws
import models
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from laws import assert_follows, assert_mean, assert_same_law, evolve, lumped, tally
from models import made
from scipy import stats

import epinet as ep

PAW = np.array([[0, 1, 1, 0], [1, 0, 1, 0], [1, 1, 0, 1], [0, 0, 1, 0]])
UNEVEN = PAW * np.array([[0, 2, 0.5, 0], [1, 0, 3, 0], [0, 1, 0, 1.5], [0, 0, 0.7, 0]])
EVERYONE = np.full((4, 4), 1 / 4)
RUNS = 20_000


def network(weights):
    return ep.Network.from_matrix(weights, weighted=weights is not PAW, directed=weights is not PAW)


def states_in(model):
    return st.tuples(st.just("I"), st.just("S"), *[st.sampled_from(model.compartments)] * 2)


def sample(model, population, states, time=1.5, runs=RUNS, **options):
    start = pd.Series(states)
    return laws.last_counts(
        ep.ensemble(model, population, runs=runs, start=start, times=[time], rng=1, **options)
    )


def exact(rules, weights, states, names, time=1.5, dt=None):
    return lumped(
        evolve({tuple(states): 1}, laws.any_rules(rules, weights), time, dt), tally(names)
    )


def assert_agrees(counts, law):
    if max(law.values()) > 1 - 50 / len(
        counts
    ):  # all but certain, which Pearson's test cannot take
        assert np.mean([law.get(tuple(x), 0) > 0.5 for x in counts]) > 1 - 100 / len(counts)
    else:
        assert_follows(counts, law)


@settings(max_examples=40)
@given(st.sampled_from([1, 4]).flatmap(models.drawn), st.sampled_from([PAW, UNEVEN]), st.data())
def test_on_a_network(rules, weights, data):
    model = made(rules)
    states = data.draw(states_in(model))
    law = exact(rules, weights, states, model.compartments)
    assert_agrees(sample(model, network(weights), states), law)
    solved = ep.solve(
        model, network(weights), start=pd.Series(states), times=[1.5], method="master"
    )
    assert solved.to_pandas().iloc[0].tolist() == pytest.approx(
        np.dot(list(law.values()), list(law)), abs=1e-6
    )


@settings(max_examples=25)
@given(models.drawn(), st.sampled_from([None, 0.01]), st.data())
def test_under_mixing_in_time_and_in_steps(rules, dt, data):
    model = made(rules)
    states, method = data.draw(states_in(model)), "discrete" if dt else "exact"
    law = exact(rules, EVERYONE, states, model.compartments, dt=dt)
    assert_agrees(sample(model, ep.WellMixed(4), states, method=method, dt=dt), law)
    if dt is None:
        solved = ep.solve(
            model, ep.WellMixed(4), start=pd.Series(states), times=[1.5], method="master"
        )
        assert solved.to_pandas().iloc[0].tolist() == pytest.approx(
            np.dot(list(law.values()), list(law)), abs=1e-6
        )


@settings(max_examples=12)
@given(models.drawn(2))
def test_in_cities(rules):
    model, travel = made(rules), [[0, 0.7], [0.3, 0]]
    law = evolve({((0, "I"), (0, "S"), (1, "S")): 1}, laws.any_rules_in_cities(rules, travel), 1.5)
    counts = sample(model, ep.Cities([2, 1], travel), ["I", "S", "S"])
    assert_follows(counts, lumped(law, laws.counts_by_city(model.compartments, 2)))


@settings(max_examples=10)
@given(models.drawn())
def test_the_diffusion_and_a_large_population_follow_the_mean_field(rules):
    model, town, options = made(rules), ep.WellMixed(10**5), {"infected": 0.2, "times": [0.5]}
    limit = ep.solve(model, town, **options)
    for method, dt in [("exact", None), ("diffusion", 2e-4)]:
        runs = ep.ensemble(model, town, runs=20, method=method, dt=dt, rng=1, **options)
        for name in model.compartments:
            assert runs[name].mean() == pytest.approx(limit[name][0], abs=250)
            assert runs.entered(name).mean() == pytest.approx(
                limit.entered(name)[0], rel=0.004, abs=250
            )


def test_the_published_means():
    means = {"S": 1.209764, "E": 0.226574, "I": 0.943963, "A": 0.251709, "R": 1.367991}
    model = made(models.ASYMPTOMATIC)
    solved = ep.solve(model, PAW, infected=[0], times=[2], method="master")
    runs = ep.ensemble(model, PAW, runs=10**5, infected=[0], times=[2], rng=1)
    for name, mean in means.items():
        assert solved[name][0] == pytest.approx(mean, abs=1e-6)
        assert_mean(runs[name][:, 0], mean)
        if name != "S":
            assert_mean(runs.entered(name)[:, 0], solved.entered(name)[0])


@pytest.mark.parametrize(("weights", "population"), [(PAW, PAW), (EVERYONE, ep.WellMixed(4))])
@pytest.mark.slow
def test_three_percent_in_any_number_would_be_seen(weights, population):
    model, states = made(models.LEAKY), ["I", "S", "V", "V"]
    counts = sample(model, population, states, time=2, runs=2 * 10**6)
    rows, seen = np.unique(counts @ 5 ** np.arange(6), return_counts=True)
    codes = np.repeat(rows, seen)

    def p_value(position=0, field=2, wrong=lambda x: x):
        rules = [list(rule) for rule in models.LEAKY]
        rules[position][field] = wrong(rules[position][field])
        law = exact(rules, weights, states, model.compartments, 2)
        return laws.fit_p_value(codes, lumped(law, lambda x: int(x @ 5 ** np.arange(6))))

    assert p_value() > laws.SIGNIFICANCE
    assert p_value(0, 2, lambda rate: rate * 1.03) < laws.SIGNIFICANCE
    assert p_value(1, 1, lambda _: {"I": 0.618, "A": 0.382}) < laws.SIGNIFICANCE
    assert p_value(4, 4, lambda scale: scale * 1.03) < laws.SIGNIFICANCE


@pytest.mark.parametrize(("weights", "population"), [(PAW, PAW), (EVERYONE, ep.WellMixed(4))])
def test_a_gamma_period_is_a_chain_of_stages(weights, population):
    """With a branch, a rate that competes, and infections that cut both kinds of stay short."""
    model = ep.Model(
        ep.Infection("S", "I", by={"I": 1, "J": 2}, rate=4),
        ep.Infection("R", "I", by="I", rate=4, scale=0.5),
        ep.Infection("I", "J", by={"I": 0.3, "J": 1}, rate=1),
        ep.Transition("I", {"R": 0.7, "S": ...}, period=stats.gamma(2, scale=0.4)),
        ep.Transition("I", "S", rate=0.3),
        ep.Transition("J", "R", rate=2),
        ep.Transition("R", "S", period=stats.gamma(2, scale=0.5)),
    )
    ill = dict.fromkeys(["I/1", "I/2"], 1)
    rules = [
        ("S", {"I/1": 1}, 4, ill | {"J": 2}, 1),
        *((x, {"I/1": 1}, 4, ill, 0.5) for x in ("R/1", "R/2")),
        *((x, {"J": 1}, 1, dict.fromkeys(ill, 0.3) | {"J": 1}, 1) for x in ill),
        *((x, {"S": 1}, 0.3, None, 1) for x in ill),
        ("I/1", {"I/2": 1}, 2.5, None, 1),
        ("I/2", {"R/1": 0.7, "S": 0.3}, 2.5, None, 1),
        ("J", {"R/1": 1}, 2, None, 1),
        ("R/1", {"R/2": 1}, 2, None, 1),
        ("R/2", {"S": 1}, 2, None, 1),
    ]
    law = exact(rules, weights, ["I/1", "S", "R/1", "S"], model.compartments, 2)
    assert_follows(sample(model, population, list("ISRS"), 2, 10**5), law)
    named, plain = (
        ep.simulate(model, population, start={"I": 1, "R": 2}, t_max=9, events=x, rng=3)
        for x in (True, False)
    )
    pd.testing.assert_frame_equal(named.to_pandas(), plain.to_pandas())


@pytest.mark.parametrize("population", [[[0]], ep.WellMixed(1)])
def test_periods_compete_and_take_the_chances_of_their_end(population):
    model = ep.Model(
        ep.Infection("S", "I", by="I", rate=1),
        ep.Transition("I", {"A": ep.Schedule({0: 1, 0.5: 0.25}), "B": ...}, period=1),
        ep.Transition("I", "C", period=stats.weibull_min(2, scale=1.5)),
        ep.Transition("B", "Z", period=0),
    )
    runs, late = ep.ensemble(model, population, runs=RUNS, times=[9], rng=1), np.exp(-1 / 1.5**2)
    ends = sum(i * runs[name][:, 0] for i, name in enumerate("AZC"))
    assert_follows(ends, {0: late / 4, 1: 3 * late / 4, 2: 1 - late})


@pytest.mark.parametrize(("weights", "population"), [(PAW, PAW), (EVERYONE, ep.WellMixed(4))])
def test_schedules_on_every_kind_of_number(weights, population):
    def rules(rate, hidden, scale, chance):
        by = {"I": 1, "A": hidden}
        return [
            (
                "S",
                {"I": chance, "A": ... if isinstance(chance, ep.Schedule) else 1 - chance},
                rate,
                by,
                1,
            ),
            ("R", {"A": 1}, rate, by, scale),
            *models.COURSE[1:],
        ]

    phases = [(1, 0.5, 0.2, 0.9), (8, 0.1, 1, 0.3)]
    model = made(rules(*(ep.Schedule({0: a, 0.8: b}) for a, b in zip(*phases, strict=True))))
    law = {("I", "S", "R", "S"): 1}
    for numbers, span in zip(phases, (0.8, 0.7), strict=True):
        law = evolve(law, laws.any_rules(rules(*numbers), weights), span)
    assert_follows(
        sample(model, population, list("ISRS"), runs=10**5), lumped(law, tally(model.compartments))
    )


@pytest.mark.parametrize(
    "population",
    [ep.Network.from_matrix(PAW), ep.WellMixed(4), ep.Cities([3, 1], [[0, 1], [0.2, 0]])],
)
@pytest.mark.slow
def test_a_resumed_run_has_the_law_of_an_unbroken_one(population):
    model, generator, ends = made(models.ASYMPTOMATIC), np.random.default_rng(1), []
    for _ in range(700):
        first = ep.simulate(model, population, t_max=1.5, events=True, rng=generator)
        ends.append(
            ep.ensemble(
                model, population, runs=1, start=first.state_at(1.5), times=[0, 1], rng=generator
            )
        )
        assert [ends[-1][x][0, 0] for x in first] == [first[x][-1] for x in first]
    resumed = np.vstack([laws.last_counts(x) for x in ends])
    unbroken = laws.last_counts(ep.ensemble(model, population, runs=10**5, times=[2.5], rng=1))
    assert sum(x.summary["duration"].item() == 0 for x in ends) > 50  # extinct when they resumed
    for column, mean in zip(resumed.T, unbroken.mean(axis=0), strict=True):
        assert_mean(column, mean)
    assert_same_law(*(x @ np.arange(x.shape[1]) for x in (resumed, unbroken)))


@pytest.mark.parametrize("weights", [PAW, UNEVEN])
@pytest.mark.parametrize(
    ("rules", "states"),
    [
        (models.ASYMPTOMATIC, "ESSS"),
        (models.LEAKY, "AVSV"),
        (
            [("S", {"E": 1}, [1, 2, 3, 1], models.HIDDEN, [1, 0.2, 0.7, 0.5]), *models.COURSE],
            "ISSS",
        ),
    ],
)
def test_final_sizes_follow_the_whole_course(rules, states, weights):
    law = evolve({tuple(states): 1}, laws.any_rules(rules, weights), 60)
    sizes = lumped(law, lambda state: 4 - state.count("S") - state.count("V"))
    options = {"runs": 10**5, "start": pd.Series(list(states)), "rng": 1}
    assert_follows(ep.final_sizes(made(rules), network(weights), **options), sizes)
    if np.ndim(rules[0][2]) == 0:
        named = [(*x[:2], "tau" if x[3] else x[2], *x[3:]) for x in rules]
        model = made(named, parameters={"tau": 9})
        curve = ep.size_curve(
            model, network(weights), transmission=[0.1, 1.2, 5], parameter="tau", **options
        )
        assert_follows(curve[:, 1], sizes)


@settings(max_examples=25)
@given(models.drawn(), st.sampled_from([PAW, ep.WellMixed(4), ep.Cities([2, 2], [[0, 1], [1, 0]])]))
def test_events_trees_and_entries_tell_one_story(rules, population):
    model = made(rules)
    run = ep.simulate(model, population, infected=2, t_max=3, events=True, rng=1)
    grid = ep.simulate(model, population, infected=2, times=[1, 3], rng=1)
    states, entered = (
        run.state_at(0).astype(str).to_dict(),
        run.state_at(0).value_counts().to_dict(),
    )
    for event in run.events.itertuples():
        assert states[event.person] == event.before
        if not pd.isna(event.source):
            assert event.source != event.person
            assert any(
                x[0] == event.before
                and event.after in x[1]
                and states[event.source] in (x[3] or ())
                for x in rules
            )
        states[event.person] = event.after
        entered[event.after] += event.before != event.after
    for name in model.compartments:
        assert run.entered(name)[-1] == grid.entered(name)[-1] == entered[name]
        assert run.at([1]).entered(name)[0] == grid.entered(name)[0]
        if run.cities:
            assert sum(run.city(x).entered(name)[-1] for x in run.cities) == entered[name]
    tree = run.transmission_tree()
    assert (len(tree), tree.number_of_edges()) == (run.final_size, run.events["source"].count())


def test_a_source_is_named_in_proportion_to_its_infectiousness():
    model = ep.Model(
        ep.Infection("S", "R", by={"I": 1, "A": 0.25}, rate=1),
        ep.Transition("R", {"I": 0.5, "A": 0.5}, rate=0),
    )
    run = ep.simulate(model, ep.WellMixed(5000), start={"I": [0], "A": [1, 2]}, events=True, rng=1)
    assert_follows(run.events["source"].to_numpy(int), {0: 4 / 6, 1: 1 / 6, 2: 1 / 6})


@pytest.mark.parametrize("population", [ep.regular(60, degree=4, rng=1), ep.WellMixed(60)])
def test_the_largest_model(population):
    stages = [f"I{i}" for i in range(48)]
    rules = [ep.Infection("S", "I0", by=dict.fromkeys(stages, 1), rate=2)]
    rules += [ep.Transition(a, b, rate=12) for a, b in itertools.pairwise([*stages, "R"])] * 4
    long = ep.Model(*rules, *[ep.Transition("I0", "R", rate=0)] * 7)
    short = ep.SIR(transmission=2, infectious_period=stats.gamma(48, scale=1 / 48))
    first, second = (
        ep.ensemble(x, population, runs=1500, times=[0.8, 99], rng=1) for x in (long, short)
    )
    assert_same_law(first["R"][:, 1], second["R"][:, 1])
    assert_same_law(first.summary["duration"], second.summary["duration"])
    assert ep.r0(long, population) == pytest.approx(ep.r0(short, population))
    with pytest.raises(ValueError, match="the limits are 50 and 200"):
        ep.Model(*long.rules, ep.Transition("I0", "R", rate=0))
