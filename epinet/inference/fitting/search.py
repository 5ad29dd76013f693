"""The search for the best rates. It works in logarithms, which keeps them positive."""

from __future__ import annotations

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
STEP = 1e-4  # for slopes: well above the noise of the solver
MOST_STEPS = 100
ROUGH = 1e-3  # a tolerance that is enough to rank the trials


def _differences(counts: Array, expected: Array) -> Array:
    return expected - counts


def _deviances(counts: Array, expected: Array) -> Array:
    """Their sum of squares is, but for a constant, minus twice the Poisson log-likelihood."""
    from scipy.special import kl_div

    expected = expected + 1e-9
    return np.sign(expected - counts) * np.sqrt(2 * np.maximum(kl_div(counts, expected), 0))


NOISES = {"normal": _differences, "poisson": _deviances}


def best_rates(residuals: Residuals, free: Free, span: float) -> OptimizeResult:
    """The least sum of squares, as a function of the logarithms of the rates."""
    from scipy.optimize import least_squares

    def slopes(logs: Array) -> Array:
        steps = STEP * np.eye(len(logs))
        return np.transpose([residuals(logs + h) - residuals(logs - h) for h in steps]) / (2 * STEP)

    centre = -np.log(span) * free.is_rate
    low, high = centre + LOWEST, centre + HIGHEST
    first = np.clip(free.first(span), low + 1, high - 1)
    results = [
        least_squares(residuals, start, slopes, bounds=(low, high), max_nfev=MOST_STEPS)
        for start in _starts(residuals, first, centre, free)
    ]
    return min(results, key=lambda result: result.cost)


def _starts(residuals: Residuals, guess: Array, centre: Array, free: Free) -> list[Array]:
    """The guess, and the best of a coarse search if that is better.

    From a guess at which nothing takes off, every slope is flat.
    """
    varied = free.infects if free.infects.any() else np.eye(len(guess))[0]
    trials = [
        np.where(free.is_rate, centre + speed + ratio * varied, guess)
        for speed in TRIAL_SPEEDS
        for ratio in TRIAL_RATIOS
    ]
    best = min([guess, *trials], key=lambda logs: np.square(residuals(logs, ROUGH)).sum())
    return [guess] if best is guess else [guess, best]
