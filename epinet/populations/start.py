"""The one starting state: what `infected=` and `immune=` mean, for every verb."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Array, is_integer, is_mapping, is_number, listing, show, whole
from .._labels import Labels
from ..diseases.disease import Table
from .mixing import Cities
from .network import Network
from .population import Population, city_sizes


@dataclass(frozen=True)
class Group:
    """`size` people: those `chosen`, so many `by_city`, or with neither, any at random."""

    size: int
    chosen: Array | None = None
    by_city: Array | None = None


@dataclass(frozen=True)
class Start:
    """A group drawn at random comes from those whom the other group leaves."""

    table: Table
    sizes: Array  # by city
    infected: Group
    immune: Group

    @property
    def anyone_chosen(self) -> bool:
        return self.infected.chosen is not None or self.immune.chosen is not None

    @property
    def varies_by_city(self) -> bool:
        """Whether the counts in each city differ from run to run."""
        groups = (self.infected, self.immune)
        return len(self.sizes) > 1 and any(g.size and g.by_city is None for g in groups)

    def _groups(self) -> list[tuple[int, Group]]:
        """Each group that has anyone, with its compartment; one drawn at random comes last."""
        groups = [(self.table.infectious, self.infected), (self.table.immune, self.immune)]
        groups = [(compartment, group) for compartment, group in groups if group.size]
        return sorted(groups, key=lambda pair: pair[1].chosen is None and pair[1].by_city is None)

    def counts(self, generator: np.random.Generator | None = None) -> Array:
        """City x compartment: one draw, or without a generator, the expectation."""
        counts = np.zeros((len(self.sizes), len(self.table.compartments)))
        counts[:, 0] = self.sizes
        for compartment, group in self._groups():
            if group.by_city is not None:
                taken = group.by_city
            elif generator is None:
                taken = group.size * (counts[:, 0] / counts[:, 0].sum())
            else:
                taken = _hypergeometric(counts[:, 0].astype(np.int64), group.size, generator)
            counts[:, compartment] = taken
            counts[:, 0] = np.maximum(counts[:, 0] - taken, 0)
        return counts

    def chances(self) -> Array:
        """Person x compartment: the probability of starting in each, in one city or a network."""
        chances = np.zeros((self.sizes[0], len(self.table.compartments)))
        chances[:, 0] = 1
        for compartment, group in self._groups():
            if group.chosen is None:
                chances[:, compartment] = chances[:, 0] * min(group.size / chances[:, 0].sum(), 1)
            else:
                chances[group.chosen, compartment] = 1
            chances[:, 0] -= chances[:, compartment]
        return chances

    def states(self, counts: Array, generator: np.random.Generator) -> Array:
        """Each person's compartment, given `counts`. People are numbered city by city."""
        states = np.zeros(self.sizes.sum(), np.uint8)
        cities = np.split(states, np.cumsum(self.sizes)[:-1])
        for compartment, group in self._groups():
            if group.chosen is not None:
                states[group.chosen] = compartment
                continue
            for city, wanted in zip(cities, counts[:, compartment], strict=True):
                free = np.flatnonzero(city == 0)
                city[generator.choice(free, wanted, replace=False)] = compartment
        return states


def _hypergeometric(sizes: Array, wanted: int, generator: np.random.Generator) -> Array:
    if sizes.sum() < 10**9:  # NumPy's limit
        return generator.multivariate_hypergeometric(sizes, wanted)
    # Keep each person with a small chance, and then draw from those kept.
    while wanted < 10**8:
        kept = generator.binomial(sizes, (2 * wanted + 100) / sizes.sum())
        if kept.sum() >= wanted:
            return generator.multivariate_hypergeometric(kept, wanted)
    raise ValueError(f"{wanted:,} people are too many to draw at random; give a count by city")


def start_in(population: Population, table: Table, infected: Any, immune: Any = 0) -> Start:
    first, spared = _group("infected", infected, population), _group("immune", immune, population)
    if spared.size and table.immune < 0:
        raise ValueError(
            f"immune= needs a disease with an R compartment, not {listing(table.compartments)}; "
            "use SIRS, or leave those people out of the population"
        )
    if first.size + spared.size > population.size:
        raise ValueError(
            f"{first.size:,} infected and {spared.size:,} immune are more than the "
            f"{population.size:,} people in all"
        )
    if first.chosen is not None and spared.chosen is not None:
        both = _people(population).take(np.intersect1d(first.chosen, spared.chosen))
        if len(both):
            raise ValueError(f"infected and immune both name {listing(both)}")
    if isinstance(population, Cities):
        asked = sum(g.by_city for g in (first, spared) if g.by_city is not None)
        for city in np.flatnonzero(asked > population.sizes)[:1]:
            raise ValueError(
                f"the infected and immune in city {show(population.names[city])} are more than "
                f"its {population.sizes[city]:,} people"
            )
    return Start(table, city_sizes(population), first, spared)


def _people(population: Population) -> Labels:
    return population._labels if isinstance(population, Network) else Labels(range(population.size))


def _group(name: str, given: Any, population: Population) -> Group:
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given.item()
    if is_number(given):
        return Group(_head_count(name, given, population.size))
    if isinstance(population, Cities):
        if not is_mapping(given):
            raise TypeError(
                f"{name}={show(given)} must be a count, a share, or a count by city such as "
                f"{{{show(population.names[0])}: 10}}"
            )
        counts = np.zeros(len(population.names), np.int64)
        for city, count in given.items():
            counts[population._labels.position(name, city)] += whole(f"{name}[{show(city)}]", count)
        return Group(int(counts.sum()), by_city=counts)
    if isinstance(given, str | bytes | dict) or not hasattr(given, "__iter__"):
        hint = f", such as [{show(given)}]" if isinstance(given, str) else ""
        raise TypeError(f"{name}={show(given)} must be a count, a share, or a list of labels{hint}")
    people = _people(population)
    chosen, mentions = np.unique(people.positions(name, given), return_counts=True)
    if (mentions > 1).any():
        raise ValueError(
            f"{name} names {listing(people.take(chosen[mentions > 1]))} more than once"
        )
    if len(chosen) == 0:
        return Group(0)
    return Group(
        len(chosen), chosen.astype(np.int32) if isinstance(population, Network) else chosen
    )


def _head_count(name: str, given: Any, size: int) -> int:
    if is_integer(given):
        if given > size:
            raise ValueError(f"{name}={given} is more than the {size:,} people in the population")
        return whole(name, given)
    if not 0 <= given <= 1:
        raise ValueError(
            f"{name}={show(given)} is a float, so a share, and must be from 0 to 1; a count of "
            "people is an int"
        )
    count = int(float(given) * size + 0.5)
    if count == 0 and given > 0:
        raise ValueError(f"{name}={show(given)} of {size:,} people rounds to nobody; give a count")
    return count
