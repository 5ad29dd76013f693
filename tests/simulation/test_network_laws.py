"""The network engine against the master equation."""

import itertools

import laws
import networkx as nx
import numpy as np
import pytest
from laws import FLOWS, assert_follows, assert_same_law, counts_of, evolve, last_counts, lumped
from scipy import stats

import epinet as ep

RUNS = 60_000
GRAPHS = {
    "star": nx.star_graph(4),
    "triangle": nx.complete_graph(3),
    "irregular": nx.Graph([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4)]),
    "isolated": nx.disjoint_union(nx.path_graph(3), nx.empty_graph(2)),
    "multigraph": nx.MultiGraph([(0, 1), (0, 1), (0, 1), (1, 2), (2, 3), (2, 3)]),
}
WEIGHTS = np.array([[0, 2, 0, 0.3], [0.5, 0, 9, 0], [1, 0, 0, 1.5], [0, 0.7, 0, 0]])
WEIGHTED = ep.Network.from_matrix(WEIGHTS, weighted=True, directed=True)


def sample(disease, network, time, infected=(0,), **options):
    runs = ep.ensemble(
        disease, network, runs=RUNS, infected=infected, times=[time], rng=1, **options
    )
    return last_counts(runs)


def exact(name, rates, graph, time, start=None):
    weights = nx.to_numpy_array(graph)
    start = start or {("I",) + ("S",) * (len(graph) - 1): 1}
    law = evolve(start, laws.on_network(FLOWS[name], rates, weights), time)
    return lumped(law, counts_of(getattr(ep, name).compartments))


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("name", FLOWS)
def test_state_at_a_fixed_time(name, graph):
    rates = laws.rates_for(name)
    drawn = sample(getattr(ep, name)(**rates), GRAPHS[graph], 1.5)
    assert_follows(drawn, exact(name, rates, GRAPHS[graph], 1.5))


@pytest.mark.parametrize("rate", ["transmission", "recovery"])
def test_the_check_notices_a_rate_that_is_three_percent_off(rate):
    rates = laws.rates_for("SIR")
    drawn = sample(ep.SIR(**rates | {rate: 1.03 * rates[rate]}), GRAPHS["star"], 0.8)
    assert laws.fit_p_value(drawn, exact("SIR", rates, GRAPHS["star"], 0.8)) < laws.SIGNIFICANCE


@pytest.mark.parametrize("transmission", [5, 40])
@pytest.mark.parametrize("name", ["SIS", "SIRS", "SIR"])
def test_transmission_far_above_recovery(name, transmission):
    rates = laws.rates_for(name, transmission=transmission)
    drawn = sample(getattr(ep, name)(**rates), GRAPHS["irregular"], 2.5)
    assert_follows(drawn, exact(name, rates, GRAPHS["irregular"], 2.5))


@pytest.mark.parametrize("name", ["SIR", "SIRS"])
@pytest.mark.parametrize(("infected", "immune"), [(2, 1), ([1], 0.4), (1, [2, 4])])
def test_random_and_chosen_starts(name, infected, immune):
    def fits(state, letter, group):
        where = [person for person, now in enumerate(state) if now == letter]
        return (
            where == group if isinstance(group, list) else len(where) == {0.4: 2}.get(group, group)
        )

    starts = [
        s
        for s in itertools.product("SIR", repeat=5)
        if fits(s, "I", infected) and fits(s, "R", immune)
    ]
    rates, graph = laws.rates_for(name), GRAPHS["irregular"]
    drawn = sample(getattr(ep, name)(**rates), graph, 1, infected, immune=immune)
    assert_follows(drawn, exact(name, rates, graph, 1, dict.fromkeys(starts, 1 / len(starts))))


@pytest.mark.parametrize("name", FLOWS)
def test_weights_direction_rates_by_person_and_a_schedule_together(name):
    first = {
        rate: value * np.array([1, 0.5, 2, 0.8]) for rate, value in laws.rates_for(name).items()
    }
    phases = [
        first,
        first | {"transmission": 0},
        laws.rates_for(name, transmission=[3, 6, 0, 1], recovery=0.3),
    ]
    law = {tuple("ISSS"): 1}
    for rates, length in zip(phases, [0.4, 0.3, 0.9], strict=True):
        law = evolve(law, laws.on_network(FLOWS[name], rates, WEIGHTS), length)
    disease = getattr(ep, name)(
        **{
            rate: ep.Schedule(
                {t: phase[rate] for t, phase in zip([0, 0.4, 0.7], phases, strict=True)}
            )
            for rate in first
        }
    )
    law = lumped(law, counts_of(disease.compartments))
    assert_follows(sample(disease, WEIGHTED, 1.6), law)
    solved = ep.solve(disease, WEIGHTED, infected=[0], times=[1.6], method="master")
    means = sum(np.array(counts) * p for counts, p in law.items())
    assert [solved[name][0] for name in solved] == pytest.approx(means, abs=1e-5)


