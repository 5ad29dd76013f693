import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epinet as ep

PEOPLE = 10**7
RATES = ["transmission", "recovery", "death"]
STEADY = {"cases": [1000] * 60, "deaths": [10] * 60, "population": 10**8}


def dated(values, start="2020-03-01"):
    return pd.Series(values, pd.date_range(start, periods=len(values)), float)


def from_run(run, population=PEOPLE, **options):
    totals = population - run["S"], run["D"]
    return ep.estimate(
        *totals, recovered=run["R"], population=population, cumulative=True, **options
    )


def stepped(betas, gamma=0.1, nu=0.005):
    """SIRD by the forward differences that `estimate` inverts."""
    rows = [(PEOPLE - 5000, 5000, 0, 0)]
    for beta in betas:
        s, i, r, d = rows[-1]
        cases = beta * s * i / PEOPLE
        rows.append((s - cases, i + cases - (gamma + nu) * i, r + gamma * i, d + nu * i))
    return pd.DataFrame(rows, columns=list("SIRD"))


def test_without_smoothing_the_inversion_is_exact():
    betas = 0.15 + 0.08 * np.sin(np.arange(120) / 9)
    truth = stepped(betas)
    table = from_run(truth, window=1).table
    np.testing.assert_allclose(table[list("SIRD")], truth, rtol=1e-9, atol=1e-6)
    np.testing.assert_allclose(table["transmission"][:-1], betas)
    np.testing.assert_allclose(table[["recovery", "death"]][:-1], [[0.1, 0.005]] * 120)
    np.testing.assert_allclose(table["rt"][:-1], betas * truth["S"][:-1] / PEOPLE / 0.105)


def test_changing_rates_of_an_exact_simulation_are_recovered():
    disease = ep.SIRD(
        transmission=ep.Schedule({0: 0.16, 40: 0.07, 80: 0.14}),
        recovery=ep.Schedule({0: 0.1, 80: 0.12}),
        death=ep.Schedule({0: 0.01, 40: 0.005}),
    )
    run = ep.simulate(disease, ep.WellMixed(10**9), infected=60_000, times=range(121), rng=1)
    table = from_run(run, population=10**9).table
    phases = {5: (0.16, 0.1, 0.01), 45: (0.07, 0.1, 0.005), 85: (0.14, 0.12, 0.005)}
    for start, rates in phases.items():
        # A day's events are over the I of its start, and I grows through the day.
        growth = rates[0] - rates[1] - rates[2]
        expected = np.array(rates) * np.expm1(growth) / growth
        found = table[RATES].iloc[start : start + 30].mean()
        np.testing.assert_allclose(found, expected, rtol=0.03)  # 4 errors of 20,000 deaths


@pytest.mark.parametrize(
    ("period", "mean"), [(None, 14), (10, 10), (4.5, 4.5), (stats.gamma(9, scale=1), 9)]
)
def test_steady_cases_stay_ill_for_the_mean_delay(period, mean):
    last = ep.estimate(**STEADY, infectious_period=period).table.dropna().iloc[-1]
    assert last["I"] == pytest.approx(1000 * mean, rel=1e-4)
    assert last["rt"] == pytest.approx(1, rel=1e-4)
    assert last["death"] / (last["recovery"] + last["death"]) == pytest.approx(0.01, rel=1e-4)


def test_a_fixed_delay_makes_rt_the_growth_over_that_delay():
    cases = 100 * np.exp(0.05 * np.arange(60))
    table = ep.estimate(cases, cases / 100, population=10**9, infectious_period=14).table
    np.testing.assert_allclose(table["rt"][20:50], np.exp(0.05 * 14))


def test_running_totals_that_start_in_mid_epidemic():
    days = np.arange(60)
    table = ep.estimate(5e6 + 1000 * days, 5e4 + 10 * days, population=10**8, cumulative=True).table
    np.testing.assert_allclose(table["I"], 14_000, rtol=1e-4)
    np.testing.assert_allclose(table["rt"].dropna(), 1, rtol=1e-4)


