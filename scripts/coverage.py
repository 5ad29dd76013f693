"""How often the intervals of `calibrate` and of `fit` hold the truth, on single epidemics."""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

import epinet as ep

PRIORS = {"transmission": stats.uniform(0.4, 0.6), "recovery": stats.uniform(0.1, 0.2)}
TOWN, DAYS, FIRST = ep.WellMixed(2000), np.arange(0, 41, 2), 10


def held(epidemics=100, particles=1000, with_fit=False):
    """Epidemic x rate: whether its 90% interval, and with `with_fit` fit's 95%, holds the truth."""
    rows = []
    for seed in range(epidemics):
        rng = np.random.default_rng(seed)
        truth = {name: prior.rvs(random_state=rng) for name, prior in PRIORS.items()}
        run = ep.simulate(ep.SIR(**truth), TOWN, infected=FIRST, times=DAYS, rng=rng)
        given = (
            ep.SIR(transmission=0.7, recovery=0.2),
            TOWN,
            {"I": pd.Series(np.diff(run.entered("I")), DAYS[1:])},
        )
        options = {"infected": FIRST, "counts": "new"}
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            post = ep.calibrate(*given, priors=PRIORS, particles=particles, rng=rng, **options)
            ends = {"calibrate, 90%": post.samples.quantile([0.05, 0.95]).to_dict("list")}
            if with_fit:
                ends["fit, 95%"] = ep.fit(*given, noise="poisson", **options).intervals
        rows.append(
            {
                (verb, x): own[x][0] <= truth[x] <= own[x][1]
                for verb, own in ends.items()
                for x in truth
            }
        )
    return pd.DataFrame(rows)


if __name__ == "__main__":
    print(held(with_fit=True).mean().to_string())
