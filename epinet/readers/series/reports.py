"""The dated values in a table, whether its dates run down a column or along the header."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._checks import Array, counted, is_integer, listing, show
from ..tables.cells import is_numeral, is_value, tidy
from ..tables.roles import is_total
from ..tables.table import Table
from .dates import is_day_number, looks_like_date, read_dates


class Reports(NamedTuple):
    series: pd.Series  # in the order of the file; dates may repeat
    rows: Array  # where each value is
    columns: list[int]  # that hold dates or values


def _series(values: Array, dates: Any, name: str) -> pd.Series:
    return pd.Series(values, pd.DatetimeIndex(dates, name="date"), name=name)


def dates_across(table: Table) -> list[int]:
    """The columns headed by a date; none if the table is not laid out that way."""
    top = table.row(0)
    columns = [i for i, cell in enumerate(top) if is_value(cell)]
    last = [top[i] for i in columns[-3:]]
    if len(last) < 3:
        return []
    if all(map(is_day_number, last)):
        steps = set(np.abs(np.diff([int(cell) for cell in last])))
        return columns if steps in ({1}, {7}) and len(columns) < len(top) else []
    return columns if all(map(looks_like_date, last)) else []


def wide_reports(
    table: Table, columns: list[int], where: Mapping[Any, Any], date_format: str | None
) -> Reports:
    headings = np.array(table.row(0), object)[columns]
    table.take_header()
    days = read_dates(headings, date_format, lambda message, _: table.header_error(message))
    rows = _pick(table, where)
    values = table.numbers(columns, rows, counts=True, gaps=True)
    table.source.notes.append(f"dates from the header, in {counted(len(columns), 'column')}")
    series = _series(values.ravel(), np.tile(days, len(rows)), "count")
    return Reports(series, np.repeat(rows, len(columns)), columns)


def long_reports(
    table: Table, value: Any, date: Any, where: Mapping[Any, Any], date_format: str | None
) -> Reports:
    table.find_header(None, [value, date, *where])
    rows = _pick(table, where)
    when = _date_column(table) if date is None else table.column("date", date)
    taken = [when, *(table.column("where", name) for name in where)]
    what = _value_column(table, taken) if value is None else table.column("value", value)
    if what == when:
        raise table.header_error(f"column {table.title(when)} cannot hold both dates and counts")
    texts = table.texts(when)
    if len(table) > 1 and is_total(texts[-1]) and rows[0] < len(table) - 1:
        table.source.notes.append(f"dropped the last row, {show(texts[-1])}")
        texts, rows = texts[:-1], rows[rows < len(table) - 1]
    dates = read_dates(texts, date_format, table.error)[rows]  # all rows help to settle the format
    values = table.numbers([what], rows, counts=True, gaps=True)[:, 0]
    table.source.notes.append(
        f"dates from column {table.title(when)}, values from {table.title(what)}"
    )
    name = table.names[what] if table.names else "count"
    return Reports(_series(values, dates, name), rows, [when, what])


def _pick(table: Table, where: Mapping[Any, Any]) -> Array:
    keep = np.ones(len(table), bool)
    for name, wanted in where.items():
        texts = table.texts(table.column("where", name))
        matched = np.zeros(len(table), bool)
        for one in wanted if pd.api.types.is_list_like(wanted) else [wanted]:
            found = _cells_equal_to(one, texts) & keep
            if not found.any():
                known = listing(dict.fromkeys(texts[keep]), most=20)
                raise table.source.error(
                    f"no row has {show(one)} in column {show(name)}, which holds {known}"
                )
            matched |= found
        if not matched.any():
            raise table.source.error("where= leaves no rows")
        keep = matched
    if where:
        table.source.notes.append(f"kept {int(keep.sum()):,} of {counted(len(table), 'row')}")
    return np.flatnonzero(keep)


def _cells_equal_to(wanted: Any, texts: Array) -> Array:
    """None matches a blank. An integer matches "01" too, where no cell is "1"."""
    found = texts == ("" if wanted is None else tidy(str(wanted)))
    if is_integer(wanted) and not found.any():
        return np.array(
            [text.lstrip("0") == str(wanted).lstrip("0") and text != "" for text in texts]
        )
    return found


def _date_column(table: Table) -> int:
    first, last = table.row(0), table.row(-1)

    def holds_dates(column: int) -> bool:
        return any(is_value(x) and looks_like_date(x) for x in (first[column], last[column]))

    dated = [i for i in range(table.width) if holds_dates(i)]
    dated = [i for i in dated if not first[i].isdecimal()] or dated  # 20200309 may be a count
    named = table.with_role("time")
    return _only(table, [i for i in dated if i in named] or dated or named, "dates? Pass date=")


def _value_column(table: Table, taken: list[int]) -> int:
    def mostly_numbers(column: int) -> bool:
        cells = [cell for cell in table.texts(column, 500) if cell]
        return 2 * sum(map(is_numeral, cells)) > len(cells)

    free = [i for i in range(table.width) if i not in taken and not table.is_unnamed(i)]
    return _only(table, [i for i in free if mostly_numbers(i)] or free, "counts? Pass value=")


def _only(table: Table, columns: list[int], question: str) -> int:
    if len(columns) != 1:
        among = table.titles(columns or None)
        raise table.header_error(f"which of the columns {among} holds the {question}")
    return columns[0]