def test_running_totals_and_new_counts_agree():
    cases = np.append([0] * 8, np.random.default_rng(1).poisson(500, 60))
    new = ep.estimate(cases, cases // 50, population=ep.WellMixed(PEOPLE))
    totals = ep.estimate(cases.cumsum(), (cases // 50).cumsum(), population=PEOPLE, cumulative=True)
    pd.testing.assert_frame_equal(new.table, totals.table)


def test_only_shared_dates_are_kept_but_earlier_cases_count():
    result = ep.estimate(dated([1000] * 60), dated([10] * 60, "2020-03-31"), population=PEOPLE)
    assert len(result.table) == 30
    assert result.table["I"].iloc[0] == pytest.approx(14_000, rel=1e-4)
    assert "2020-03-31 to 2020-04-29" in result.notes[0]


def test_each_reason_for_missing_rates_is_noted():
    cases = [30] * 40 + [3000] * 30 + [1] * 60
    result = ep.estimate(cases, [0] * 130, population=PEOPLE)
    for reason in ("no history yet", "is incomplete", "too small", "above 10"):
        assert any(reason in note for note in result.notes)
    blank = sum(int(note.split()[3]) for note in result.notes)
    assert blank == result.table["rt"].isna().sum()


def test_doubtful_recoveries_are_noted():
    too_many = ep.estimate(**STEADY, recovered=[2000] * 60)
    assert "were capped" in too_many.notes[0]
    assert too_many.table["I"].min() == 0
    cases, late = dated([1000] * 60), dated([900] * 40, "2020-03-21")
    assert (
        "stays in I" in ep.estimate(cases, cases / 100, recovered=late, population=PEOPLE).notes[1]
    )


def test_running_totals_given_as_new_counts_are_noted():
    totals = np.arange(100) * 10
    assert "cumulative=True" in ep.estimate(totals, totals / 100, population=PEOPLE).notes[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cases": [5] * 10}, "too short: 10 days, where the delay and the moving average need 28"),
        ({"cases": []}, "cases is too short: it has 0 counts"),
        ({"deaths": [np.nan] * 60}, "deaths is too short"),
        ({"cases": [0] * 60}, "cases is all zeros"),
        ({"population": 1000}, "60,000 cases are more than the population of 1,000"),
        ({"cases": [1, "n/a", *[1] * 58]}, "cases holds 'n/a' at 1, which is text"),
        ({"cases": [np.inf] * 60}, "infinite"),
        ({"cases": [10] * 60, "deaths": [1000] * 60}, "swapped"),
        ({"cases": [9, 3] * 30, "cumulative": True}, "not cumulative"),
        ({"cases": range(-1, 59), "cumulative": True}, "running total cannot be negative"),
        ({"cases": dated([1] * 60)}, "indexed by date and some are not"),
        ({"cases": dated([1] * 60), "deaths": dated([0] * 60, "2022")}, "no dates in common"),
        ({"cases": dated([1] * 60).iloc[[0, 0, 1]]}, "repeats the date 2020-03-01;"),
        ({"cases": {"May": 1, "June": 2}}, "indexed by dates or numbers, not 'May'"),
        ({"cases": {0: 1, 0.5: 2}}, "whole days"),
        ({"cases": {0: 1, np.nan: 2}}, "missing date"),
        ({"recovered": [1] * 60, "infectious_period": 5}, "not both"),
        ({"infectious_period": 0.2}, "from 1 to 1,000 days"),
        ({"infectious_period": stats.norm(0, 3)}, "positive lengths"),
        ({"window": 0}, "window=0 must be at least 1"),
    ],
)
def test_bad_values_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        ep.estimate(**STEADY | change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cases": "cases.csv"}, "cases must be a pandas Series"),
        ({"deaths": pd.DataFrame({"a": [1], "b": [2]})}, "deaths must be a pandas Series"),
        ({"infectious_period": "14"}, "a number of days or a frozen"),
    ],
)
def test_bad_types_are_named(change, message):
    with pytest.raises(TypeError, match=message):
        ep.estimate(**STEADY | change)


def test_projection_continues_constant_rates_exactly():
    truth = stepped([0.15] * 114)
    ahead = from_run(truth[:101], window=1).project(14)
    assert list(ahead.index) == list(range(101, 115))
    np.testing.assert_allclose(ahead[list("SIRD")], truth[101:])
    np.testing.assert_allclose(ahead["cases"], -truth["S"].diff()[101:])
    for name in ("I", "D", "cases"):  # it has never been wrong, so the band closes
        np.testing.assert_allclose(ahead[f"{name}_low"], ahead[f"{name}_high"])


def test_band_holds_nine_in_ten_when_the_future_is_like_the_past():
    rng, held = np.random.default_rng(1), []
    for _ in range(60):
        truth = stepped(0.105 * rng.lognormal(0, 0.2, 250))
        ahead = from_run(truth[:-7], window=1).project(7).iloc[-1]
        held.append(ahead["I_low"] <= truth["I"].iloc[-1] <= ahead["I_high"])
    assert np.mean(held) == pytest.approx(0.9, abs=0.075)  # 2 standard errors


@pytest.mark.parametrize("length", [30, 70])
def test_a_long_projection_of_a_short_series_stays_within_the_population(length):
    cases = dated(np.random.default_rng(1).poisson(1000, length))
    result = ep.estimate(cases, cases // 100, population=PEOPLE)
    ahead = result.project(2000)
    assert ahead.index[0] == cases.index[-1] + pd.Timedelta(days=1)
    assert ((ahead >= 0) & (ahead <= PEOPLE)).all(axis=None)
    assert ahead["I_low"].iloc[6] < ahead["I"].iloc[6] < ahead["I_high"].iloc[6]
    assert ahead["D_low"].min() >= result.table["D"].iloc[-1]


def test_without_rates_there_is_a_figure_but_no_projection():
    result = ep.estimate([1, 0] * 30, [0] * 60, population=1000)
    assert repr(result) == "Estimate(0 to 59, no rates, 3 notes)"
    result.plot().figure.canvas.draw()
    with pytest.raises(ValueError, match="nothing to project"):
        result.project(7)


@pytest.mark.parametrize(
    "place", [lambda f: f.add_subplot(122), lambda f: f.add_axes((0.5, 0, 0.5, 1))]
)
def test_panels_share_the_space_of_given_axes(place):
    figure = plt.figure()
    ax = place(figure)
    assert ep.estimate(**STEADY).plot(ax) is ax
    boxes = [panel.get_position() for panel in figure.axes]
    assert len(boxes) == 4
    assert all(box.x0 >= 0.5 for box in boxes)
    assert all(boxes[k].y0 > boxes[k + 1].y1 for k in range(3))
