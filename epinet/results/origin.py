"""Where a result came from."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

from .._checks import Array, listing, show
from .._labels import Labels
from .._version import __version__
from ..diseases.disease import Disease, Table, table_of
from ..diseases.rates import Rates
from ..populations.mixing import Cities
from ..populations.population import Population

SUMMARY = ("final_size", "peak", "peak_time", "duration")


@dataclass(frozen=True)
class Origin:
    disease: Disease
    population: str
    size: int
    cities: Labels | None
    method: str
    seed: int | None
    changes: tuple[float, ...]  # the times at which a schedule sets a rate
    stepwise: bool  # counts jump at the recorded times; otherwise they lie on a smooth curve
    version: str = __version__

    @classmethod
    def of(
        cls, disease: Disease, population: Population, rates: Rates, method: str, seed: int | None
    ) -> Origin:
        cities = population._labels if isinstance(population, Cities) else None
        changes = tuple(rates.ends[:-1].tolist())
        stepwise = method in ("exact", "discrete")
        return cls(
            disease, repr(population), population.size, cities, method, seed, changes, stepwise
        )

    @property
    def table(self) -> Table:
        return table_of(self.disease)

    def compartment(self, name: Any) -> int:
        if not isinstance(name, str) or name not in self.disease.compartments:
            raise KeyError(
                f"no compartment {show(name)}; there are {listing(self.disease.compartments)}"
            )
        return self.disease.compartments.index(name)

    def narrowed(self, name: Hashable) -> tuple[int, Origin]:
        """A city's position, and the origin of its part of the result."""
        if self.cities is None:
            raise ValueError(f"city() needs a result for Cities, and this is for {self.population}")
        position = self.cities.position("city", name)
        return position, replace(self, cities=None, population=f"{name} in {self.population}")


class Result:
    """What `Trajectory` and `Ensemble` share."""

    t: Array
    _origin: Origin

    @property
    def compartments(self) -> tuple[str, ...]:
        """The names of the compartments, such as ("S", "I", "R")."""
        return self._origin.disease.compartments

    @property
    def cities(self) -> tuple[Hashable, ...]:
        """The names that `city` takes; empty unless the population is `Cities`."""
        return tuple(self._origin.cities.values) if self._origin.cities else ()

    @property
    def disease(self) -> Disease:
        """The disease that was simulated or solved."""
        return self._origin.disease

    @property
    def population(self) -> str:
        """A description of the population."""
        return self._origin.population

    @property
    def method(self) -> str:
        """The method that was used."""
        return self._origin.method

    @property
    def seed(self) -> int | None:
        """An `rng` that repeats this result in the same `version`; None for equations."""
        return self._origin.seed

    @property
    def version(self) -> str:
        """The version of epinet that made this."""
        return self._origin.version
