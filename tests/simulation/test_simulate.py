"""What holds of every run, the edge cases, and the refusals."""

import _thread
import gc
import signal
import threading

import laws
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import epinet as ep
from epinet import _memory

FLU = ep.SIR(transmission=1, recovery=1)
ENDEMIC = ep.SIS(transmission=3, recovery=1)
TOWN = ep.erdos_renyi(200, mean_degree=4, rng=1)
CITIES = ep.Cities([120, 80, 0], [[0, 0.5, 0.1], [0.05, 0, 0], [1, 0, 0]], names=list("abc"))
POPULATIONS = [TOWN, ep.WellMixed(200), CITIES]
RATE = st.sampled_from([0, 1e-100, 0.3, 2, 50])


@given(
    st.sampled_from(list(laws.FLOWS)), st.sampled_from(POPULATIONS), st.data(), st.integers(0, 200)
)
def test_invariants(name, population, data, infected):
    disease = getattr(ep, name)(**{rate: data.draw(RATE) for rate in laws.rates_for(name)})
    run = ep.simulate(disease, population, infected=infected, t_max=2, rng=infected)
    counts = np.array([run[compartment] for compartment in run])
    assert (counts >= 0).all()
    assert (counts.sum(axis=0) == 200).all()
    assert run.t[0] == 0
    assert (np.diff(run.t) >= 0).all()
    assert run.t[-1] <= 2
    assert (run.peak, run.peak_time) == (run["I"].max(), run.t[run["I"].argmax()])
    assert run.final_size == infected + (np.diff(run["S"]) < 0).sum()
    if name not in ("SIS", "SIRS"):
        assert (np.diff(run["S"]) <= 0).all()
        assert (np.diff(run["R"]) >= 0).all()
    ill = run["I"] + (run["E"] if name == "SEIR" else 0)
    np.testing.assert_equal(run.duration, np.nan if ill[-1] else run.t[ill.argmin()])


@pytest.mark.parametrize("kind", [ep.SIR, ep.SIS])
@pytest.mark.parametrize(
    "rates",
    [
        {"transmission": 0.3, "recovery": 1},
        {"transmission": 1000, "recovery": 1},
        {"transmission": 1e100, "recovery": 1},
        {"transmission": 0.3, "infectious_period": 1},
        {"transmission": 0.3, "infectious_period": stats.lognorm(6)},
        {"transmission": ep.Schedule({0: 0.2, 1: 0, 2: 1e6}), "recovery": 1},
    ],
)
def test_the_calendar_keeps_order_at_any_spread_of_times(kind, rates):
    run = ep.simulate(
        kind(**rates), ep.erdos_renyi(20_000, mean_degree=10, rng=1), infected=300, t_max=4, rng=1
    )
    assert (np.diff(run.t) >= 0).all()
    assert run.final_size > 3000


@pytest.mark.parametrize("population", POPULATIONS)
def test_a_grid_an_ensemble_and_a_full_record_are_the_same_run(population):
    times = np.linspace(0.5, 6, 23)
    full = ep.simulate(FLU, population, infected=20, t_max=6, rng=5)
    grid = ep.simulate(FLU, population, infected=20, times=times, rng=5)
    many = ep.ensemble(FLU, population, runs=3, infected=20, times=times, rng=5)
    np.testing.assert_array_equal(grid["I"], full.at(times)["I"])
    np.testing.assert_array_equal(many["I"][0], grid["I"])
    np.testing.assert_equal(many.summary.iloc[0].tolist(), [getattr(full, x) for x in many.summary])
    for city in full.cities:
        np.testing.assert_array_equal(grid.city(city)["S"], full.at(times).city(city)["S"])


