"""Whether an epidemic can take off."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..diseases.disease import Disease
from ..diseases.rates import Rates, resolve
from ..diseases.values import Schedule
from ..populations.mixing import Cities
from ..populations.network import Network
from ..populations.population import Population, as_population
from ..populations.structure import Degrees
from .city_branching import CityBranching
from .course import Course, steady_rates
from .system import spontaneous


def transmissibility(disease: Disease) -> float:
    """T = 1 - E exp(-τD): the chance that one case transmits along one contact.

    Examples
    --------
    >>> ep.transmissibility(ep.SIR(transmission=1, recovery=3))
    0.25
    """
    for name, value in disease._fields().items() if isinstance(disease, Disease) else ():
        if isinstance(value, Schedule) or hasattr(value, "__len__"):
            raise ValueError(
                f"transmissibility needs one number for {name}, not a Schedule or one for each "
                "person"
            )
    course = Course(resolve(disease, None))
    return course.chance(course.transmission)


def r0(disease: Disease, population: Any) -> float:
    """The basic reproduction number.

    Under `WellMixed` it is β times the mean infectious period, and in `Cities` the spectral radius
    of the next-generation matrix. On a network it is T⟨k(k-1)⟩/⟨k⟩, exact for a large random graph
    with those degrees. With reinfection it is the threshold ratio of the pair equations, for SIS
    τ⟨k(k-1)⟩/(γ⟨k⟩), which is an approximation.

    Examples
    --------
    >>> ep.r0(ep.SIR(transmission=3, recovery=1), ep.regular(100, degree=3))
    1.5
    """
    population = as_population(population)
    return reproduction(steady_rates("r0", disease, population), population)


def threshold(disease: Disease, population: Any) -> float:
    """The transmission rate at which `r0` is 1, or infinity if no rate is enough.

    Where transmission differs by city, the proportions are kept and this is their mean.

    Examples
    --------
    >>> round(ep.threshold(ep.SIR(transmission=3, recovery=1), ep.regular(100, degree=4)), 6)
    0.5
    """
    from scipy.optimize import brentq

    population = as_population(population)
    rates = steady_rates("threshold", disease, population)
    if not isinstance(population, Network):
        per_rate = reproduction(rates.with_transmission(rates.transmission_pattern()), population)
        return 1 / per_rate if per_rate else math.inf
    excess = Degrees(population).excess

    def surplus(log_rate: float) -> float:
        scaled = rates.with_transmission(np.array([[math.exp(log_rate)]]))
        return min(_on_network(scaled, excess), 2) - 1

    scale = Course(rates).mean
    if not 0 < scale < math.inf:
        return 0.0 if surplus(0) > 0 else math.inf
    low, high = -30 - math.log(scale), 25 - math.log(scale)
    return math.exp(brentq(surplus, low, high, xtol=1e-14)) if surplus(high) > 1e-12 else math.inf


def reproduction(rates: Rates, population: Population) -> float:
    if isinstance(population, Cities):
        return CityBranching(population, rates).r0()
    if isinstance(population, Network):
        return _on_network(rates, Degrees(population).excess)
    course = Course(rates)
    return course.expected(course.transmission)


def _on_network(rates: Rates, excess: float) -> float:
    course = Course(rates)
    if not rates.table.reinfects or excess * course.transmission == 0:
        return excess * course.chance(course.transmission)
    if rates.timed:
        raise ValueError(
            f"with reinfection on a network there is no formula for this {rates.timed}; give a "
            "rate, or use sweep"
        )
    return excess * _transmissions_along_an_edge(rates) if course.removal else math.inf


def _transmissions_along_an_edge(rates: Rates) -> float:
    """Either way, from one fresh case beside a susceptible, until neither is infected."""
    table, tau = rates.table, rates.during(0)[0, 0]
    identity = np.eye(len(table.compartments))
    infectious, susceptible = identity[table.infectious], identity[0]
    infection, q = tau * np.outer(susceptible, table.changes()[0]), spontaneous(rates, 0)
    generator = sum(
        np.kron(a, b) + np.kron(b, a) for a, b in ((q, identity), (infection, np.diag(infectious)))
    )
    healthy = 1 - identity[table.infected].sum(axis=0)
    live = np.kron(healthy, healthy) == 0
    transmitting = tau * (np.kron(infectious, susceptible) + np.kron(susceptible, infectious))
    counts = np.linalg.solve(-generator[np.ix_(live, live)], transmitting[live])  # type: ignore[index]
    return float(np.kron(identity[table.after[0]], susceptible)[live] @ counts)
