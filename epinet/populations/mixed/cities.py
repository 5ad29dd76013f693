"""Completely mixed cities, linked by travel."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..._checks import Array, counted, frozen, is_mapping, listing, number, show, whole, wholes_in
from ..._labels import Labels
from ...diseases.model import Model
from ...diseases.rates import Rates, resolve
from ...diseases.values import ByLabel, Schedule
from ..matrices import square_matrix, without_diagonal
from ..networks.edges import Rows
from ..start import Group
from .mixing import Mixing


class Cities(Mixing):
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
    _equations = ("mean_field",)
    _formulas = "cities"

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

    @property
    def _cities(self) -> Labels:
        return self._labels

    _units, _city_sizes, _travel = _cities, sizes, travel

    def _routes(self, rates: Rates) -> Rows | None:
        return self._rows if len(self._rows.neighbours) and rates.mobility.any() else None

    def _rates(self, disease: Model) -> Rates:
        return resolve(disease, self._labels, self._mobility)

    def _group(self, name: str, given: Any, compartment: int) -> Group:
        if not is_mapping(given):
            raise TypeError(
                f"{name}={show(given)} must be a count, a share, or a count by city such as "
                f"{{{show(self.names[0])}: 10}}"
            )
        counts = np.zeros(len(self.names), np.int64)
        for city, count in given.items():
            counts[self._labels.position(name, city)] += whole(f"{name}[{show(city)}]", count)
        return Group(compartment, int(counts.sum()), by_city=counts)

    def _require_support(self, method: str, rates: Rates) -> None:
        if rates.timed and method == "exact":
            raise ValueError(
                f"Cities cannot honour this {rates.timed}; give a rate, or use WellMixed or a "
                "Network"
            )
        super()._require_support(method, rates)

    def _enlarged(self, times: int) -> Cities:
        return Cities(times * self._sizes, self.travel, mobility=self._mobility, names=self.names)

    def _measures(self) -> dict[str, Any]:
        return {
            "cities": len(self.names),
            "routes": len(self._rows.neighbours),
            "highest_rate_of_leaving": self.travel.sum(axis=1).max(),
        }

    def __repr__(self) -> str:
        cities = counted(len(self._sizes), "city", "cities")
        routes = counted(len(self._rows.neighbours), "route")
        return f"Cities({cities}, {self._head_count()}, {routes})"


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
