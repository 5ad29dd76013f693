"""Where a disease with reinfection settles."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array
from ..diseases.disease import Disease
from ..diseases.rates import Rates
from ..populations.mixing import Cities, WellMixed
from ..populations.population import as_population
from ..populations.start import Group, start_in
from .course import steady_rates
from .integrate import steps
from .mean_field import mean_field
from .pairs import compact_pairwise
from .system import Problem
from .thresholds import reproduction

if TYPE_CHECKING:
    import pandas as pd


def equilibrium(disease: Disease, population: Any) -> pd.Series | pd.DataFrame:
    """The people in each compartment at which the equations of SIS or SIRS settle.

    That is the endemic state if `r0` is above 1, and otherwise one with no infection. On a network
    it is that of "compact_pairwise". The result is a Series; for `Cities`, a row for each city.

    Examples
    --------
    >>> float(ep.equilibrium(ep.SIS(transmission=2, recovery=1), ep.WellMixed(1000))["I"])
    500.0
    """
    import pandas as pd

    population = as_population(population)
    rates = steady_rates("equilibrium", disease, population)
    if not rates.table.reinfects:
        raise ValueError(f"{type(disease).__name__} has no endemic state; use attack_rate")
    if rates.table.immune >= 0 and not rates.leaving(0)[:, rates.table.immune].any():
        raise ValueError("with waning=0 there is no endemic state; use SIR and attack_rate")
    r0 = reproduction(rates, population)
    if isinstance(population, WellMixed):
        counts = population.size * _mixed_shares(rates, r0)[None]
    else:
        start = start_in(population, rates.table, 0)
        if r0 > 1:
            start = replace(start, infected=Group(1, by_city=start.sizes / 10))
        counts = _settle(Problem(population, rates, start))
    if isinstance(population, Cities):
        return pd.DataFrame(counts, population._labels.index(), disease.compartments)
    return pd.Series(counts[0], disease.compartments, name="people")


def _mixed_shares(rates: Rates, r0: float) -> Array:
    """S/N is 1/R0, and the rest are spread in proportion to the time spent in each compartment."""
    leaving = rates.memoryless().leaving(0)[0, 1:]
    stuck = leaving == 0
    time = np.eye(len(leaving))[stuck.argmax()] if stuck.any() else 1 / leaving
    susceptible = 1 / max(r0, 1)
    return np.append(susceptible, (1 - susceptible) * time / time.sum())


def _settle(problem: Problem) -> Array:
    """Integrate until doubling the time changes nothing."""
    system = (mean_field if isinstance(problem.population, Cities) else compact_pairwise)(problem)
    cities, width = len(problem.start.sizes), len(problem.rates.table.compartments) + 1
    rates = problem.rates.during(0)
    due, earlier = 1 / rates[rates > 0].min(initial=1), problem.start.counts()
    with steps(problem, system, math.inf) as taken:
        for step in itertools.islice(taken, 200_000):
            if step.stop >= due:
                counts = system.observe(step.y)[: cities * width].reshape(cities, width)[:, :-1]
                if np.abs(counts - earlier).max() <= 1e-8 * problem.start.sizes.max():
                    return np.maximum(counts, 0)
                due, earlier = 2 * step.stop, counts.copy()
    raise ValueError("the equations do not settle at these rates; look at solve(..., t_max=...)")
