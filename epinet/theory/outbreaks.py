"""How likely a major outbreak is, how large, and when it stops being a branching process."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _memory
from .._checks import whole
from .._core.ghosts import first_ghosts
from .._seeds import Seed
from ..diseases.disease import Disease
from ..percolation.prediction import largest_fixed_point
from ..populations.mixing import Cities, WellMixed
from ..populations.network import Network
from ..populations.population import as_population, require_end, routes
from ..populations.start import Group, start_in
from ..populations.structure import Degrees
from .city_branching import CityBranching
from .course import Course, steady_rates
from .integrate import Solution
from .mean_field import counts_by_degree, mean_field
from .system import Problem

if TYPE_CHECKING:
    import pandas as pd


def _problem(verb: str, disease: Disease, population: Any, infected: Any) -> Problem:
    population = as_population(population)
    rates = steady_rates(verb, disease, population)
    return Problem(population, rates, start_in(population, rates.table, infected))


def attack_rate(disease: Disease, population: Any, *, infected: Any = 0) -> float:
    """The share of people ever infected in a major outbreak, the first cases included.

    The default is the limit of a vanishing share of first cases. On a network this is the giant
    component at p = T. With travel it comes from the equations, and the default start is one case
    in a million in each city. It takes a disease without reinfection.

    Examples
    --------
    >>> round(ep.attack_rate(ep.SIR(transmission=2, recovery=1), ep.WellMixed(10**6)), 6)
    0.796812
    """
    problem = _problem("attack_rate", disease, population, infected)
    population, rates, start = problem.population, problem.rates, problem.start
    if rates.table.reinfects:
        raise ValueError(f"{type(disease).__name__} has no final size; use equilibrium")
    if isinstance(population, Cities):
        return _attack_in_cities(disease, problem)
    course, i0 = Course(rates), start.infected.size / population.size
    if course.stalls and i0:
        raise ValueError("with onset=0 only the first cases infect anyone; use solve or ensemble")
    if isinstance(population, WellMixed):
        return _mixed_attack(course.expected(course.transmission), i0)
    degrees, chance = Degrees(population), course.chance(course.transmission)
    susceptible = counts_by_degree(problem, degrees)[:, 0] / population.size
    seeded = (degrees.shares - susceptible) @ degrees.k / (degrees.mean or 1) if i0 else 0
    x = largest_fixed_point(lambda x: chance * (seeded + degrees.reached_onward(x, susceptible)))
    return i0 + float(degrees.reached(x, susceptible))


def _mixed_attack(r0: float, i0: float) -> float:
    """Solves z = 1 - s0 exp(-R0 z). Lambert's W would lose half its digits at R0 = 1."""
    if r0 == math.inf:
        return 1.0
    return largest_fixed_point(lambda z: i0 - (1 - i0) * math.expm1(-r0 * z))


def _attack_in_cities(disease: Disease, problem: Problem) -> float:
    cities, rates, start = problem.population, problem.rates, problem.start
    assert isinstance(cities, Cities)
    branching = CityBranching(cities, rates)
    if routes(cities, rates) is None and len(rates.table.infected) == 1:
        removal, beta = branching.stages[0][0], branching.beta
        r0 = np.divide(beta, removal, out=np.where(beta > 0, np.inf, 0), where=removal > 0)
        i0 = start.counts()[:, rates.table.infectious] / np.maximum(cities.sizes, 1)
        unseeded = (i0 == 0) & (start.infected.size > 0)
        shares = np.where(unseeded, 0, list(map(_mixed_attack, r0, i0)))
        return float(shares @ cities.sizes / cities.size)
    require_end(disease, cities, rates, math.inf)
    if start.infected.size == 0:
        if branching.r0() <= 1:
            return 0.0
        sizes = cities.sizes * (1e12 / cities.size)  # the shares do not depend on the scale
        start = replace(start, sizes=sizes, infected=Group(10**6))
    problem = replace(problem, start=start)
    solution = Solution(problem, mean_field(problem), math.inf, None, None)
    return float(solution.by_city(solution.last)[:, -1].sum() / start.sizes.sum())


def outbreak_probability(disease: Disease, population: Any, *, infected: Any = 1) -> float:
    """The chance that the first cases start a major outbreak, by the branching process.

    On a network this is below `attack_rate` unless the infectious period is fixed: one person's
    contacts share one period, so they tend to fail together.

    Examples
    --------
    >>> flu = ep.SIR(transmission=2, recovery=1)
    >>> round(ep.outbreak_probability(flu, ep.WellMixed(10**6), infected=2), 6)
    0.75
    """
    problem = _problem("outbreak_probability", disease, population, infected)
    population, rates, first = problem.population, problem.rates, problem.start.infected
    if isinstance(population, Cities):
        fails = 1 - CityBranching(population, rates).survival()
        if first.by_city is not None:
            return float(1 - np.prod(fails**first.by_city))
        return float(1 - min(fails @ population.sizes / population.size, 1) ** first.size)
    course = Course(rates)
    if isinstance(population, WellMixed):
        one = largest_fixed_point(lambda x: course.chance(course.transmission * x))
        return 1 - (1 - one) ** first.size
    assert isinstance(population, Network)
    if rates.table.reinfects:
        raise ValueError(
            f"there is no formula for {type(disease).__name__} on a network; use "
            "len(ensemble(...).major())"
        )
    degrees, opens = Degrees(population), course.chances(course.transmission * (not course.stalls))
    x = largest_fixed_point(lambda x: course.weights @ degrees.reached_onward(opens * x))
    if first.chosen is None:
        return float(1 - max(1 - course.weights @ degrees.reached(opens * x), 0) ** first.size)
    k, cases = np.unique(degrees.of_person[first.chosen], return_counts=True)
    return float(max(1 - np.prod((course.weights @ (1 - opens * x)[:, None] ** k) ** cases), 0))


def first_ghost(
    disease: Disease, population: Any, *, runs: int, infected: Any = 1, rng: Any = None
) -> pd.DataFrame:
    """Simulate up to the first contact with someone already infected, under `WellMixed`.

    Until then the epidemic is exactly a branching process. The table has a row for each run:
    `infections` so far, the first cases included, and `time`; both NaN if it died out before.

    Examples
    --------
    >>> flu = ep.SIR(transmission=3, recovery=1)
    >>> ghosts = ep.first_ghost(flu, ep.WellMixed(10**6), runs=5000, rng=1)
    >>> bool(1200 < ghosts["infections"].mean() < 1300)
    True
    """
    import pandas as pd

    runs = whole("runs", runs, least=1, most=10**9)
    _memory.require(32 * runs, f"{runs:,} runs", "use fewer")
    problem = _problem("first_ghost", disease, population, infected)
    if not isinstance(problem.population, WellMixed):
        raise ValueError(f"first_ghost takes WellMixed, not {type(problem.population).__name__}")
    if problem.rates.timed or len(problem.rates.table.infected) > 1:
        raise ValueError("first_ghost takes a disease with no latent stage, and a recovery rate")
    course, key = Course(problem.rates), Seed.of(rng).key("ghosts")
    ghosts = first_ghosts(
        course.transmission,
        course.removal,
        problem.population.size,
        problem.start.infected.size,
        key,
        runs,
    )
    return pd.DataFrame(ghosts, pd.RangeIndex(runs, name="run"), ["infections", "time"])
