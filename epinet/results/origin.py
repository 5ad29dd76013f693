"""Where a result came from."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from .._checks import Array, listing, show
from .._labels import Labels
from .._version import __version__
from ..diseases.model import Model
from ..diseases.rates import Rates
from ..diseases.table import Table
from ..interventions.programme import Interventions, with_doses
from ..populations.population import Population
from .counts import Counts

SUMMARY = ("final_size", "peak", "peak_time", "duration")


@dataclass(frozen=True, kw_only=True)
class Origin:
    disease: Model
    population: str
    size: int
    cities: Labels | None  # or groups, as their noun says
    method: str
    seed: int | None
    changes: tuple[float, ...]  # the times at which a schedule sets a rate
    stepwise: bool  # counts jump at the recorded times; otherwise they lie on a smooth curve
    version: str = __version__
    interventions: Interventions = ()

    @classmethod
    def of(
        cls,
        disease: Model,
        population: Population,
        rates: Rates,
        method: str,
        seed: int | None,
        interventions: Interventions = (),
        parts: Labels | None = None,
    ) -> Origin:
        return cls(
            disease=disease,
            population=repr(population),
            size=population.size,
            cities=parts or population._cities,
            method=method,
            seed=seed,
            changes=tuple(rates.ends[:-1].tolist()),
            stepwise=method in ("exact", "discrete", "binomial"),
            interventions=interventions,
        )

    @cached_property
    def table(self) -> Table:
        return with_doses(self.disease._table, self.interventions)

    def compartment(self, name: Any) -> int:
        if not isinstance(name, str) or name not in self.disease.compartments:
            raise KeyError(
                f"no compartment {show(name)}; there are {listing(self.disease.compartments)}"
            )
        return self.disease.compartments.index(name)

    def parts(self, noun: str, verb: str | None = None) -> tuple[Hashable, ...]:
        """The names of the cities, or of the groups. With a `verb`, there must be some."""
        if self.cities is not None and self.cities.noun == noun:
            return tuple(self.cities.values)
        if verb is not None:
            needed = "Cities" if noun == "city" else "Groups, or for a network with by="
            raise ValueError(
                f"{verb} needs a result for {needed}, and this is for {self.population}"
            )
        return ()

    def narrowed(self, noun: str, name: Hashable) -> tuple[int, Origin]:
        """A city's or group's position, and the origin of its part of the result."""
        self.parts(noun, f"{noun}()")
        assert self.cities is not None
        position = self.cities.position(noun, name)
        return position, replace(self, cities=None, population=f"{name} in {self.population}")


class Result:
    """What `Trajectory` and `Ensemble` share."""

    t: Array
    _counts: Counts
    _origin: Origin

    def __getitem__(self, compartment: str) -> Array:
        return self._counts.of(self._origin.compartment(compartment))

    def entered(self, compartment: str) -> Array:
        """How many have entered a compartment by each time, with those who started there.

        Someone who enters twice counts twice. Travel between cities is no entry.
        """
        return self._counts.entered(self._origin.compartment(compartment))

    @property
    def _infectious(self) -> Array:
        return self._counts.of(self._origin.table.infectious)

    @property
    def compartments(self) -> tuple[str, ...]:
        """The names of the compartments, such as ("S", "I", "R")."""
        return self._origin.disease.compartments

    @property
    def cities(self) -> tuple[Hashable, ...]:
        """The names that `city` takes; empty unless the population is `Cities`."""
        return self._origin.parts("city")

    @property
    def groups(self) -> tuple[Hashable, ...]:
        """The names that `group` takes: those of `Groups`, or what `by=` gave on a network."""
        return self._origin.parts("group")

    @property
    def disease(self) -> Model:
        """The disease that was simulated or solved."""
        return self._origin.disease

    @property
    def interventions(self) -> tuple[Any, ...]:
        """The interventions that were in place."""
        return self._origin.interventions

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
