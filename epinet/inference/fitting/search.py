"""The search for the best rates. It works in logarithms, which keeps them positive."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..._checks import Array
from .parameters import Free

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

Residuals = Callable[..., Array]  # from logarithms of rates, and optionally the solver's tolerance

# Logarithms of a rate times the time observed.
LOWEST, HIGHEST = -17, 12
TRIAL_SPEEDS = 0.0, 1.2, 2.4, 3.6
TRIAL_RATIOS = -3.5, -2, -0.7, 0.4, 1.2, 2.4  # transmission against the other rates
NUDGE, STEP = 1e-5, 1e-4  # for slopes while searching, and at the end: above the solver's noise
MOST_STEPS = 100
ROUGH = 1e-3  # a tolerance that is enough to rank the trials


def bounds_of(free: Free, span: float) -> tuple[Array, Array]:
    centre = -np.log(span) * free.is_rate
    return centre + LOWEST, centre + np.where(np.array(list(free.guess)) == "infected", 30, HIGHEST)


def best_rates(
    residuals: Residuals, free: Free, span: float, good: float, start: Array | None = None
) -> OptimizeResult:
    """The least sum of squares, from the guess; and unless that is below `good`, from the best of
    a coarse search too, since from a guess at which nothing takes off every slope is flat."""
    from scipy.optimize import least_squares

    remembered = functools.lru_cache(1)(lambda point: residuals(np.array(point)))
    steps = np.eye(len(free.guess))

    def here(logs: Array) -> Array:
        return remembered(tuple(logs))

    def slopes(logs: Array) -> Array:
        return np.transpose([residuals(logs + NUDGE * h) - here(logs) for h in steps]) / NUDGE

    def search(start: Array) -> OptimizeResult:
        return least_squares(here, start, slopes, bounds=(low, high), max_nfev=MOST_STEPS)

    low, high = bounds_of(free, span)
    centre = low - LOWEST
    first = np.clip(free.first(span), low + 1, high - 1) if start is None else start
    best = search(first)
    if not (best.success and 2 * best.cost < good):
        best = min(best, search(_best_trial(residuals, first, centre, free)), key=lambda x: x.cost)
    both_ways = [residuals(best.x + STEP * h) - residuals(best.x - STEP * h) for h in steps]
    best.jac = np.transpose(both_ways) / (2 * STEP)
    return best


def _best_trial(residuals: Residuals, guess: Array, centre: Array, free: Free) -> Array:
    varied = free.infects if free.infects.any() else np.eye(len(guess))[0]
    trials = [
        np.where(free.is_rate, centre + speed + ratio * varied, guess)
        for speed in TRIAL_SPEEDS
        for ratio in TRIAL_RATIOS
    ]
    return min(trials, key=lambda logs: np.square(residuals(logs, ROUGH)).sum())