def test_every_person_has_the_right_law_not_only_the_counts():
    rates = laws.rates_for("SIR")
    law = evolve({tuple("ISSS"): 1}, laws.on_network(FLOWS["SIR"], rates, WEIGHTS), 1)
    runs = (
        ep.simulate(ep.SIR(**rates), WEIGHTED, infected=[0], events=True, rng=i)
        for i in range(1500)
    )
    assert_follows(np.array([run.state_at(1).tolist() for run in runs]), law)


@pytest.mark.parametrize("name", ["SIS", "SIRD", "SIRS"])
def test_a_gamma_period_is_a_chain_of_stages(name):
    flows = [flow for flow in FLOWS[name] if flow[2] != "recovery"]
    flows += [("I", "I2", "stage"), ("I2", FLOWS[name][1][1], "stage")]
    flows += [("I2", "D", "death")] * (name == "SIRD")
    rates = laws.rates_for(name, stage=2)
    law = evolve({tuple("ISSS"): 1}, laws.on_network(flows, rates, WEIGHTS), 0.5)
    law = evolve(law, laws.on_network(flows, rates | {"transmission": 4}, WEIGHTS), 1)
    rates = laws.rates_for(name, recovery=None, transmission=ep.Schedule({0: 1.3, 0.5: 4}))
    disease = getattr(ep, name)(**rates, infectious_period=stats.gamma(2, scale=0.5))
    assert_follows(sample(disease, WEIGHTED, 1.5), lumped(law, counts_of(disease.compartments)))


def test_a_gamma_latent_period_is_a_chain_of_stages():
    flows = [FLOWS["SEIR"][0], ("E", "E2", "stage"), ("E2", "I", "stage"), FLOWS["SEIR"][2]]
    law = evolve(
        {tuple("ISSS"): 1}, laws.on_network(flows, laws.RATES | {"stage": 4}, WEIGHTS), 1.5
    )
    disease = ep.SEIR(transmission=1.3, latent_period=stats.gamma(a=2, scale=0.25), recovery=0.8)
    assert_follows(sample(disease, WEIGHTED, 1.5), lumped(law, counts_of("SEIR")))


@pytest.mark.parametrize("population", [ep.erdos_renyi(20_000, p=0), ep.WellMixed(20_000)])
@pytest.mark.parametrize(
    "period",
    [
        stats.gamma(0.4, 1, 2),
        stats.weibull_min(2.5, scale=3),
        stats.lognorm(s=0.6, scale=2),
        stats.expon(1, 2),
    ],
)
def test_periods_have_the_law_asked_for(period, population):
    run = ep.simulate(
        ep.SIR(transmission=0, infectious_period=period), population, infected=1.0, rng=1
    )
    assert stats.kstest(run.t[1:], period.cdf).pvalue > laws.SIGNIFICANCE


def test_a_fixed_period_is_bond_percolation():
    graph, p, law = GRAPHS["irregular"], 1 - np.exp(-0.9), dict.fromkeys(range(1, 6), 0)
    for kept in itertools.product([0, 1], repeat=5):
        part = nx.empty_graph(5)
        part.add_edges_from(itertools.compress(graph.edges, kept))
        law[len(nx.node_connected_component(part, 0))] += p ** sum(kept) * (1 - p) ** (
            5 - sum(kept)
        )
    disease, options = (
        ep.SIR(transmission=0.45, infectious_period=2),
        {"runs": RUNS, "infected": [0], "rng": 1},
    )
    assert_follows(ep.ensemble(disease, graph, times=[100], **options).summary["final_size"], law)
    assert_follows(ep.final_sizes(disease, graph, **options), law)


@pytest.mark.parametrize("population", [ep.regular(60, degree=4, rng=1), ep.WellMixed(60)])
def test_a_schedule_that_changes_nothing_changes_nothing(population):
    same = ep.Schedule(dict.fromkeys([0, 0.3, 1, 1.1, 4], 1.0))
    plain = ep.ensemble(ep.SIR(transmission=1, recovery=1), population, runs=9000, rng=1).summary
    scheduled = ep.ensemble(
        ep.SIR(transmission=same, recovery=same), population, runs=9000, rng=2
    ).summary
    for column in plain:
        assert_same_law(plain[column], scheduled[column])


@pytest.mark.parametrize("name", ["SIR", "SIS"])
def test_a_complete_graph_is_complete_mixing(name):
    """Large enough to fill, narrow and lay out the calendar many times."""
    kind, options = getattr(ep, name), {"runs": 2000, "infected": 3, "t_max": 3}
    network = ep.ensemble(
        kind(transmission=4 / 400, recovery=1), ep.erdos_renyi(400, p=1), rng=1, **options
    )
    mixed = ep.ensemble(kind(transmission=4, recovery=1), ep.WellMixed(400), rng=2, **options)
    for column in ["final_size", "peak", "peak_time"]:
        assert_same_law(network.summary[column], mixed.summary[column])