@pytest.mark.parametrize("population", POPULATIONS)
@pytest.mark.parametrize("verb", [ep.simulate, ep.solve])
def test_edge_cases(verb, population):
    nobody = verb(FLU, population, infected=0)
    assert (nobody.final_size, nobody.peak, nobody.duration, nobody["S"][-1]) == pytest.approx(
        (0, 0, 0, 200)
    )
    everyone = verb(FLU, population, infected=1.0)
    assert (everyone.final_size, everyone.peak_time) == pytest.approx((200, 0))
    assert everyone["R"][-1] == pytest.approx(200)
    assert verb(
        ep.SIR(transmission=0, recovery=1), population, infected=7
    ).final_size == pytest.approx(7)
    frozen = verb(ep.SIR(transmission=0, recovery=0), population, infected=7, t_max=5)
    assert frozen["I"][-1] == pytest.approx(7)
    assert np.isnan(frozen.duration)
    assert verb(FLU, population, infected=7, t_max=0)["I"] == pytest.approx([7])


@pytest.mark.parametrize("population", [ep.WellMixed(1), nx.empty_graph(1), nx.empty_graph(30)])
@pytest.mark.parametrize("verb", [ep.simulate, ep.solve])
def test_nobody_to_infect(verb, population):
    assert verb(FLU, population).final_size == pytest.approx(1)


def test_no_recovery_reaches_the_whole_component():
    reached = len(nx.node_connected_component(TOWN.to_networkx(), 0))
    disease = ep.SIR(transmission=1, recovery=0)
    assert ep.simulate(disease, TOWN, infected=[0]).final_size == reached
    assert ep.simulate(disease, ep.WellMixed(50)).final_size == 50
    assert ep.solve(disease, ep.WellMixed(50)).final_size == pytest.approx(50)


@pytest.mark.parametrize(
    "group", [3, np.int8(3), 0.015, [5, 6, 7], {5, 6, 7}, range(3), np.arange(3)]
)
@pytest.mark.parametrize("population", POPULATIONS[:2])
def test_forms_of_the_start(population, group):
    for verb in (ep.simulate, ep.solve):
        first, second = (
            verb(FLU, population, infected=group, immune=0.5),
            verb(FLU, population, immune=group),
        )
        assert [first[x][0] for x in "SIR"] + [second["R"][0]] == pytest.approx([97, 3, 100, 3])


@pytest.mark.parametrize("scale", [1, 10**8])
def test_a_random_start_is_spread_over_the_cities(scale):
    cities = ep.Cities([30 * scale, 10 * scale], np.zeros((2, 2)))
    runs = ep.ensemble(FLU, cities, runs=500, infected=8, immune={0: 20 * scale}, t_max=0, rng=1)
    assert (runs["I"] == 8).all()
    laws.assert_mean(runs.city(1)["I"][:, 0], 4)


