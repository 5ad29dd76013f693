"""The exact, discrete and diffusion engines for mixed populations, against exact laws."""

import laws
import numpy as np
import pytest
from laws import FLOWS, assert_follows, assert_mean, counts_by_city, evolve, last_counts, lumped
from scipy import sparse, stats

import epinet as ep

RUNS = 60_000
TRAVEL = [[0, 0.9], [0.3, 0]]
MOBILITY = {"S": 0.5, "I": 2}
ONE_CASE = ((0, "I"), (0, "S"), (0, "S"))


def sample(disease, population, time, **options):
    return last_counts(ep.ensemble(disease, population, runs=RUNS, times=[time], rng=1, **options))


@pytest.mark.parametrize("dt", [None, 0.05])
@pytest.mark.parametrize("name", FLOWS)
def test_well_mixed(name, dt):
    rates, start = laws.rates_for(name), ((0, "I"),) * 2 + ((0, "S"),) * 5
    disease = getattr(ep, name)(**rates)
    law = evolve({start: 1}, laws.in_cities(FLOWS[name], rates), 1.5, dt)
    drawn = sample(
        disease, ep.WellMixed(7), 1.5, infected=2, method="discrete" if dt else "exact", dt=dt
    )
    assert_follows(drawn, lumped(law, counts_by_city(disease.compartments, 1)))


@pytest.mark.parametrize("dt", [None, 0.05])
@pytest.mark.parametrize("name", FLOWS)
def test_two_cities_with_a_schedule(name, dt):
    rates = laws.rates_for(name, transmission=[2, 1], recovery=[0.5, 1.2])
    law = {(*ONE_CASE, (1, "S")): 1}
    law = evolve(law, laws.in_cities(FLOWS[name], rates, TRAVEL, MOBILITY), 0.5, dt)
    law = evolve(
        law, laws.in_cities(FLOWS[name], rates | {"transmission": 0}, TRAVEL, MOBILITY), 0.25, dt
    )
    law = evolve(law, laws.in_cities(FLOWS[name], rates, TRAVEL, {"S": 0.5, "I": 0}), 0.75, dt)
    schedule = ep.Schedule({0: {"a": 2, "b": 1}, 0.5: 0, 0.75: [2, 1]})
    disease = getattr(ep, name)(**rates | {"transmission": schedule})
    mobility = {"S": 0.5, "I": ep.Schedule({0: 2, 0.75: 0})}
    cities = ep.Cities([3, 1], TRAVEL, mobility=mobility, names=["a", "b"])
    drawn = sample(
        disease, cities, 1.5, infected={"a": 1}, method="discrete" if dt else "exact", dt=dt
    )
    assert_follows(drawn, lumped(law, counts_by_city(disease.compartments, 2)))


def test_five_sparse_cities_some_empty_or_unreachable_from_a_random_start():
    travel = np.zeros((5, 5))
    travel[0, 1:4], travel[1, 0], travel[2, 3] = [0.5, 0.2, 0.9], 1, 2
    rates = laws.rates_for("SIS")
    start = {((0, "I"), (0, "S"), (4, "S")): 2 / 3, ((0, "S"), (0, "S"), (4, "I")): 1 / 3}
    law = evolve(start, laws.in_cities(FLOWS["SIS"], rates, travel), 1)
    cities = ep.Cities([2, 0, 0, 0, 1], sparse.csr_array(travel))
    runs = ep.ensemble(ep.SIS(**rates), cities, runs=15_000, times=[1], rng=1)
    assert_follows(last_counts(runs), lumped(law, counts_by_city("SI", 5)))


def test_gamma_periods_are_chains_of_stages():
    flows = [
        ("S", "E", "transmission"),
        ("E", "E2", "a"),
        ("E2", "I", "a"),
        ("I", "I2", "b"),
        ("I2", "R", "b"),
    ]
    law = evolve({ONE_CASE: 1}, laws.in_cities(flows, {"transmission": 3, "a": 4, "b": 2}), 1.5)
    disease = ep.SEIR(
        transmission=3,
        latent_period=stats.gamma(2, scale=0.25),
        infectious_period=stats.gamma(2, scale=0.5),
    )
    assert_follows(sample(disease, ep.WellMixed(3), 1.5), lumped(law, counts_by_city("SEIR", 1)))


