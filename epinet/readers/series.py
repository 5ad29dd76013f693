"""Reading a series of counts by date."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array, choice, counted, is_integer, listing, show
from .cells import NUMERAL, is_value
from .source import open_source

if TYPE_CHECKING:
    import pandas as pd

    from .table import Table


def read_series(
    path: Any,
    *,
    value: str | int | None = None,
    date: str | int | None = None,
    where: Mapping[Any, Any] | None = None,
    aggregate: str | None = None,
    date_format: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.Series:
    """Read one number for each date, oldest first. Empty and NA cells are NaN.

    The table has a row for each date, or dates as its columns. `attrs["notes"]` says how it was
    understood.

    Parameters
    ----------
    path : path or open file
    value, date : str or int
        Columns, by name or by position from 0; needed only where there is a choice.
    where : mapping
        Keep the rows in which each column has this value, or one in this list.
    aggregate : "sum"
        Add up the rows of each date. Without it, a date that repeats is refused.
    date_format : str
        As for `strptime`; needed only if every date could be day-first or month-first.
    encoding, decimal
        As for `read_network`.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("day;age;cases\\n13/05/2020;all;12\\n13/05/2020;young;5")
    >>> ep.read_series(file, where={"age": "all"}).to_dict()
    {Timestamp('2020-05-13 00:00:00'): 12.0}
    """
    import pandas as pd

    from .dates import looks_like_date, read_dates
    from .table import Table

    if aggregate is not None:
        choice("aggregate", aggregate, ["sum"])
    if where is not None and not isinstance(where, Mapping):
        raise TypeError(f"where={show(where)} must be a mapping such as {{'region': 'North'}}")
    table = Table(open_source(path, encoding), decimal)
    across = [i for i, cell in enumerate(table.row(0)) if is_value(cell)]
    wide = len(across) >= 3 and all(looks_like_date(table.row(0)[i]) for i in across[-3:])
    table.take_header() if wide else table.find_header(None, [value, date, *(where or ())])
    rows, picked = _pick(table, where or {})
    if wide:
        if value is not None or date is not None:
            raise table.source.error(
                "its dates are columns, so value= and date= do not apply; use where="
            )
        assert table.names is not None
        days = read_dates(
            [table.names[i] for i in across], date_format, lambda x, _: table.source.error(x, 1)
        )
        used, name = across, "count"
        dates, values = (
            np.tile(days, len(rows)),
            table.numbers(across, rows, counts=True, gaps=True).ravel(),
        )
        rows = np.repeat(rows, len(across))
    else:
        when = _date_column(table) if date is None else table.column("date", date)
        what = (
            _value_column(table, [when, *picked]) if value is None else table.column("value", value)
        )
        dates = read_dates(table.texts(when), date_format, table.error)[rows]
        values = table.numbers([what], rows, counts=True, gaps=True)[:, 0]
        used, name = [when, what], table.names[what] if table.names else "count"
        table.source.notes.append(
            f"dates from column {table.title(when)}, values from {table.title(what)}"
        )

    series = pd.Series(values, pd.DatetimeIndex(dates, name="date"), name=name)
    if series.index.has_duplicates:
        series = _add_up(table, series, rows, used, aggregate)
    series = series.sort_index()
    series.attrs["notes"] = tuple(table.source.notes)
    return series


def _pick(table: Table, where: Mapping[Any, Any]) -> tuple[Array, list[int]]:
    """The rows to keep, and the columns that chose them."""
    keep, columns = np.ones(len(table), bool), []
    for name, wanted in where.items():
        columns.append(table.column("where", name))
        texts, matched = table.texts(columns[-1]), np.zeros(len(table), bool)
        for one in wanted if isinstance(wanted, list | tuple | set | frozenset) else [wanted]:
            found = texts == ("" if one is None else str(one))
            if not found.any() and is_integer(one):
                found = np.array([text.isdecimal() and int(text) == one for text in texts])
            if not (found & keep).any():
                known = listing(dict.fromkeys(texts[keep]), most=20)
                raise table.source.error(
                    f"no row has {show(one)} in column {show(name)}, which holds {known}"
                )
            matched |= found
        keep &= matched
    if not keep.any():
        raise table.source.error("where= leaves no rows")
    if where:
        table.source.notes.append(f"kept {int(keep.sum()):,} of {counted(len(table), 'row')}")
    return np.flatnonzero(keep), columns


def _date_column(table: Table) -> int:
    from .dates import looks_like_date

    ends = zip(table.row(0), table.row(-1), strict=True)
    dated = [
        i for i, cells in enumerate(ends) if any(is_value(x) and looks_like_date(x) for x in cells)
    ]
    dated = [i for i in dated if not table.is_numeric(i) or "." in table.row(0)[i]] or dated
    named = table.with_role("time")
    columns = [i for i in dated if i in named] or dated or named
    if len(columns) != 1:
        raise table.error(
            f"which of the columns {table.titles(columns or None)} holds the dates? Pass date="
        )
    return columns[0]


def _value_column(table: Table, taken: list[int]) -> int:
    free = [
        i for i in range(table.width) if i not in taken and not (table.names and not table.names[i])
    ]
    mostly = [
        i
        for i in free
        if np.mean([bool(NUMERAL.fullmatch(x)) for x in table.texts(i)[:500] if x] or [0]) > 0.5
    ]
    columns = mostly or free
    if len(columns) != 1:
        raise table.error(
            f"which of the columns {table.titles(columns or None)} holds the counts? Pass value="
        )
    return columns[0]


def _add_up(
    table: Table, series: pd.Series, rows: Array, used: list[int], aggregate: str | None
) -> pd.Series:
    import pandas as pd

    # What tells the rows of one date apart: text before numbers, then the fewest values.
    others = {i: table.texts(i)[rows] for i in range(table.width) if i not in used}
    clashes = {
        i: pd.MultiIndex.from_arrays([series.index, x]).duplicated().sum()
        for i, x in others.items()
    }
    telling = [i for i in others if clashes[i] < series.index.duplicated().sum()]
    key = min(
        telling,
        key=lambda i: (
            clashes[i] > 0 and table.is_numeric(i),
            "." in others[i][0],
            len(set(others[i])),
        ),
        default=None,
    )
    if aggregate is None:
        first = int(series.index.duplicated().argmax())
        advice = "no other column tells them apart"
        if key is not None:
            values = list(dict.fromkeys(others[key]))
            advice = (
                f"column {table.title(key)} tells them apart ({listing(values)}). Pick rows with "
                f"where={{{table.title(key)}: ...}}"
            )
        raise table.error(
            f"the date {series.index[first]:%Y-%m-%d} repeats; {advice}, or if none of the rows is "
            "a total, pass aggregate='sum'",
            int(rows[first]),
        )
    by_date = series.groupby(level=0)
    total, present = by_date.sum(min_count=1), by_date.count()
    table.source.notes.append(f"added up {counted(int(present.max()), 'row')} a date")
    if short := int(present.between(1, present.max() - 1).sum()):
        table.source.notes.append(f"{counted(short, 'date')} had fewer rows with a value")
    if key is not None and len(set(others[key])) > 2:
        parts = series.groupby([series.index, others[key]]).sum().unstack()
        shares = parts[total > 0].div(total[total > 0], axis=0)
        for label in shares.columns[((shares - 0.5).abs() < 0.01).mean() > 0.9]:
            warnings.warn(
                f"{table.source.name}: the rows with {show(label)} in column {table.title(key)} "
                "look "
                "like the total of the others, so the sum counts everything twice; use where=",
                stacklevel=3,
            )
    return total
