"""What every reader of a network hands back."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array, show
from ...populations.matrices import require_room
from ..source import Source

UNUSED_VALUES = "the weights in the file are not used; weight='weight' would use them"


class Contacts(NamedTuple):
    """What a reader found. Without `labels`, `ends` holds the integer labels themselves."""

    ends: Array
    labels: Sequence[Hashable] | None
    weights: Array | None
    directed: bool | None  # as it reads by default; None if it says that each pair goes both ways

    def only(self, keep: Array) -> Contacts:
        weights = None if self.weights is None else self.weights[keep]
        return self._replace(ends=self.ends[keep], weights=weights)

    def is_mirrored(self) -> bool:
        """Whether every pair is listed both ways, with the same weight."""
        first, second = self.ends.T
        if np.count_nonzero(first < second) != np.count_nonzero(first > second):
            return False
        weights = np.zeros(len(first)) if self.weights is None else self.weights
        forth, back = np.lexsort((weights, first, second)), np.lexsort((weights, second, first))
        same_pairs = np.array_equal(self.ends[forth], self.ends[back, ::-1])
        return same_pairs and np.array_equal(weights[forth], weights[back])

    def one_way(self) -> Contacts:
        """Each pair of a mirrored list, once."""
        return self.only(self.ends[:, 0] <= self.ends[:, 1])

    def both_ways(self) -> Contacts:
        back = self.only(self.ends[:, 0] != self.ends[:, 1])
        weights = None if back.weights is None else np.r_[self.weights, back.weights]
        return self._replace(ends=np.vstack([self.ends, back.ends[:, ::-1]]), weights=weights)


def from_entries(
    ends: Array, values: Array, labels: Sequence[Hashable], weighted: bool, notes: list[str]
) -> Contacts:
    """A matrix's nonzero entries. It is undirected if symmetric, or if it fills one triangle."""
    contacts = Contacts(ends, labels, values if weighted else None, None).only(values != 0)
    if not weighted and not np.isin(values[ends[:, 0] != ends[:, 1]], (0, 1)).all():
        notes.append(UNUSED_VALUES)
    if contacts.is_mirrored():
        return contacts.one_way()
    rows, columns = contacts.ends.T
    directed = bool((rows < columns).any() and (rows > columns).any())
    if directed:
        notes.append("the matrix is not symmetric, so rows infect columns; or pass directed=False")
    else:
        notes.append("the matrix fills one triangle, so is undirected; or pass directed=True")
    return contacts._replace(directed=directed)


def wants_values(source: Source, weight: Any) -> bool:
    """For a format whose values have no name."""
    if weight is None:
        return False
    if isinstance(weight, str) and weight.casefold() == "weight":
        return True
    raise source.error(f"weight={show(weight)} cannot apply here; weight='weight' uses its values")


def require_people(source: Source, size: int, line: int | None = None) -> None:
    """Refuse a declared number of people before anything is built for them."""
    if size < 1:
        raise source.error("it declares no people", line)
    try:
        require_room(size, min(12 * size, 2**31 - 1))  # a label costs as much as 12 entries
    except ValueError as error:
        raise source.error(str(error), line) from None
