"""The one resolver: from a disease's fields to the arrays that engines and equations read."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .. import _memory
from .._checks import Array, listing, show
from .._labels import Labels
from .disease import PERIOD_FOR, Disease, Table, table_of
from .periods import Period
from .values import Schedule, change_times, value_at


@dataclasses.dataclass(frozen=True)
class Rates:
    """A *phase* is a stretch of constant rates. A *unit* is a person on a network, or a city."""

    table: Table
    ends: Array  # by phase; the last is infinite
    values: tuple[Array, ...]  # by transition: phase x unit, of length 1 where it does not vary
    periods: tuple[Period | None, ...]  # by transition; where there is one, the value is 0
    mobility: Array  # phase x compartment

    @property
    def scheduled(self) -> bool:
        return len(self.ends) > 1

    @property
    def by_unit(self) -> bool:
        return any(values.shape[1] > 1 for values in self.values)

    @property
    def timed(self) -> str | None:
        """The name of a period that is not exponential, if there is one."""
        names = zip(self.table.names, self.periods, strict=True)
        return next((PERIOD_FOR[name] for name, period in names if period), None)

    def during(self, phase: int) -> Array:
        """Unit x transition, with one row if all units are alike."""
        rows = (values[phase if len(values) > 1 else 0] for values in self.values)
        return np.stack(np.broadcast_arrays(*rows), axis=1)

    def leaving(self, phase: int) -> Array:
        """Unit x compartment: the total rate of the transitions other than infection."""
        return self.during(phase)[:, 1:] @ (self.table.changes()[1:] < 0)

    def with_transmission(self, values: Array) -> Rates:
        return dataclasses.replace(self, values=(values, *self.values[1:]))

    def transmission_pattern(self) -> Array:
        """Each unit's transmission over the mean, which is all 1 when there is none."""
        mean = self.values[0].mean()
        return self.values[0] / mean if mean > 0 else np.ones((1, 1))

    def as_at_first(self) -> Rates:
        """With no change of rates."""
        values = tuple(x[:1] for x in self.values)
        return dataclasses.replace(
            self, ends=self.ends[-1:], values=values, mobility=self.mobility[:1]
        )

    def in_steps(self, dt: float) -> Rates:
        """With `dt` as the unit of time. A step takes the rates that hold when it begins."""
        return dataclasses.replace(
            self,
            ends=np.ceil(self.ends / dt * (1 - 1e-12)),
            values=tuple(values * dt for values in self.values),
            mobility=self.mobility * dt,
        )

    def memoryless(self) -> Rates:
        """With each period replaced by an exponential one of the same mean."""
        values = tuple(
            np.array([[1 / period.mean()]]) if period else values
            for values, period in zip(self.values, self.periods, strict=True)
        )
        return dataclasses.replace(self, values=values, periods=(None,) * len(values))


def resolve(disease: Disease, units: Labels | None, mobility: Any = 0.0) -> Rates:
    """`units` is None where people are all alike."""
    table, fields = table_of(disease), disease._fields()
    given: list[Any] = []
    periods = []
    for name in table.names:
        period = fields.get(PERIOD_FOR.get(name, ""))
        memoryless = period is not None and period.exponential
        given.append(1 / period.scale if memoryless else fields.get(name, 0.0))  # type: ignore[union-attr]
        periods.append(None if memoryless else period)
    starts = [0.0, *change_times(*given, mobility)]
    return Rates(
        table,
        np.array([*starts[1:], math.inf]),
        tuple(
            _by_phase(name, x, starts, units) for name, x in zip(table.names, given, strict=True)
        ),
        tuple(periods),
        np.array([_by_compartment(mobility, time, table) for time in starts]),
    )


def _by_phase(name: str, rate: Any, starts: list[float], units: Labels | None) -> Array:
    if not isinstance(rate, Schedule):
        return _by_unit(name, rate, units)[None, :]
    steps = [_by_unit(name, value, units) for value in rate.values]
    size = 8 * len(starts) * max(map(len, steps))
    _memory.require(size, f"the schedule of {name}", "use fewer change times")
    return np.stack(np.broadcast_arrays(*steps))[np.searchsorted(rate.times, starts, "right") - 1]


def _by_unit(name: str, rate: Any, units: Labels | None) -> Array:
    if isinstance(rate, float):
        return np.array([rate])
    if units is None:
        raise ValueError(
            f"{name} has a value for each person or city, but under WellMixed all people are "
            "alike; give one number, or use a Network or Cities"
        )
    if isinstance(rate, Mapping):
        values = np.full(len(units), np.nan)
        values[units.positions(name, rate)] = list(rate.values())
        missing = units.take(np.flatnonzero(np.isnan(values)))
        if len(missing):
            raise ValueError(f"{name} has no value for {units.noun} {listing(missing, most=5)}")
        rate = values
    if len(rate) != len(units):
        raise ValueError(
            f"{name} has {len(rate):,} values, but needs one for each {units.noun}: {len(units):,}"
        )
    return rate[:1] if (rate == rate[0]).all() else rate


def _by_compartment(mobility: Any, time: float, table: Table) -> list[float]:
    now = value_at(mobility, time)
    if not isinstance(now, Mapping):
        return [0.0 if name == "D" else now for name in table.compartments]
    for name, value in now.items():
        if name not in table.compartments:
            raise ValueError(
                f"mobility names {show(name)}, but the compartments are "
                f"{listing(table.compartments)}"
            )
        if name == "D" and value_at(value, time) != 0:
            raise ValueError("mobility gives 'D' a value, but the dead stay; leave it out")
    return [value_at(now.get(name, float(name != "D")), time) for name in table.compartments]