def test_death_competes_with_a_gamma_period_under_a_schedule():
    flows = [
        FLOWS["SIRD"][0],
        ("I", "I2", "b"),
        ("I2", "R", "b"),
        ("I", "D", "death"),
        ("I2", "D", "death"),
    ]
    law = evolve({ONE_CASE: 1}, laws.in_cities(flows, {"transmission": 3, "b": 2, "death": 0}), 0.5)
    law = evolve(law, laws.in_cities(flows, {"transmission": 3, "b": 2, "death": 1}), 1)
    disease = ep.SIRD(
        transmission=3,
        infectious_period=stats.gamma(2, scale=0.5),
        death=ep.Schedule({0: 0, 0.5: 1}),
    )
    assert_follows(sample(disease, ep.WellMixed(3), 1.5), lumped(law, counts_by_city("SIRD", 1)))


@pytest.mark.parametrize(
    "options", [{}, {"method": "discrete", "dt": 0.002}, {"method": "diffusion"}]
)
def test_one_city_or_no_travel_is_well_mixed(options):
    disease, options = ep.SIR(transmission=2, recovery=1), options | {"t_max": 5, "rng": 1}
    mixed = ep.ensemble(disease, ep.WellMixed(100), runs=3000, infected=5, **options)
    one = ep.ensemble(disease, ep.Cities([100], [[0]]), runs=3000, infected=5, **options)
    np.testing.assert_array_equal(one["I"], mixed["I"])
    apart = ep.Cities([50, 100], TRAVEL, mobility=0)
    two = ep.ensemble(disease, apart, runs=3000, infected={1: 5}, **options | {"rng": 2})
    laws.assert_same_law(two.city(1)["R"][:, -1], mixed["R"][:, -1])
    assert (two.city(0)["S"] == 50).all()


def test_martingale_variances():
    """A count less its integrated drift has mean 0, and the variance of the expected jumps."""
    beta, gamma, size, end = 0.5, 0.2, 200, 12
    disease, residuals, jumps = ep.SIR(transmission=beta, recovery=gamma), [], []
    for seed in range(2500):
        run = ep.simulate(disease, ep.WellMixed(size), infected=10, t_max=end, rng=seed)
        held = np.diff(run.t, append=end)
        infections, recoveries = (
            held @ (beta * run["S"] * run["I"] / size),
            held @ (gamma * run["I"]),
        )
        drifts = [-infections, infections - recoveries, recoveries]
        residuals.append(
            [run[x][-1] - run[x][0] - drift for x, drift in zip("SIR", drifts, strict=True)]
        )
        jumps.append([infections, infections + recoveries, recoveries])
    for residual, variance in zip(np.transpose(residuals), np.transpose(jumps), strict=True):
        assert_mean(residual, 0)
        assert_mean(residual**2 - variance, 0)


@pytest.mark.parametrize("x", [0, 0.3])
def test_the_discrete_method_is_the_pick_one_person_chain(x):
    p, q, leave = np.array([0.3, 0.6]), np.array([1.0, 0.7]), np.array([0.8, 1.0])  # S, then I
    runs, size, steps, rng = 40_000, 6, 18, np.random.default_rng(1)
    city, ill = np.tile([0, 0, 0, 0, 1, 1], (runs, 1)), np.tile([1, 1, 0, 0, 0, 0], (runs, 1))
    for _ in range(steps):
        picked = np.arange(runs), rng.integers(size, size=runs)
        here, is_ill = city[picked], ill[picked]
        together = city == here[:, None]
        chance = np.where(is_ill, p[here], q[here] * (ill * together).sum(1) / together.sum(1))
        considers_moving = rng.random(runs) < x
        city[picked] ^= considers_moving & (rng.random(runs) < leave[is_ill])
        ill[picked] ^= ~considers_moving & (rng.random(runs) < chance)
    literal = np.column_stack([((city == c) & (ill == i)).sum(1) for c in (0, 1) for i in (0, 1)])

    cities = ep.Cities([4, 2], [[0, 1], [1, 0]], mobility={"S": x * leave[0], "I": x * leave[1]})
    disease = ep.SIS(transmission=(1 - x) * q, recovery=(1 - x) * p)
    ours = sample(disease, cities, steps / size, infected={0: 2}, method="discrete", dt=1 / size)
    codes = [counts @ 7 ** np.arange(4) for counts in (literal, ours)]
    table = np.array([np.bincount(code, minlength=7**4) for code in codes])
    assert stats.chi2_contingency(table[:, table.sum(0) >= 20]).pvalue > laws.SIGNIFICANCE


