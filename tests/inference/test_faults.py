"""Faults of reporting, put into a clean wave: each is noted, and leaves Rt nearly as it was."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epinet as ep
from epinet.inference.surveillance.reports import daily

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PEOPLE = 10**7
DAYS = np.arange(140)
WAVE = pd.Series(
    np.round(2000 + 3000 * np.exp(-(((DAYS - 70) / 30) ** 2))), pd.date_range("2021", periods=140)
)


def estimate(cases, cumulative=False, **options):
    deaths = WAVE / 100
    if cumulative:
        deaths = deaths.cumsum()
    return ep.estimate(cases, deaths, population=PEOPLE, cumulative=cumulative, **options)


def reported_on(days):
    """Each report holds all the cases since the last."""
    return WAVE.cumsum()[days].diff().fillna(WAVE.cumsum()[days].iloc[0])


def with_zeros(reports):
    return reports.reindex(WAVE.index, fill_value=0)


def between(first, last):
    return (first <= DAYS) & (last >= DAYS)


WEEKLY, WEEKDAYS = reported_on(DAYS % 7 == 6), reported_on(WAVE.index.day_of_week < 5)
NEW_COUNTS = {
    "absent days": (WAVE[~between(50, 54)], "5 missing days filled in"),
    "blank days": (WAVE.mask(between(50, 54)), "5 missing days filled in"),
    "absent days made up for": (reported_on(~between(50, 54)), "5 missing days given a share"),
    "no weekend rows": (WEEKDAYS, "40 missing days given a share"),
    "weekly": (WEEKLY, "reported every 7 days"),
    "a lost week": (WEEKLY.drop(WEEKLY.index[7]), "7 missing days filled in"),
    "daily, then weekly": (reported_on((DAYS < 70) | (DAYS % 7 == 6)), "60 missing days given"),
    "weekend zeros": (with_zeros(WEEKDAYS), "40 days of zeros given a share"),
    "weekly with zeros": (with_zeros(WEEKLY), "days of zeros given a share"),
    "zeros made up for": (with_zeros(reported_on(~between(50, 69))), "20 days of zeros given"),
    "lost zeros": (WAVE.mask(between(40, 49), 0), "10 days of zeros with no catch-up"),
    "zeros at the end": (WAVE.mask(DAYS > 135, 0), "4 days of zeros at the end left out"),
    "a spike taken back": (
        WAVE + 50_000 * (DAYS == 60) - 50_000 * (DAYS == 62),
        "1 downward correction",
    ),
    "a backlog": (WAVE + 20_000 * (DAYS == 110), "1 lone spike spread over the earlier days"),
    "a correction": (WAVE - 15_000 * (DAYS == 80), "on 2021-03-22"),
}
TOTALS = {
    "absent days": (WAVE.cumsum()[~between(50, 54)], "5 missing days filled in"),
    "weekly": (WAVE.cumsum()[DAYS % 7 == 6], "reported every 7 days"),
    "a stall": (WAVE.cumsum().mask(between(50, 59)).ffill(), "10 days of zeros given"),
    "a lapse to zero": (WAVE.cumsum().mask(between(50, 52), 0), "total of zero on 3 days"),
    "a dip": (WAVE.cumsum() - 100_000 * (DAYS == 80), "1 downward correction"),
    "a correction": (WAVE.cumsum() - 15_000 * (DAYS >= 80), "1 downward correction"),
    "a weekly correction": (
        (WAVE.cumsum() - 40_000 * (DAYS >= 120))[DAYS % 7 == 6],
        "1 downward correction",
    ),
}


def check_sane(table):
    people = table[list("SIRD")]
    assert (people >= 0).all(axis=None)
    np.testing.assert_allclose(people.sum(axis=1), PEOPLE)
    rates = table.loc[:, "transmission":"rt"].dropna()
    assert np.isfinite(rates).all(axis=None)
    assert (rates >= 0).all(axis=None)
    assert (rates["rt"] <= 10).all()


@pytest.mark.parametrize(
    ("fault", "cumulative"), [(x, False) for x in NEW_COUNTS] + [(x, True) for x in TOTALS]
)
def test_fault_is_noted_and_repaired(fault, cumulative):
    cases, note = (TOTALS if cumulative else NEW_COUNTS)[fault]
    result, clean = estimate(cases, cumulative, repair="fill"), estimate(WAVE).table
    assert any(x.startswith("cases: ") and note in x for x in result.notes), result.notes
    check_sane(result.table)
    # A true correction shrinks the past by its share of the total, and Rt feels that step.
    # Equal shares of 20 days' arrears flatten a wave that rose by a quarter meanwhile.
    step = {
        "a backlog": 0.02,
        "a correction": 0.06,
        "a weekly correction": 0.11,
        "zeros made up for": 0.12,
    }.get(fault, 0)
    ratio = (result.table["rt"] / clean["rt"]).iloc[30:132]
    np.testing.assert_allclose(ratio, 1, atol=0.05 + step)


@pytest.mark.parametrize("repair", ["move", "none"])
@pytest.mark.parametrize("fault", NEW_COUNTS)
def test_repair_keeps_the_reported_total(fault, repair):
    cases, _ = NEW_COUNTS[fault]
    assert daily("cases", cases, False, repair).counts.sum() == pytest.approx(cases.sum())


@pytest.mark.parametrize("fault", ["absent days", "blank days", "a lost week"])
def test_rates_that_rest_on_missing_days_are_withheld(fault):
    cases = NEW_COUNTS[fault][0]
    with pytest.warns(UserWarning, match="left out of the total; repair='fill' would"):
        result = estimate(cases, serial_interval=5)
    clean = estimate(WAVE, serial_interval=5).table
    assert sum("depend on the missing days" in note for note in result.notes) == 2
    for column in ("rt", "renewal_rt"):
        ratio = (result.table[column] / clean[column]).dropna()
        assert len(ratio) > 80
        np.testing.assert_allclose(ratio, 1, atol=0.06)


def test_no_repair_leaves_the_counts_as_they_are():
    cases = with_zeros(WEEKDAYS) + 90_000 * (DAYS == 60) - 9000 * (DAYS == 90)
    assert daily("cases", cases, False, "none").counts.tolist() == cases.tolist()
    with pytest.raises(ValueError, match="repair='all' is not one of 'move', 'fill', 'none'"):
        estimate(cases, repair="all")


def test_an_outbreak_from_one_source_is_no_backlog():
    cases = [1, 0, 2, 1, 0, 1, 2, 1, 150, 20, 4, 1, 0, 1]
    assert daily("cases", cases, False, "move").counts.tolist() == cases


def test_clean_and_sparse_counts_are_left_alone():
    for cases in (WAVE, np.random.default_rng(1).poisson(1, 140)):
        result = ep.estimate(cases, cases * 0, population=PEOPLE, window=1)
        np.testing.assert_allclose(PEOPLE - result.table["S"], np.cumsum(cases))
        assert not any(note.startswith("cases") for note in result.notes)


def test_long_zeros_at_the_end_are_believed_with_a_note():
    result = estimate(WAVE.mask(DAYS >= 100, 0))
    assert "40 days of zeros at the end taken as true" in result.notes[0]
    assert result.table["I"].iloc[-1] < 1


FAULTS = st.lists(
    st.tuples(
        st.sampled_from(["blank", "zeros", "late", "correction", "spike"]),
        st.integers(1, 110),
        st.integers(1, 20),
    ),
    max_size=5,
)


def spoiled(counts, faults, cumulative):
    blank = np.zeros(140, bool)
    for kind, day, size in faults:
        if kind == "blank":
            blank[day : day + size] = True
        elif kind == "correction":
            counts[day] -= max(counts[: day + 1].sum(), 0) * size // 21
        elif kind == "spike":
            counts[day] += abs(counts[day]) * size
        else:
            counts[day + size] += counts[day : day + size].sum() * (kind == "late")
            counts[day : day + size] = 0
    return np.where(blank, np.nan, np.maximum(counts.cumsum(), 0) if cumulative else counts)


@settings(max_examples=40)
@given(FAULTS, FAULTS, st.sampled_from([0.001, 0.02, 1]), st.booleans(), st.booleans())
def test_no_mixture_of_faults_gives_nonsense(in_cases, in_others, scale, cumulative, reported):
    rng = np.random.default_rng(1)
    cases, deaths, recovered = (rng.poisson(WAVE * scale * share) for share in (1, 1e-4, 0.9))
    result = ep.estimate(
        spoiled(cases.copy(), in_cases, cumulative),
        spoiled(deaths, in_others, cumulative),
        recovered=spoiled(recovered, in_others, cumulative) if reported else None,
        population=PEOPLE,
        cumulative=cumulative,
    )
    check_sane(result.table)
    if not cumulative and np.nansum(counts := spoiled(cases, in_cases, False)) > 0:
        assert daily("cases", counts, False, "move").counts.sum() == pytest.approx(
            np.nansum(counts)
        )
    if result.table["rt"].tail(28).notna().any():
        ahead = result.project(14)
        assert (ahead >= 0).all(axis=None)
        assert ahead["I"].between(ahead["I_low"], ahead["I_high"]).all()


@pytest.mark.parametrize("kind", ["date32[pyarrow]", "timestamp[s][pyarrow]", "category"])
def test_dates_of_other_types(kind):
    pytest.importorskip("pyarrow")
    cases = pd.Series(np.arange(100.0, 160), pd.date_range("2020-03-01", periods=60))
    other = cases.set_axis(cases.index.astype(kind))

    def results(series):
        fitted = ep.fit(
            ep.SIR(transmission=0.2, recovery=0.1),
            ep.WellMixed(10**5),
            {"I": series},
            infected=100,
            fixed=["recovery"],
        )
        estimate = ep.estimate(series, series / 100, population=10**6)
        rt = ep.renewal_rt(series, serial_interval=[0, 0.5, 0.5])
        return [x.to_csv() for x in (fitted.to_pandas(), estimate.table, estimate.project(3), rt)]

    assert results(other) == results(cases)
