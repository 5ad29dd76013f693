"""Interventions and calibration, beside the libraries that offer them."""

import logging
import tempfile

import numpy as np
from scipy import stats

import epinet as ep

from .harness import cost, costs, graph, race, ratios, report

SEIR = ep.SEIR(transmission=0.08, onset=0.2, recovery=0.1)
TRACE = [
    ep.Isolation(chance=0.5, delay=stats.expon(scale=5), length=10),
    ep.Tracing(chance=0.3, length=10),
]


def with_epiworld(network, days):
    """It goes in daily steps, and traces only the contacts that it drew in the last days."""
    from epiworldpy.epimodels import ModelSEIRNetworkQuarantine

    model = ModelSEIRNetworkQuarantine("flu", 0.001, 0.08, 5, 0.1, 0, 1, 5, 10, 1, 0.5, 10, 0.3, 4)
    model.agents_from_edgelist(*network.edges().T.tolist(), network.size, False)
    model.verbose_off()

    def work(seed):
        model.run(days, seed + 1)
        today = zip(model.get_states(), model.get_db().get_today_total()["counts"], strict=True)
        spared = [count for state, count in today if "Susceptible" in state]
        return network.size - float(sum(spared))

    return work


def covasim_and_its_town():
    """Its layers as a network, so that both sides have the same contacts."""
    import covasim as cv

    def ready(seed):
        acts = [cv.test_prob(symp_prob=0.1), cv.contact_tracing(trace_probs=0.5, trace_time=2)]
        sim = cv.Sim(
            pop_size=10**5, pop_type="hybrid", n_days=160, pop_infected=100, use_waning=False,
            interventions=acts, rand_seed=seed, verbose=0,
        )  # fmt: skip
        sim.initialize()
        return sim

    warm = cv.Sim(pop_size=500, pop_type="hybrid", n_days=20, use_waning=False, verbose=0)
    warm.run()
    sims = [ready(seed) for seed in range(2)]
    layers = {
        name: ep.Network.from_edges(np.column_stack([x["p1"], x["p2"]]).astype(int), size=10**5)
        for name, x in sims[0].people.contacts.items()
    }

    def work(seed):
        sims[seed].run()
        return float(sims[seed].results["cum_infections"][-1])

    return work, ep.Network.from_layers(layers, weights=dict(sims[0]["beta_layer"]))


def interventions():
    network, days = graph(10**5), np.arange(201)

    def run(own, disease=SEIR, people=network, **options):
        return lambda seed: ep.simulate(
            disease, people, infected=100, interventions=own, rng=seed, **options
        )

    def changes(own):
        """Counted beforehand, since the epidemic is the same on a grid."""
        counts = [len(run(own, events=True)(seed).events) for seed in range(5)]
        return lambda seed: run(own, times=days)(seed) and counts[seed]

    costs("SEIR on 100,000 people, with isolation and tracing")
    cost(
        "An event: a change of compartment, a mark or its end",
        "none",
        changes(TRACE),
        changes([]),
        2,
    )
    ratios("Interventions on 100,000 people")
    times = race(
        lambda seed: float(run(TRACE, times=days)(seed).final_size),
        with_epiworld(network, 200),
        rounds=3,
    )
    report("SEIR with isolation and tracing, 200 days", "epiworldpy", *times, 50, tolerance=0.15)

    theirs, town = covasim_and_its_town()
    covid = ep.Model(
        ep.Infection("S", "E", by={"I": 1, "A": 1}, rate=0.0131),
        ep.Transition("E", {"I": 0.65, "A": ...}, period=stats.lognorm(0.32, scale=4.27)),
        ep.Transition("I", "R", period=stats.lognorm(0.24, scale=8.84)),
        ep.Transition("A", "R", period=stats.lognorm(0.25, scale=7.76)),
    )
    acts = [
        ep.Isolation(on="I", chance=0.55, delay=stats.gamma(3, scale=1.5), length=14, factor=0.1),
        ep.Tracing(chance=0.5, delay=2, length=12, factor=0.2, except_layer="h"),
    ]
    ours = run(acts, covid, town, times=np.arange(161))
    ours(0)
    times = race(lambda seed: float(ours(seed).final_size), theirs, rounds=2)
    report("Four layers, testing and tracing, 160 days", "covasim", *times, 100, tolerance=0.15)


def calibration():
    import pyabc

    logging.getLogger("ABC").setLevel(logging.WARNING)
    in_bed = np.array([3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4])
    school, widths, goal = ep.WellMixed(763), {"transmission": 5, "recovery": 2}, 1.3

    def ours(seed):
        priors = {name: stats.uniform(0, width) for name, width in widths.items()}
        options = {"priors": priors, "infected": 3, "tolerance": goal, "adjust": False}
        done = ep.calibrate(
            ep.SIR(transmission=1, recovery=1),
            school,
            {"I": in_bed},
            workers=1,
            rng=seed,
            **options,
        )
        return float(done.samples["transmission"].mean())

    def theirs(_):
        class Tolerances(pyabc.MedianEpsilon):
            def __call__(self, t):
                return max(super().__call__(t), goal)

        abc = pyabc.ABCSMC(
            lambda x: {"I": ep.simulate(ep.SIR(**x), school, infected=3, times=np.arange(14))["I"]},
            pyabc.Distribution(**{name: pyabc.RV("uniform", 0, x) for name, x in widths.items()}),
            lambda a, b: np.sqrt(np.square(np.sqrt(a["I"]) - np.sqrt(b["I"])).mean()),
            population_size=1000,
            eps=Tolerances(),
            sampler=pyabc.sampler.SingleCoreSampler(),
        )
        with tempfile.TemporaryDirectory() as folder:
            abc.new(f"sqlite:///{folder}/abc.db", {"I": in_bed})
            samples, weights = abc.run(minimum_epsilon=goal).get_distribution()
        return float(weights @ samples["transmission"])

    ours(0)
    ratios("Calibration")
    report(
        "The boarding school, 1,000 particles",
        "pyabc",
        *race(ours, theirs, rounds=1),
        20,
        tolerance=0.03,
    )
