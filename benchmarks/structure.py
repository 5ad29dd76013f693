"""Groups, layers and contact times. With EPINET_TEST_DATA, on France and a real school."""

import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import epinet as ep

from .harness import cost, costs, heading, race, ratios, report, row

FLU = ep.SIR(transmission=0.03, recovery=0.25)
HOUSEHOLDS = [0.3045, 0.3446, 0.1568, 0.1302, 0.0474, 0.0165]


def real(name):
    if "EPINET_TEST_DATA" not in os.environ:
        raise SystemExit("this group needs the public data files; set EPINET_TEST_DATA")
    return Path(os.environ["EPINET_TEST_DATA"], name)


def france():
    names = "age_distribution", "M_overall_contact_matrix"
    return ep.read_groups(*(real(f"ages/France_country_level_{x}_18.csv") for x in names))


def in_epydemix(groups, runs):
    from epydemix.model import EpiModel
    from epydemix.population import Population

    people, model = Population(), EpiModel(compartments=list("SIR"))
    people.add_population(groups.sizes)
    people.add_contact_matrix(groups.contacts)
    model.set_population(people)
    model.add_transition("S", "I", kind="mediated", params=(FLU.transmission, "I"))
    model.add_transition("I", "R", kind="spontaneous", params=FLU.recovery)
    first = np.round(groups.sizes * 1e-5).astype(int)
    start = {"S": groups.sizes - first, "I": first, "R": 0 * first}

    def work(seed):
        done = model.run_simulations("2020-01-01", "2020-10-26", start, runs, rng=seed)
        return done.get_stacked_compartments()["R_total"][:, -1].mean()

    return work


def infections(disease, population, runs, **options):
    return lambda seed: (
        ep.ensemble(disease, population, runs=runs, times=[1e7], workers=1, rng=seed, **options)
        .summary["final_size"]
        .sum()
    )


def random_contacts(rows, people, per_step):
    rng = np.random.default_rng(1)
    return np.column_stack([20 * (np.arange(rows) // per_step), rng.integers(0, people, (rows, 2))])


def structure():
    warnings.filterwarnings("ignore", "steps of")
    country, daily = france(), {"infected": 1e-5, "method": "binomial", "dt": 1, "t_max": 300}
    ratios("Groups")
    times = race(
        lambda seed: ep.ensemble(FLU, country, runs=20, workers=1, rng=seed, **daily)["R"][
            :, -1
        ].mean(),
        in_epydemix(country, 20),
        rounds=3,
    )
    report("France, 20 runs of 300 daily steps", "epydemix", *times, 50)

    costs("Structure beside the plain case")
    million, alike = (
        ep.Groups(country.sizes // 65, country.contacts),
        FLU.replace(transmission=0.44),
    )
    both = (
        infections(FLU, million, 1, infected=99),
        infections(alike, ep.WellMixed(10**6), 1, infected=99),
    )
    cost("An infection in 18 groups of 1,000,000 in all", "`WellMixed`", *both, 3)
    school, slow = (
        ep.read_contacts(real("networks/primaryschool.csv")),
        ep.SIR(transmission=5e-4, recovery=1 / 86400),
    )
    cost(
        "An infection in the school, in time",
        "its aggregate",
        *(infections(slow, x, 2000) for x in (school, school.aggregate())),
        3,
    )
    brief = ep.SIR(transmission=0.05, recovery=1e-3)
    records = (
        ep.TemporalNetwork.from_contacts(random_contacts(x, 1000, 30))
        for x in (2 * 10**6, 2 * 10**5)
    )
    cost(
        "An infection, in a record of 2,000,000 rows",
        "a tenth of the rows",
        *(infections(brief, x, 500) for x in records),
        1.5,
    )
    sizes = np.random.default_rng(1).choice(range(1, 7), 431_000, p=HOUSEHOLDS)

    def town(seed):
        homes = ep.Network.from_cliques(sizes)
        layers = {"home": homes, "outside": country.to_network(size=homes.size, rng=seed)}
        return ep.Network.from_layers(layers).edge_count

    degree = 2 * town(0) / sizes.sum()
    cost(
        "A contact of a layered town of 1,000,000",
        "`erdos_renyi`",
        town,
        lambda seed: (
            ep.erdos_renyi(sizes.sum(), mean_degree=degree, workers=1, rng=seed).edge_count
        ),
        3,
    )

    heading("10,000,000 timed contacts, read and simulated", "Time", "Peak memory", "At most")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "contacts.csv")
        pd.DataFrame(random_contacts(10**7, 10**4, 300), columns=list("tij")).to_csv(
            path, index=False
        )
        code = (
            "import re, time, epinet as ep; began = time.perf_counter(); "
            f"ep.simulate(ep.{brief}, ep.read_contacts({str(path)!r}), infected=10); "
            "print(time.perf_counter() - began, "
            "re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"
        )
        seconds, peak = map(float, subprocess.check_output([sys.executable, "-c", code]).split())
    row(
        f"{seconds:.1f} s",
        f"{peak * 1.024e-6:.2f} GB",
        "1.5 GB" + ", **over**" * (peak * 1.024 > 1.5e6),
    )