def test_the_largest_step_is_named_and_accepted():
    disease, town = ep.SIRD(transmission=0.3, recovery=0.1, death=0.001), ep.WellMixed(100)
    with pytest.raises(ValueError, match=r"largest allowed is 0\.0746"):
        ep.simulate(disease, town, method="discrete", dt=0.0747)
    run = ep.simulate(disease, town, infected=5, method="discrete", dt=0.0746, rng=1)
    np.testing.assert_allclose(run.t / 0.0746, np.round(run.t / 0.0746), atol=1e-8)
    assert np.diff(run.t).min() > 0.07


@pytest.mark.parametrize(
    ("name", "population", "infected"),
    [
        ("SIRD", ep.WellMixed(5000), 400),
        ("SIS", ep.WellMixed(5000), 400),
        ("SIR", ep.Cities([3000, 2000], TRAVEL, mobility=MOBILITY), {0: 400}),
    ],
)
def test_the_diffusion_has_the_exact_mean_and_covariance(name, population, infected):
    disease, options = (
        getattr(ep, name)(**laws.rates_for(name)),
        {"runs": 3000, "infected": infected, "times": [1]},
    )
    exact = last_counts(ep.ensemble(disease, population, rng=1, **options))
    diffused = last_counts(
        ep.ensemble(disease, population, method="diffusion", dt=0.001, rng=2, **options)
    )
    np.testing.assert_allclose(diffused.sum(axis=1), 5000)
    a, b = exact - exact.mean(axis=0), diffused - diffused.mean(axis=0)
    for i in range(exact.shape[1]):
        assert_mean(exact[:, i] - diffused[:, i], 0)
        for j in range(i + 1):
            assert_mean(a[:, i] * a[:, j] - b[:, i] * b[:, j], 0)


def test_the_diffusion_does_not_seed_a_city_faster_than_travel_does():
    cities = ep.Cities([10**6, 10**6], [[0, 1e-4], [0, 0]], mobility={"S": 0})
    runs = ep.ensemble(
        ep.SIS(transmission=0, recovery=0), cities, runs=4000, infected={0: 1000}, times=[5],
        method="diffusion", dt=0.01, rng=1,
    )  # fmt: skip
    assert_mean(runs.city(1)["I"][:, 0], 0.5)


def test_the_diffusion_stays_in_bounds_and_is_absorbed():
    disease = ep.SIRD(transmission=0.5, recovery=0.4, death=0.1)
    runs = ep.ensemble(disease, ep.WellMixed(50), runs=300, infected=2, method="diffusion", rng=1)
    assert min(runs[name].min() for name in "SIRD") >= 0
    np.testing.assert_allclose(sum(runs[name] for name in "SIRD"), 50)
    assert (np.diff((runs["I"] == 0).astype(int)) >= 0).all()
    assert (runs["I"][:, -1] == 0).all()


def test_people_go_on_moving_after_a_run_has_ended():
    runs = ep.ensemble(
        ep.SIR(transmission=0, recovery=1), ep.Cities([20, 0], TRAVEL), runs=2000, rng=1
    )
    moved = runs.city(1)["S"][:, -1] + runs.city(1)["R"][:, -1]
    assert_mean(moved, 15 * (1 - np.exp(-1.2 * runs.t[-1])))
