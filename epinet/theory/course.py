"""What one case does, when all cases are alike and the rates are constant."""

from __future__ import annotations

import math

import numpy as np

from .._checks import Array
from ..diseases.disease import Disease
from ..diseases.periods import unit_quadrature
from ..diseases.rates import Rates
from ..populations.population import Population, rates_in, unevenness


def steady_rates(verb: str, disease: Disease, population: Population) -> Rates:
    return require_steady(verb, rates_in(disease, population), population)


def require_steady(verb: str, rates: Rates, population: Population) -> Rates:
    """The rates, if a closed form can honour them."""
    if rates.scheduled:
        raise ValueError(f"{verb} cannot honour a Schedule; give the rates that hold at one time")
    if uneven := unevenness(population, rates):
        raise ValueError(
            f"{verb} works from the degrees, so cannot honour {uneven}; use final_sizes, "
            "size_curve or ensemble"
        )
    return rates


class Course:
    """The time D that a case is infectious, as the points and weights of a quadrature."""

    def __init__(self, rates: Rates) -> None:
        table = rates.table
        self.transmission = float(rates.during(0)[0, 0])
        self.removal = float(rates.leaving(0)[0, table.infectious])  # of the exits at a rate
        period = next(filter(None, (rates.periods[k] for k in table.exits(table.infectious))), None)
        self.memoryless = period is None
        entry = table.after[0]
        timed_onset = any(rates.periods[kind] for kind in table.exits(entry))
        self.stalls = (
            entry != table.infectious and not timed_onset and not rates.leaving(0)[0, entry]
        )

        lengths, weights = period.quadrature() if period else (np.array([math.inf]), np.ones(1))
        if self.removal:  # D is the period, or an exponential time that falls inside it
            _, above, inner = unit_quadrature()
            early, late = -np.expm1(-self.removal * lengths), np.exp(-self.removal * lengths)
            inside = -np.log(late[:, None] + np.outer(early, above)) / self.removal
            lengths = np.append(lengths, np.maximum(inside, 0))
            weights = np.append(weights * late, np.outer(weights * early, inner))
        keep = weights > 1e-18
        self.lengths, self.weights = lengths[keep], weights[keep]
        if self.stalls:
            self.mean = 0.0
        elif period is None:
            self.mean = 1 / self.removal if self.removal else math.inf
        else:
            self.mean = float(self.weights @ self.lengths) if self.removal else period.mean()

    def chances(self, rate: float) -> Array:
        """At each point, the chance of at least one contact that comes at `rate`."""
        return -np.expm1(-rate * self.lengths) if rate else np.zeros(len(self.lengths))

    def chance(self, rate: float) -> float:
        """1 - E exp(-rate · D)."""
        if rate == 0 or self.stalls:
            return 0.0
        if self.memoryless:
            return rate / (rate + self.removal)
        return float(self.weights @ self.chances(rate))

    def expected(self, rate: float) -> float:
        """The mean number of contacts that come at `rate`."""
        return rate * self.mean if rate else 0.0
