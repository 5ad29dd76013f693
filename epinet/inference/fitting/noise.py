"""Residuals whose sum of squares is, but for a constant, minus twice the log-likelihood."""

from __future__ import annotations

import math

import numpy as np

from ..._checks import Array

NOISES = ("normal", "poisson", "negative_binomial")


def residuals_of(noise: str, counts: Array, expected: Array, dispersion: float = math.inf) -> Array:
    """A negative binomial count of mean m has the variance m + m² / dispersion."""
    from scipy.special import kl_div

    if noise == "normal":
        return expected - counts
    expected = expected + 1e-9
    deviance = kl_div(counts, expected)
    if dispersion < math.inf:
        excess = (counts - expected) / (expected + dispersion)
        deviance -= (counts + dispersion) * np.log1p(excess) - (counts - expected)
    return np.sign(expected - counts) * np.sqrt(2 * np.maximum(deviance, 0))


def best_dispersion(counts: Array, expected: Array, fitted: int) -> float:
    """By maximum likelihood, allowing for the `fitted` numbers; infinite for Poisson's scatter."""
    from scipy.optimize import minimize_scalar
    from scipy.special import gammaln, xlogy

    expected = expected + 1e-9

    def misfit(log_size: float) -> float:
        size = math.exp(log_size)
        terms = gammaln(counts + size) - gammaln(size) - size * np.log1p(expected / size)
        return -float((terms + xlogy(counts, expected / (expected + size))).sum())

    top = math.log(1e3 * max(counts.max(), 1))
    best = minimize_scalar(misfit, bounds=(-5, top), method="bounded").x
    return math.exp(best) * (1 - fitted / len(counts)) if best < top - 1 else math.inf
