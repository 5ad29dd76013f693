"""How far fitted rates can be trusted: their intervals, and the reasons to doubt them."""

from __future__ import annotations

import math

import numpy as np

from ..._checks import Array, listing
from .observations import Observations

VAGUE = math.log(10)  # an interval that reaches past ten times the rate says little


def log_margins(slopes: Array, residuals: Array, noise: str) -> Array:
    """Half the width of each rate's 95% Wald interval, on the scale of logarithms.

    It is infinite for a rate that can change, alone or with others, and leave the curve as it is.
    """
    _, strengths, directions = np.linalg.svd(slopes, full_matrices=False)
    blind = strengths <= max(1e-5 * strengths[0], 1e-7)
    variances = np.square(directions[~blind] / strengths[~blind, None]).sum(axis=0)
    margins = _noise_margin(residuals, len(strengths), noise) * np.sqrt(variances)
    return np.where((np.abs(directions[blind]) > 0.01).any(axis=0), np.inf, margins)


def _noise_margin(residuals: Array, rates: int, noise: str) -> float:
    """The 95% margin of one residual. Counts are never taken to be steadier than Poisson's."""
    from scipy import special

    freedom = len(residuals) - rates
    variance = np.square(residuals).sum() / freedom
    if noise == "poisson" and variance <= 1:
        return special.ndtri(0.975)
    return special.stdtrit(freedom, 0.975) * math.sqrt(variance)


def doubts(
    converged: bool, expected: Array, seen: Observations, margins: dict[str, float]
) -> list[str]:
    notes = []
    vague = [name for name, margin in margins.items() if margin > VAGUE]
    if not converged and not vague:  # among rates that fit alike, no search can settle
        notes.append("the fit failed to converge; try other starting rates")
    elif _is_far(expected, seen):
        notes.append(
            "the fit failed: the best curve is far from the data; check the disease, the "
            "population and infected="
        )
    if vague:
        notes.append(
            f"the data cannot tell the rates apart or pin down {listing(vague)}; hold one with "
            "fixed=, or observe another compartment or a longer time"
        )
    return notes


def _is_far(expected: Array, seen: Observations) -> bool:
    """Whether the curve explains under half of the variance and misses by a seventh of a count.

    The second test spares a flat series, which has little variance to explain.
    """
    variation = sum(len(counts) * counts.var() for _, counts in seen.by_compartment().values())
    missed = np.square(expected - seen.counts).sum()
    return missed > max(variation / 2, np.square(seen.counts / 7).sum())
