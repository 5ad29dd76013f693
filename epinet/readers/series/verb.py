"""Reading a series of counts by date."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..._checks import choice, show
from ..._interrupts import interruptible
from ..source import open_source

if TYPE_CHECKING:
    import pandas as pd


@interruptible()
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
    from ..tables.table import Table
    from .repeats import one_per_date
    from .reports import dates_across, long_reports, wide_reports

    if aggregate is not None:
        choice("aggregate", aggregate, ["sum"])
    if where is not None and not isinstance(where, Mapping):
        raise TypeError(f"where={show(where)} must be a mapping such as {{'region': 'North'}}")
    file = open_source(path, encoding)
    table = Table(file, decimal)
    if across := dates_across(table):
        if value is not None or date is not None:
            raise file.error("its dates are columns, so value= and date= do not apply; use where=")
        reports = wide_reports(table, across, where or {}, date_format)
    else:
        reports = long_reports(table, value, date, where or {}, date_format)
    if reports.series.isna().all():
        raise table.error("every count is missing", reports.rows[0])
    series = one_per_date(table, reports, add_up=aggregate is not None).sort_index()
    series.attrs["notes"] = tuple(file.notes)
    return series
