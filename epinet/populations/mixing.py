"""Populations that mix completely: one, or several linked by travel."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from .._checks import Array, counted, frozen, is_mapping, listing, number, show, whole, wholes_in
from .._labels import Labels
from ..diseases.values import ByLabel, Schedule
from .edges import Rows
from .matrices import square_matrix, without_diagonal


@dataclass(frozen=True, repr=False)
class WellMixed:
    """`size` people who all meet at random, so that infection happens at the rate β·S·I/N.

    Where people need names, they are 0 to size - 1.
    """

    size: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", whole("size", self.size, least=1))

    def __repr__(self) -> str:
        return f"WellMixed({counted(self.size, 'person', 'people')})"


class Cities:
    """Completely mixed cities, between which people move.

    A city infects at the rate β·S·I/N, where N counts everyone there at the time.

    Parameters
    ----------
    sizes : sequence of int, or mapping by name
        The people in each city at the start. A city may be empty.
    travel : square array or sparse matrix
        `travel[i][j]` is the rate at which one person in city i moves to city j. It need not be
        symmetric, and its diagonal moves nobody.
    mobility : number, Schedule, or mapping of those by compartment
        Scales `travel`. Compartments left out of a mapping have 1; the dead stay.
    names : sequence
        Defaults to the labels of a DataFrame `travel`, or else 0, 1, 2 and so on.

    Examples
    --------
    >>> ep.Cities([500, 200], [[0, 0.1], [0.25, 0]], mobility={"I": 0.1}, names=["Ely", "Rye"])
    Cities(2 cities, 700 people, 2 routes)
    """

    __slots__ = ("_labels", "_mobility", "_notes", "_rows", "_sizes")

    def __init__(
        self,
        sizes: Any,
        travel: Any,
        *,
        mobility: Any = 1.0,
        names: Sequence[Hashable] | None = None,
    ) -> None:
        if is_mapping(sizes):
            if names is not None:
                raise ValueError("sizes is a mapping, which names the cities; leave names out")
            names, sizes = list(sizes.keys()), [size for _, size in sizes.items()]
        if names is None and hasattr(travel, "columns") and travel.shape[0] == travel.shape[1]:
            names = travel.index
        self._sizes = frozen(wholes_in("sizes", sizes))
        whole("the sum of sizes", self._sizes.sum(dtype=float), least=1)
        count = len(self._sizes)
        self._labels = Labels(range(count) if names is None else _names(names, count), "city")
        if hasattr(travel, "columns") and names is not None:
            travel = _in_order(travel, list(self.names))
        matrix = square_matrix("travel", travel)
        if matrix.shape[0] != count:
            raise ValueError(f"travel has the shape {matrix.shape}, but there are {count:,} cities")
        self._rows = Rows.of(without_diagonal(matrix), weighted=True)
        self._mobility = _checked_mobility(mobility)
        self._notes: tuple[str, ...] = ()

    @property
    def sizes(self) -> Array:
        """The people in each city at the start."""
        return frozen(self._sizes.view())

    @property
    def size(self) -> int:
        """The people in all."""
        return int(self._sizes.sum())

    @property
    def names(self) -> Sequence[Hashable]:
        """The cities, in order."""
        return self._labels.values

    @property
    def travel(self) -> sparse.csr_array:
        """A copy of the rates of travel."""
        offsets, destinations, rates = self._rows
        return sparse.csr_array((rates, destinations, offsets), (len(self._sizes),) * 2, copy=True)

    @property
    def mobility(self) -> Any:
        """What scales the rates of travel."""
        return self._mobility

    @property
    def notes(self) -> tuple[str, ...]:
        """How the files were understood, if it was read from files."""
        return self._notes

    def __repr__(self) -> str:
        cities = counted(len(self._sizes), "city", "cities")
        routes = counted(len(self._rows.neighbours), "route")
        return f"Cities({cities}, {counted(self.size, 'person', 'people')}, {routes})"


def _names(names: Any, count: int) -> list[Hashable]:
    if isinstance(names, str | set | frozenset) or not hasattr(names, "__len__"):
        raise TypeError(f"names must be a sequence, not {show(names)}")
    names = names.tolist() if hasattr(names, "tolist") else list(names)
    if len(names) != count:
        raise ValueError(f"there are {len(names):,} names for {count:,} cities")
    repeated = [name for name, times in Counter(names).items() if times > 1]
    if repeated:
        raise ValueError(f"names repeats {listing(repeated)}")
    return names


def _in_order(travel: Any, names: list[Hashable]) -> Any:
    """A DataFrame's labels, unless they are the default ones, say which city is which."""
    if set(travel.index) == set(travel.columns) == set(names):
        return travel.loc[names, names]
    if list(travel.index) == list(travel.columns) == list(range(len(travel))):
        return travel
    raise ValueError(
        f"the labels of travel differ from the cities' names, {listing(names, most=5)}"
    )


def _checked_mobility(mobility: Any, name: str = "mobility") -> Any:
    nested = name != "mobility"
    if isinstance(mobility, Schedule):
        if any(isinstance(x, np.ndarray) or (nested and is_mapping(x)) for x in mobility.values):
            raise ValueError(f"{name} is by compartment, not by city; scale a city's row of travel")
        return mobility
    if is_mapping(mobility) and not nested:
        return ByLabel(
            {key: _checked_mobility(x, f"mobility[{show(key)}]") for key, x in mobility.items()}
        )
    return number(name, mobility)
