import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import epinet as ep

PATH = ep.Network.from_edges([("a", "b"), ("b", "c")])


@pytest.mark.parametrize(
    "disease",
    [
        ep.SIS(transmission=0.3, recovery=0),
        ep.SIRD(transmission=[1, 2, 3], recovery={"a": 1}, death=np.float32(0.5)),
        ep.SIRS(transmission=ep.Schedule({2: [1, 2], 0: 0.5}), recovery=1, waning=np.int64(2)),
        ep.SEIR(transmission=1, latent_period=2, infectious_period=stats.gamma(3, scale=2)),
    ],
)
def test_frozen_hashable_and_picklable(disease):
    copy = pickle.loads(pickle.dumps(disease))
    assert copy == disease
    assert hash(copy) == hash(disease)
    assert dataclasses.replace(disease, transmission=9) != disease
    with pytest.raises(dataclasses.FrozenInstanceError):
        disease.transmission = 1


def test_a_disease_keeps_its_own_copy_of_the_rates():
    rates = np.array([1.0, 2.0, 3.0])
    disease = ep.SIR(transmission=rates, recovery=1)
    rates[0] = -5
    assert disease.transmission[0] == 1


@pytest.mark.parametrize(
    ("rate", "error", "message"),
    [
        (-1, ValueError, "transmission=-1 must be finite and not negative"),
        (np.nan, ValueError, "transmission=nan"),
        (np.inf, ValueError, "transmission=inf"),
        (1e300, ValueError, r"at most 1e\+100"),
        (10**400, ValueError, r"at most 1e\+100"),
        ([1, np.nan], ValueError, r"transmission\[1\]=nan"),
        ({"a": -2}, ValueError, r"transmission\['a'\]=-2"),
        ([[1, 2]], ValueError, "flat sequence"),
        ("0.3", TypeError, "must be a number"),
        (["0.3"], TypeError, "real numbers"),
        ({1, 2}, TypeError, "sequence of numbers"),
        (True, TypeError, "must be a number"),
        (None, TypeError, "must be a number"),
        (1j, TypeError, "must be a number"),
    ],
)
def test_bad_rates(rate, error, message):
    with pytest.raises(error, match=message):
        ep.SIR(transmission=rate, recovery=1)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ep.SIR(0.3, 1), "positional"),
        (lambda: ep.SIR(transmission=1), "recovery= or infectious_period="),
        (lambda: ep.SIR(transmission=1, recovery=1, infectious_period=2), "not both"),
        (lambda: ep.SIR(transmission=1, infectious_period=0), "positive"),
        (lambda: ep.SIR(transmission=1, infectious_period=stats.norm(5)), "not norm"),
        (lambda: ep.SIR(transmission=1, infectious_period=stats.gamma), "frozen"),
        (lambda: ep.SIR(transmission=1, infectious_period=stats.gamma(2, -1)), "loc=-1"),
        (lambda: ep.Schedule({5: 1}), "value at time 0"),
        (lambda: ep.Schedule({0: 1, -1: 2}), "time=-1"),
        (lambda: ep.Schedule([0.3, 0.1]), "takes a mapping"),
    ],
)
def test_bad_diseases(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


@pytest.mark.parametrize(
    "rate", [[9, 0, 0], {"c": 0, "a": 9, "b": 0}, pd.Series({"c": 0, "b": 0, "a": 9})]
)
def test_transmission_by_person_is_the_infectors(rate):
    run = ep.simulate(ep.SIR(transmission=rate, recovery=0), PATH, infected=["a"], rng=1)
    assert run.final_size == 2


@pytest.mark.parametrize(
    ("rate", "population", "message"),
    [
        ([1, 2], PATH, "2 values, but needs one for each person: 3"),
        ({"a": 1, "b": 1}, PATH, "no value for person 'c'"),
        ({"z": 1}, PATH, "no person 'z'"),
        ([1, 2], ep.WellMixed(2), "under WellMixed all people are alike"),
    ],
)
def test_rates_must_fit_the_population(rate, population, message):
    with pytest.raises(ValueError, match=message):
        ep.simulate(ep.SIR(transmission=rate, recovery=1), population)


def test_an_exponential_period_is_a_rate():
    timed = ep.solve(
        ep.SIR(transmission=1, infectious_period=stats.expon(scale=2)), ep.WellMixed(99)
    )
    assert timed.peak == ep.solve(ep.SIR(transmission=1, recovery=0.5), ep.WellMixed(99)).peak
