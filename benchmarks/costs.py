"""epinet beside itself: the cost of each feature, and of the awkward cases."""

import numpy as np
from scipy import sparse, stats

import epinet as ep

from .harness import SIR, SIS, duration, graph, heading, race, row


def events(disease, population, **options):
    options = {"infected": 100} | options
    return lambda seed: len(ep.simulate(disease, population, rng=seed, **options).t)


def against_plain(plain, cases, aim):
    for name, work in cases.items():
        first, second = (x.seconds / x.value for x in race(plain, work))
        verdict = f"{aim}x" + ", **over**" * (second / first > aim)
        row(name, duration(second), duration(first), f"{second / first:.2f}x", verdict)


def features():
    heading("Features: SIR on 100,000 people", "Case", "An event", "Plain", "Ratio", "At most")
    network, rng = graph(10**5), np.random.default_rng(1)
    weights = rng.gamma(2, 0.5, network.edge_count)
    schedule = ep.Schedule({0: 0.3, 2: 0.2, 3: 0.35, 5: 0.3})
    cases = {
        "Weights": events(SIR, ep.Network.from_edges(network.edges(), size=10**5, weights=weights)),
        "A gamma period": events(
            ep.SIR(transmission=0.3, infectious_period=stats.gamma(4, scale=0.25)), network
        ),
        "A schedule": events(ep.SIR(transmission=schedule, recovery=1), network),
    }
    against_plain(events(SIR, network), cases, 2)


def cliffs():
    heading("Awkward cases", "Case", "An event", "Plain", "Ratio", "At most")
    network, dense = graph(10**5), ep.erdos_renyi(3000, p=0.5, rng=1)
    star = ep.Network.from_edges([(0, leaf) for leaf in range(1, 10**5)])
    heavy = ep.power_law(10**5, exponent=2.3, rng=1)
    barely = ep.SIS(transmission=1.2 * ep.threshold(SIS, heavy), recovery=1)

    def edges_touched(seed):
        return ep.simulate(SIR, dense, infected=10, rng=seed).final_size * 1500

    cases = {
        "SIR, transmission 1,000 times recovery": events(
            ep.SIR(transmission=1000, recovery=1), network
        ),
        "SIR, no recovery": events(ep.SIR(transmission=0.3, recovery=0), network),
        "SIR on a star": events(ep.SIR(transmission=3, recovery=1), star, infected=[0]),
        "SIR on a dense graph, for each edge touched": edges_touched,
    }
    against_plain(events(SIR, network), cases, 5)
    cases = {
        "SIS, transmission 1,000 times recovery": events(
            ep.SIS(transmission=1000, recovery=1), network, t_max=3
        ),
        "SIS on a star": events(SIS, star, infected=[0], t_max=20),
        "SIS near its threshold on a power law": events(barely, heavy, infected=0.1, t_max=500),
    }
    against_plain(events(SIS, network, infected=0.01, t_max=10), cases, 5)

    heading("20,000 outbreaks of two people on average", "People", "A run")
    mild = ep.SIR(transmission=0.05, recovery=1)
    for size in (1000, 10**6):
        people = graph(size)
        (timing,) = race(
            lambda seed, people=people: len(
                ep.ensemble(mild, people, runs=20_000, workers=1, rng=seed)
            )
        )
        row(f"{size:,}", duration(timing.seconds / 20_000))


def cities():
    heading("Exact SIR in 1,000,000 people, each city with 8 routes", "Cities", "An event")
    rng, disease = np.random.default_rng(1), ep.SIR(transmission=3, recovery=1)
    for count in (10, 1000, 10_000):
        origins = np.repeat(np.arange(count), 8)
        destinations = (origins + rng.integers(1, count, len(origins))) % count
        travel = sparse.coo_array(
            (np.full(len(origins), 0.01), (origins, destinations)), (count, count)
        )
        (timing,) = race(
            events(disease, ep.Cities([10**6 // count] * count, travel), infected=0.001), rounds=3
        )
        row(f"{count:,}", duration(timing.seconds / timing.value))
