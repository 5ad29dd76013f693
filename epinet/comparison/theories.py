"""Which theories to set beside a simulation, and what their formulas say."""

from __future__ import annotations

import contextlib
import math
from typing import Any

from .._checks import choice, show
from ..populations.mixing import Cities
from ..populations.network import Network
from ..populations.structure import Degrees
from ..simulation.plan import Plan
from ..theory.course import Course, require_steady
from ..theory.master import state_count
from ..theory.outbreaks import attack_rate, outbreak_probability
from ..theory.solve import FEW_STATES, METHODS, objection
from ..theory.system import Problem
from ..theory.thresholds import reproduction

LeftOut = dict[str, list[str]]  # by reason


def named_methods(methods: Any, problem: Problem) -> list[str]:
    if isinstance(methods, str) or not hasattr(methods, "__iter__"):
        raise TypeError(f"methods={show(methods)} must be a list, such as ['pairwise']")
    named = [choice("methods", method, METHODS) for method in dict.fromkeys(methods)]
    for method in named:
        if reason := objection(method, problem):
            raise ValueError(f"the method {method!r} {reason}")
    return named


def usual_methods(problem: Problem) -> tuple[list[str], LeftOut]:
    """All that apply and are affordable."""
    population = problem.population
    candidates = list(METHODS) if isinstance(population, Network) else ["mean_field", "master"]
    few = state_count(problem) <= FEW_STATES and population.size <= 100
    if not few or isinstance(population, Cities):
        candidates.remove("master")
    usable: list[str] = []
    left_out: LeftOut = {}
    for method in candidates:
        reason = objection(method, problem)
        if not reason and method == "individual" and population.size > 20_000:
            reason = "slow above 20,000 people, so run only if named in methods"
        (left_out.setdefault(reason.split(";")[0], []) if reason else usable).append(method)
    return usable, left_out


def formula_row(plan: Plan) -> str:
    return "percolation" if isinstance(plan.population, Network) else "branching"


def usual_r0(plan: Plan) -> float:
    """Raises `ValueError` where there is none."""
    if plan.start.immune.size:
        raise ValueError("its formulas need nobody immune")
    return reproduction(require_steady("r0", plan.rates, plan.population), plan.population)


def formulas(plan: Plan) -> tuple[dict[str, float], LeftOut]:
    """What percolation and the branching process say, where they apply."""
    try:
        values = {"r0": usual_r0(plan)}
    except ValueError as error:
        return {}, {str(error).split(";")[0]: [formula_row(plan)]}
    pair, infected = (plan.disease, plan.population), plan.asked["infected"]
    with contextlib.suppress(ValueError):  # there are none for some diseases with reinfection
        values["outbreak_probability"] = outbreak_probability(*pair, infected=infected)
        values["final_size"] = plan.population.size * attack_rate(*pair, infected=infected)
    return values, {}


def r0_of(method: str, plan: Plan, usual: float) -> float:
    """Each theory has its own."""
    if method in ("individual", "clustered_pairwise", "master") or math.isnan(usual):
        return math.nan
    if not isinstance(plan.population, Network) or "mean_field" not in method:
        return usual
    degrees, course = Degrees(plan.population), Course(plan.rates)
    contacts = degrees.mean if method == "mean_field" else degrees.excess + (degrees.mean > 0)
    return course.expected(course.transmission * contacts)
