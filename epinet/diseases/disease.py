"""What all diseases share: checking their fields, and the table that the engines read."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Hashable
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .._checks import Array, show
from .periods import Period
from .values import brief, checked_rate, comparable

PERIOD_FOR = {"recovery": "infectious_period", "onset": "latent_period"}


class Transition(NamedTuple):
    before: str
    after: str
    rate: str  # the name of the disease's field


@dataclasses.dataclass(frozen=True)
class Table:
    """A disease's transitions, with compartments by position.

    Compartment 0 is the susceptible. Transition 0 is infection, by contact with "I"; the others
    happen of themselves.
    """

    compartments: tuple[str, ...]
    before: tuple[int, ...]
    after: tuple[int, ...]
    names: tuple[str, ...]

    @property
    def infectious(self) -> int:
        return self.compartments.index("I")

    @property
    def infected(self) -> list[int]:
        """The compartments of those who are or will be infectious."""
        return [i for i, name in enumerate(self.compartments) if name in ("E", "I")]

    @property
    def immune(self) -> int:
        """Where the immune start, or -1."""
        return self.compartments.index("R") if "R" in self.compartments else -1

    @property
    def reinfects(self) -> bool:
        return 0 in self.after

    def exits(self, compartment: int) -> list[int]:
        """The transitions out of a compartment, other than infection."""
        return [kind for kind, before in enumerate(self.before) if kind and before == compartment]

    def changes(self) -> Array:
        """Transition x compartment: what one such event adds to each count."""
        identity = np.eye(len(self.compartments), dtype=np.int64)
        return identity[list(self.after)] - identity[list(self.before)]


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Disease:
    compartments: ClassVar[tuple[str, ...]]
    transitions: ClassVar[tuple[Transition, ...]]

    def __post_init__(self) -> None:
        for _, _, name in self.transitions:
            rate, alternative = getattr(self, name), PERIOD_FOR.get(name)
            period = getattr(self, alternative) if alternative else None
            if alternative and rate is None and period is None:
                raise TypeError(f"{type(self).__name__} needs {name}= or {alternative}=")
            if rate is not None and period is not None:
                raise ValueError(f"give {name}= or {alternative}=, not both")
            if period is None:
                object.__setattr__(self, name, checked_rate(name, rate))
        self._fields()

    def _fields(self) -> dict[str, Any]:
        """Those that were given, with each period as a `Period`."""
        given = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {
            name: Period.of(name, value) if name in PERIOD_FOR.values() else value
            for name, value in given.items()
            if value is not None
        }

    def _with(self, **rates: Any) -> Self:
        """A copy with other rates or periods; one of a pair displaces the other."""
        pairs = PERIOD_FOR | {period: rate for rate, period in PERIOD_FOR.items()}
        displaced: dict[str, Any] = {pairs[name]: None for name in rates if name in pairs}
        return dataclasses.replace(self, **displaced | rates)

    def _identity(self) -> Hashable:
        return type(self).__name__, tuple(
            (name, comparable(x)) for name, x in self._fields().items()
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Disease) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        fields = (
            f"{name}={x if isinstance(x, Period) else brief(x)}"
            for name, x in self._fields().items()
        )
        return f"{type(self).__name__}({', '.join(fields)})"


def table_of(disease: Any) -> Table:
    if not isinstance(disease, Disease):
        raise TypeError(
            f"disease must be one such as SIR(transmission=0.3, recovery=1), not {show(disease)}"
        )
    return _table(disease.compartments, disease.transitions)


@functools.cache
def _table(compartments: tuple[str, ...], transitions: tuple[Transition, ...]) -> Table:
    before, after, names = zip(*transitions, strict=True)
    position = compartments.index
    return Table(compartments, tuple(map(position, before)), tuple(map(position, after)), names)
