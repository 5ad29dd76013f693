"""Dates that repeat: refusing them, or adding them up without counting a total twice."""

from __future__ import annotations

import warnings

import pandas as pd

from ..._checks import counted, listing, show
from ..tables.roles import is_total
from ..tables.table import Table
from .reports import Reports


def one_per_date(table: Table, reports: Reports, add_up: bool) -> pd.Series:
    if not reports.series.index.has_duplicates:
        return reports.series
    key = _telling_column(table, reports)
    if not add_up:
        raise _refusal(table, reports, key)
    by_date = reports.series.groupby(level=0)
    total, present = by_date.sum(min_count=1), by_date.count()
    table.source.notes.append(f"added up {counted(int(present.max()), 'row')} a date")
    if short := int(present.between(1, present.max() - 1).sum()):
        table.source.notes.append(f"{counted(short, 'date')} had fewer rows with a value")
    if key is not None:
        _warn_of_totals(table, reports, key, total)
    return total


def _telling_column(table: Table, reports: Reports) -> int | None:
    """The one that best tells the rows of a date apart: a class, rather than a measurement."""
    dates, used = reports.series.index, set(reports.columns)
    ranks = {}
    for column in (i for i in range(table.width) if i not in used):
        cells = table.texts(column)[reports.rows]
        still_repeated = pd.MultiIndex.from_arrays([dates, cells]).duplicated().sum()
        if still_repeated < dates.duplicated().sum():
            other_counts = still_repeated > 0 and table.is_numeric(column)
            ranks[column] = (other_counts, "." in cells[0], len(set(cells)))
    return min(ranks, key=ranks.__getitem__, default=None)


def _refusal(table: Table, reports: Reports, key: int | None) -> ValueError:
    dates = reports.series.index
    first = int(dates.duplicated().argmax())
    advice = "no other column tells them apart"
    if key is not None:
        title, values = table.title(key), listing(dict.fromkeys(table.texts(key)[reports.rows]))
        advice = (
            f"column {title} tells them apart ({values}). Pick rows with where={{{title}: ...}}"
        )
    return table.error(
        f"the date {dates[first]:%Y-%m-%d} repeats; {advice}, or if none of the rows is a total, "
        "pass aggregate='sum'",
        int(reports.rows[first]),
    )


def _warn_of_totals(table: Table, reports: Reports, key: int, total: pd.Series) -> None:
    """A class that is half of the sum on nearly every date is the total of the others."""
    series, classes = reports.series, table.texts(key)[reports.rows]
    parts = series.groupby([series.index, classes]).sum().unstack()
    shares = parts[total > 0].div(total[total > 0], axis=0)
    for label in shares.columns[((shares - 0.5).abs() < 0.01).mean() > 0.9]:
        if len(shares.columns) > 2 or is_total(label):  # two classes may just be equal
            warnings.warn(
                f"{table.source.name}: the rows with {show(label)} in column {table.title(key)} "
                "look like the total of the others, so the sum counts everything twice; use where=",
                stacklevel=4,
            )