@pytest.mark.parametrize(
    ("disease", "population", "options", "message"),
    [
        (FLU, TOWN, {"infected": 500}, "infected=500 is more than the 200 people"),
        (FLU, TOWN, {"infected": -1}, "at least 0"),
        (FLU, TOWN, {"infected": 10.0}, "a share"),
        (FLU, TOWN, {"infected": np.nan}, "a share"),
        (FLU, TOWN, {"infected": 1e-4}, "rounds to nobody"),
        (FLU, TOWN, {"infected": True}, "must be a count"),
        (FLU, TOWN, {"infected": "Ann"}, r"such as \['Ann'\]"),
        (FLU, TOWN, {"infected": [200]}, "no person 200"),
        (FLU, TOWN, {"infected": [-1]}, "no person -1"),
        (FLU, TOWN, {"infected": [0.5]}, "no person 0.5"),
        (FLU, TOWN, {"infected": np.array([True, False])}, "no person True"),
        (FLU, TOWN, {"infected": [1, 1]}, "more than once"),
        (FLU, TOWN, {"infected": [1], "immune": [1, 2]}, "both name 1"),
        (FLU, TOWN, {"infected": 150, "immune": 51}, "more than the 200"),
        (FLU, CITIES, {"infected": {"z": 1}}, "no city 'z'"),
        (FLU, CITIES, {"infected": {"c": 1}}, "more than its 0 people"),
        (FLU, CITIES, {"infected": ["a"]}, "count by city"),
        (ENDEMIC, TOWN, {"immune": 1, "t_max": 1}, "R compartment"),
        (ENDEMIC, TOWN, {}, "give t_max="),
        (ENDEMIC, TOWN, {"t_max": np.inf}, "give t_max="),
        (ep.SIR(transmission=1, recovery=0), CITIES, {}, "never ends"),
        (FLU, TOWN, {"t_max": -1}, "t_max=-1"),
        (FLU, TOWN, {"times": []}, "empty"),
        (FLU, TOWN, {"times": [2, 1]}, "increasing"),
        (FLU, TOWN, {"times": [np.nan]}, "nan"),
        (FLU, TOWN, {"times": [5], "t_max": 1}, "past t_max"),
        (FLU, TOWN, {"method": "tau"}, "not one of 'exact'"),
        (FLU, TOWN, {"dt": 0.1}, "has no steps"),
        (FLU, TOWN, {"method": "diffusion"}, "on a network use 'exact'"),
        (FLU, CITIES, {"method": "discrete"}, "needs dt="),
        (FLU, CITIES, {"method": "diffusion", "dt": 5}, "too large"),
        (FLU, CITIES, {"method": "diffusion", "events": True}, "no individuals"),
        (ep.SIR(transmission=1, infectious_period=1), CITIES, {}, "Cities cannot honour"),
        (ep.SIR(transmission=1, infectious_period=1), ep.WellMixed(10**13), {}, "GB of memory"),
        (FLU, "school.csv", {}, "read_network"),
        (TOWN, FLU, {}, "population must be"),
        ("sir", TOWN, {}, "disease must be"),
        (FLU, TOWN, {"rng": "seed"}, "rng='seed'"),
        (ep.SIR(transmission=3, recovery=1), ep.WellMixed(10**12), {"infected": 99}, "pass times="),
        (ENDEMIC, ep.WellMixed(10**6), {"infected": 99, "t_max": 1e8}, "pass times="),
    ],
)
def test_refusals(disease, population, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ep.simulate(disease, population, **options)


def test_a_small_outbreak_in_a_huge_population_is_not_refused():
    assert (
        ep.simulate(ep.SIR(transmission=0.5, recovery=1), ep.WellMixed(10**12), rng=1).final_size
        < 99
    )


def test_a_record_that_outgrows_memory_stops_with_advice(monkeypatch):
    monkeypatch.setattr(_memory, "budget", lambda: 10**6)
    with pytest.raises(MemoryError, match="pass times="):
        ep.simulate(ENDEMIC, TOWN, infected=50, t_max=1e6, rng=1)


FOREVER = {"infected": 100, "times": [1e12], "rng": 1}


@pytest.mark.parametrize(
    "work",
    [
        lambda: ep.simulate(ENDEMIC, TOWN, **FOREVER),
        lambda: ep.simulate(ENDEMIC, ep.WellMixed(10**4), **FOREVER),
        lambda: ep.simulate(ENDEMIC, ep.WellMixed(10**4), method="diffusion", **FOREVER),
        lambda: ep.ensemble(ENDEMIC, TOWN, runs=50, workers=2, **FOREVER),
        lambda: ep.final_sizes(FLU, TOWN, runs=10**7, infected=50),
        lambda: ep.first_ghost(
            ep.SIR(transmission=3, recovery=1), ep.WellMixed(10**15), runs=10**6
        ),
    ],
)
def test_ctrl_c_stops_work_that_would_not_end(work, request):
    # A process started in the background ignores the signal unless told otherwise.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    gc.collect()  # Python drops an interrupt that lands in a finaliser
    timer, before = threading.Timer(0.3, _thread.interrupt_main), set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        work()
    assert set(threading.enumerate()) <= before | {timer}
