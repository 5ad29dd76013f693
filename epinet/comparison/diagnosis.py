"""What is behind a large gap, found by running the comparison again with one thing changed.

A cause is named only if taking it away shrinks the mismatch. What none of them shrinks is
unexplained.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._checks import in_words
from .._seeds import Seed
from ..populations.generators import configuration
from ..populations.mixing import Cities, WellMixed
from ..populations.network import Network
from ..populations.population import require_end, unevenness
from ..populations.start import Group
from ..populations.structure import transitivity
from ..simulation.plan import Plan
from ..theory.solve import objection
from ..theory.thresholds import reproduction
from .account import LARGE_GAP, share
from .theories import usual_methods
from .trial import Trial, problem_in

MOST_RUNS = 200
TIMES_LARGER = 10
LARGEST = 10**6  # people in an enlarged population


class Change(NamedTuple):
    how: str  # completes "The mismatch is 3% ..."
    cause: str
    plan: Plan


def _shuffled(network: Network, seed: Seed, copies: int = 1) -> Network:
    degrees, rng = np.tile(network.degrees, copies), seed.generator("shuffle")
    simple = network.to_scipy().nnz == degrees.sum() // copies
    rows = configuration(degrees, simple=simple, rng=rng)._rows
    return Network._of(rows, network.labels if copies == 1 else None)


def _shuffle(trial: Trial) -> Change | None:
    plan, network = trial.plan, trial.plan.population
    if not isinstance(network, Network) or unevenness(network):
        return None
    other = _shuffled(network, plan.seed)
    before, after = transitivity(network), transitivity(other)
    cause = "how the contacts are arranged, which the degrees do not show"
    cause += f" (transitivity {before:.2f}, and {after:.2f} once shuffled)" * (
        before > after + 0.05
    )
    return Change("on a shuffle that keeps every degree", cause, replace(plan, population=other))


def _enlarge(trial: Trial) -> Change | None:
    plan, population, k = trial.plan, trial.plan.population, TIMES_LARGER
    if k * population.size > LARGEST or unevenness(population, plan.rates):
        return None
    how = f"with {k} times the people and the first cases"
    if isinstance(population, Network):
        if k * population.edge_count > 10 * LARGEST:
            return None
        population, how = _shuffled(population, plan.seed, k), f"on a shuffle {how}"
    elif isinstance(population, Cities):
        options = {"mobility": population.mobility, "names": population.names}
        population = Cities(k * population.sizes, population.travel, **options)
    else:
        population = WellMixed(k * population.size)

    def larger(group: Group) -> Group:
        by_city = None if group.by_city is None else k * group.by_city
        if group.chosen is None:
            return Group(k * group.size, by_city=by_city)
        firsts = np.arange(k, dtype=group.chosen.dtype) * plan.population.size
        return Group(k * group.size, np.add.outer(firsts, group.chosen).ravel())

    start = plan.start
    start = replace(
        start, sizes=k * start.sizes, infected=larger(start.infected), immune=larger(start.immune)
    )
    cause = "the small numbers, which equations leave out"
    return Change(how, cause, replace(plan, population=population, start=start))


def _without_immune(trial: Trial) -> Change | None:
    plan = trial.plan
    if not plan.start.immune.size:
        return None
    start = replace(plan.start, immune=Group(0))
    cause = f"the {plan.start.immune.size:,} who start immune"
    return Change("with nobody immune", cause, replace(plan, start=start))


def _without_schedule(trial: Trial) -> Change | None:
    plan = trial.plan
    if not plan.rates.scheduled:
        return None
    steady = replace(plan, rates=plan.rates.as_at_first())
    return Change("with the rates of time 0 throughout", "the schedule", steady)


def _run_on(trial: Trial) -> Change | None:
    plan, fates = trial.plan, trial.fates
    if not (fates.going & ~fates.large if fates.reinfects else fates.going).any():
        return None
    end = 4 * plan.t_max if fates.reinfects else math.inf
    how = f"with t_max={end:g}" if fates.reinfects else "when run to the end"
    return Change(how, f"stopping at t_max={plan.t_max:g}", replace(plan, t_max=end))


def _leave_threshold(trial: Trial) -> Change | None:
    plan, r0 = trial.plan, trial.r0
    if not 0.7 < r0 < 1.6:
        return None
    rates = plan.rates.with_transmission(plan.rates.values[0] * 3 / r0)
    higher = reproduction(rates, plan.population)
    how = f"at a transmission that makes R0 {higher:.2g}"
    cause = f"nearness to the threshold (R0 is {r0:.3g})"
    return Change(how, cause, replace(plan, rates=rates)) if higher > 1.3 * r0 else None


CHANGES: tuple[Callable[[Trial], Change | None], ...] = (
    _shuffle,
    _without_immune,
    _without_schedule,
    _run_on,
    _leave_threshold,
    _enlarge,
)


def _rerun(trial: Trial, plan: Plan) -> Trial | None:
    """With the same methods, or None if the changed epidemic cannot be compared."""
    methods = [x for x in trial.solutions if x != "master" and not objection(x, problem_in(plan))]
    runs = min(len(trial.ensemble), MOST_RUNS)
    if plan.population.size > trial.plan.population.size:
        runs = max(runs // 4, min(runs, 20))
        methods = [
            x
            for x in methods
            if x != "individual" or plan.population.size < 10**4 or len(methods) == 1
        ]
    try:
        require_end(plan.disease, plan.population, plan.rates, plan.t_max)
        return Trial(plan, runs, methods, trial.sharing) if methods else None
    except ValueError:
        return None


def _shrinks(before: Trial, after: Trial) -> bool:
    old, new = before.miss, after.miss
    margin = 2 * math.hypot(old.error, new.error)
    return new.value < min(0.6 * min(old.value, 1), old.value - margin)


def _other_methods(trial: Trial) -> Trial | None:
    """The theories that were not asked for, beside the same runs."""
    others = [x for x in usual_methods(problem_in(trial.plan))[0] if x not in trial.solutions]
    runs = trial.ensemble
    return Trial(trial.plan, len(runs), others, trial.sharing, runs) if others else None


def diagnose(trial: Trial) -> Iterator[str]:
    if trial.best in (None, "master") or not (trial.curve_is_off or trial.outcome_is_off):
        return
    if trial.miss.value <= LARGE_GAP:
        return
    other = _other_methods(trial)
    if other and _shrinks(trial, other) and other.miss.value <= LARGE_GAP:
        yield (
            f"The mismatch of {share(trial.miss.value)} comes from the choice of methods: "
            f"{other.best}, which was not asked for, is within {share(other.miss.value)}."
        )
        return
    yield from _by_reruns(trial)


def _by_reruns(trial: Trial) -> Iterator[str]:
    least, idle, shuffle = trial.miss.value, [], trial
    for make in CHANGES:
        # An enlarged network is shuffled too, so it must do better than the shuffle alone.
        control = shuffle if make is _enlarge else trial
        change = make(trial) if control.miss.value > LARGE_GAP else None
        after = change and _rerun(trial, change.plan)
        if change is None or after is None:
            continue
        shuffle = after if make is _shuffle else shuffle
        if _shrinks(trial, after) and _shrinks(control, after):
            least = min(least, after.miss.value)
            yield (
                f"The closest theory's mismatch falls from {share(trial.miss.value)} to "
                f"{share(after.miss.value)} {change.how}, so it depends on {change.cause}."
            )
        else:
            idle.append(f"{share(after.miss.value)} {change.how}")
    if least > LARGE_GAP:
        what = "The mismatch of" if least == trial.miss.value else "The remaining"
        tried = (
            f" No rerun clearly shrinks it: it is {in_words(idle)}."
            if idle and least == trial.miss.value
            else ""
        )
        yield f"{what} {share(least)} is unexplained.{tried}"
