"""The published files, against values worked out independently."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epinet as ep

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def read(data):
    return lambda name, **options: ep.read_series(data / "surveillance" / name, **options)


@pytest.fixture(scope="module")
def french_cases(read):
    return read("sp-pos-quot-france.csv", value="P", where={"cl_age90": "0"})


@pytest.fixture(scope="module")
def official_r(read):
    return read("table-indicateurs-open-data-france.csv", value="R")


def test_france(read, french_cases, official_r):
    hospitals = "donnees-hospitalieres-nouveaux-covid19-hospi.csv"
    deaths = read(hospitals, value="incid_dc", aggregate="sum")
    table = ep.estimate(french_cases, deaths, population=67_000_000).table
    infectious = table.loc["2020", "I"]
    assert abs(infectious.idxmax() - pd.Timestamp("2020-11-05")).days <= 2
    assert infectious.max() == pytest.approx(635_000, abs=500)
    assert table["rt"].corr(official_r) == pytest.approx(0.96, abs=0.005)
    assert 4 < table["rt"].max() < 5


def test_renewal_rt_follows_the_official_r(french_cases, official_r):
    interval = stats.gamma((7 / 5.2) ** 2, scale=5.2**2 / 7)
    gaps = (ep.renewal_rt(french_cases, serial_interval=interval)["rt"] - official_r).dropna()
    assert len(gaps) > 600
    assert gaps.abs().median() < 0.02


def test_italy(read):
    cases, deaths, recovered = (
        read("dpc-covid19-ita-andamento-nazionale.csv", value=column)
        for column in ("totale_casi", "deceduti", "dimessi_guariti")
    )
    result = ep.estimate(cases, deaths, recovered=recovered, population=59_640_000, cumulative=True)
    rates = result.table.loc["2020-05-15", "transmission":"death"]
    assert list(rates) == pytest.approx([0.0107, 0.0397, 0.00245], rel=0.002)
    assert 1 < result.table["rt"].dropna().iloc[-1] < 2  # the cases outnumber the recoveries
    options = {"recovered": recovered, "cumulative": True, "repair": "none"}
    unrepaired = ep.estimate(cases, deaths, **options).table["rt"].dropna()
    assert unrepaired.iloc[-1] == pytest.approx(0.10, abs=0.005)


def test_johns_hopkins_france_across_its_correction(read):
    mainland = {"Country/Region": "France", "Province/State": ""}
    cases, deaths = (
        read(f"time_series_covid19_{kind}_global.csv", where=mainland)
        for kind in ("confirmed", "deaths")
    )
    result = ep.estimate(cases, deaths, population=67_000_000, cumulative=True)
    assert "the largest 349,116 on 2021-05-20" in result.notes[0]
    table = result.table
    assert (table[list("SIRD")] >= 0).all(axis=None)
    assert 67_000_000 - table["S"].iloc[-1] == pytest.approx(cases.iloc[-1], rel=0.002)
    may = table["2021-05-06":"2021-05-28"]  # the third wave was ebbing throughout
    assert np.all(may["rt"].between(0.5, 0.9))
    assert np.all(may["I"].pct_change().dropna().between(-0.05, 0))
