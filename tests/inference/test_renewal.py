import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epinet as ep

WEIGHTS = np.array([0, 0.1, 0.3, 0.3, 0.2, 0.1])


def epidemic(rts, rng):
    cases = [200] * 5
    for rt in rts:
        cases.append(rng.poisson(rt * WEIGHTS[:0:-1] @ cases[-5:]))
    return cases


def test_growth_gives_the_rt_of_the_euler_lotka_equation():
    cases = 1e5 * np.exp(0.05 * np.arange(80))
    rt = ep.renewal_rt(cases, serial_interval=stats.gamma(4, scale=1.5))["rt"]
    assert rt.iloc[-1] == pytest.approx((1 + 0.05 * 1.5) ** 4, rel=1e-3)


def test_posterior_is_the_gamma_of_cori():
    last = ep.renewal_rt([10] * 20, serial_interval=3).iloc[-1]
    posterior = stats.gamma(1 + 70, scale=1 / (1 / 5 + 70))
    assert list(last) == pytest.approx([posterior.mean(), *posterior.interval(0.95)])


def test_intervals_cover_a_changing_rt():
    rng, held = np.random.default_rng(1), []
    truth = np.repeat([1.2, 0.8, 1.0] * 20, 14)
    for _ in range(5):
        table = ep.renewal_rt(epidemic(truth, rng), serial_interval=WEIGHTS)[5:]
        held += list(((table["low"] <= truth) & (truth <= table["high"]))[13::14])
    assert np.mean(held) == pytest.approx(0.95, abs=0.035)  # under 3 standard errors of 300


def test_rt_is_missing_without_history_or_cases():
    rt = ep.renewal_rt([100] * 30 + [1] * 30, serial_interval=5)["rt"]
    assert list(rt.dropna().index) == list(range(11, 36))


def test_running_totals_are_repaired_and_noted():
    totals = np.where(np.arange(40) == 20, np.nan, 500 * np.arange(1, 41))
    table = ep.renewal_rt(totals, serial_interval=5, cumulative=True)
    np.testing.assert_allclose(table["rt"].dropna(), 1, rtol=1e-3)
    assert table.attrs["notes"][0] == "cases: 1 missing day filled in by interpolation"


@pytest.mark.parametrize(
    ("cases", "interval", "message"),
    [
        ([5] * 8, 5, "too short: 8 days, where the serial interval and the window need 12"),
        ([0] * 40, 5, "all zeros"),
        ([5, "x"] * 20, 5, "text"),
        ([5] * 40, (7, 5.2), "must start with 0; for a mean and spread"),
    ],
)
def test_bad_input_is_named(cases, interval, message):
    with pytest.raises(ValueError, match=message):
        ep.renewal_rt(cases, serial_interval=interval)


def test_a_series_of_weights_is_read_by_its_index():
    cases = 100 * np.exp(0.1 * np.arange(40))
    expected = ep.renewal_rt(cases, serial_interval=[0, 0, 0, 1, 0, 3])
    shuffled = pd.Series([3, 1], [5, 3])
    for given in (shuffled, shuffled.to_dict(), shuffled.set_axis(pd.to_timedelta([5, 3], "D"))):
        assert ep.renewal_rt(cases, serial_interval=given).equals(expected)
    for index, message in [([0, 1], "day 0 must"), ([1.5, 2], "whole number"), ([2, 2], "twice")]:
        with pytest.raises(ValueError, match=message):
            ep.renewal_rt(cases, serial_interval=pd.Series([1, 1], index))


@pytest.mark.parametrize("growth", [-0.08, 0.02, 0.15])
@pytest.mark.parametrize("form", ["weeks", "totals", "zeros"])
def test_weekly_growth_gives_the_daily_rt(growth, form):
    interval = stats.gamma(2, scale=3)
    days = pd.Series(1e6 * np.exp(growth * np.arange(84)))
    totals = days.cumsum()[6::7]
    weeks = totals.diff().fillna(totals)
    given = {"weeks": weeks, "totals": totals, "zeros": weeks.reindex(range(6, 84), fill_value=0)}
    rt = ep.renewal_rt(given[form], serial_interval=interval, cumulative=form == "totals")["rt"]
    gaps = (rt - ep.renewal_rt(days, serial_interval=interval)["rt"]).loc[50:]
    assert gaps.count() == 34
    assert gaps.abs().max() < 0.01


def test_an_outbreak_that_starts_again_needs_a_history_again():
    table = ep.renewal_rt([1] + [0] * 30 + [30] * 40, serial_interval=stats.gamma(2, scale=3))
    assert table["rt"].dropna().between(0.99, 1.03).all()
    assert table["rt"].count() > 15
    assert "the cases must go back 21 days" in table.attrs["notes"][0]
