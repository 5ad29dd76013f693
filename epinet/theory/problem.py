"""A disease in a population, from some start: what every theory is asked about."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Array
from ..diseases.model import Model
from ..diseases.rates import Rates
from ..populations.conversion import as_population
from ..populations.networks.network import Network
from ..populations.population import Population
from ..populations.seeding import Seeding
from ..populations.start import Start


@dataclass(frozen=True, kw_only=True)
class Problem:
    disease: Model
    population: Population
    rates: Rates
    start: Start

    @classmethod
    def of(cls, disease: Model, population: Any, seeding: Seeding | None = None) -> Problem:
        """Without a seeding, nobody is infected."""
        population = as_population(population)
        rates = population._rates(disease)
        if seeding is None:
            start = Start(rates.table, population._city_sizes, ())
        else:
            start = seeding.placed(population, rates.table)
        return cls(disease=disease, population=population, rates=rates, start=start)

    @property
    def network(self) -> Network:
        return self.population._graph

    def counts_by_degree(self) -> Array:
        """Degree x compartment, at the start."""
        degrees = self.network._degrees
        if self.start.anyone_chosen:
            return np.column_stack([degrees.total(chance) for chance in self.start.chances().T])
        return degrees.shares[:, None] * self.start.counts()[0]
