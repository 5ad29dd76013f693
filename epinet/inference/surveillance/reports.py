"""From counts as they were reported to one count a day, with a note on every repair."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._checks import Array, counted
from ..series import as_series, day_name, days_after, is_dated
from . import repairs

if TYPE_CHECKING:
    import pandas as pd

MOST_DAYS = 100_000


class Daily(NamedTuple):
    counts: pd.Series  # one for every day, none negative
    cumulative: bool
    backlog: float  # a running total on its first day, whose own count is unknown and given as 0
    notes: list[str]


def daily(name: str, given: Any, cumulative: bool) -> Daily:
    import pandas as pd

    notes: list[str] = []
    reports = as_series(name, given).dropna()
    if is_dated(reports.index):
        reports.index = reports.index.normalize()
    _check_kind(name, reports.to_numpy(), cumulative, notes)
    if cumulative:
        reports = _without_lapses(reports, notes)
    days, values = _day_numbers(name, reports.index), reports.to_numpy()
    _note_corrections(reports.diff() if cumulative else reports, notes)

    if cumulative:
        counts, backlog = repairs.from_totals(days, values, notes), values[0]
    else:
        counts, backlog = repairs.from_new_counts(days, values, notes), 0.0
    index = days_after(reports.index, -1, np.arange(1 - len(counts), 1))
    backlog = repairs.absorb_corrections(counts, backlog)
    repairs.fill_zeros(counts, notes)
    counts = repairs.without_unreported_end(counts, notes)
    notes = [f"{name}: {note}" for note in notes]
    return Daily(pd.Series(counts, index[: len(counts)]), cumulative, backlog, notes)


def _check_kind(name: str, values: Array, cumulative: bool, notes: list[str]) -> None:
    """Catch running totals given as new counts, and the reverse."""
    if len(values) < 2:
        raise ValueError(f"{name} is too short: it has {counted(len(values), 'count')}")
    falling = (np.diff(values) < 0).mean()
    if cumulative and len(values) > 8 and falling > 0.25:
        raise ValueError(
            f"{name} falls on many days, so it is not cumulative; give it as new counts"
        )
    if cumulative and values.min() < 0:
        raise ValueError(f"{name} holds {values.min():g}, but a running total cannot be negative")
    if not cumulative and len(values) > 60 and values[-1] > values[0] and falling < 0.02:
        notes.append("it hardly ever falls; if it is a running total, pass cumulative=True")


def _without_lapses(totals: pd.Series, notes: list[str]) -> pd.Series:
    """A running total that drops to zero was left blank; nobody took back every case."""
    lapsed = (totals == 0) & (totals.cummax() >= repairs.BUSY)
    if lapsed.any():
        notes.append(f"a running total of zero on {counted(lapsed.sum(), 'day')} taken as missing")
    return totals[~lapsed]


def _day_numbers(name: str, index: pd.Index) -> Array:
    """Whole days since the first report."""
    if len(index) < 2:
        raise ValueError(f"{name} is too short: it has {counted(len(index), 'count')}")
    if index.has_duplicates:
        repeated = day_name(index[index.duplicated()][0])
        raise ValueError(f"{name} repeats the date {repeated}; pick or add up its rows")
    days = np.asarray((index - index[0]).days if is_dated(index) else index - index[0])
    if not days[-1] <= MOST_DAYS or (days % 1).any():
        raise ValueError(
            f"{name} must be indexed by dates or whole days, spanning at most {MOST_DAYS:,}"
        )
    return days.astype(int)


def _note_corrections(changes: pd.Series, notes: list[str]) -> None:
    falls = changes[changes < 0]
    if len(falls):
        notes.append(
            f"{counted(len(falls), 'downward correction')} taken off other days, the largest "
            f"{-falls.min():,.0f} on {day_name(falls.idxmin())}"
        )
