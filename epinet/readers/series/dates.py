"""Reading a column of dates, all in one format."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from ..._checks import Array, show

_TIME = re.compile(
    r"[T ]\s*\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([AP]M)?\s*(Z|UTC|[-+]\d\d:?(\d\d)?)?$", re.I
)
_YEAR_FIRST = ["%Y-%m-%d", "%Y%m%d", "%G-W%V-%u"]
_EITHER_WAY = [
    f"{order}-{year}"
    for order in ("%d-%m", "%m-%d", "%d-%b", "%b-%d", "%d-%B", "%B-%d")
    for year in ("%Y", "%y")
]
_FIELDS = {
    **dict.fromkeys(["%Y", "%G"], r"\d{4}"),
    **dict.fromkeys(["%y", "%m", "%d", "%V", "%u"], r"\d\d?"),
    **dict.fromkeys(["%b", "%B"], "[A-Za-z]+"),
}
Fail = Callable[[str, int], ValueError]


def _readings(texts: Iterable[str]) -> dict[str, pd.DatetimeIndex]:
    """By format; NaT where a text does not fit. Times of day and separators are set aside."""
    days = [re.sub(r"[-/., ]+", "-", _TIME.sub("", text)) for text in texts]
    days = [day + "-7" if re.fullmatch(r"\d{4}-W\d\d", day) else day for day in days]
    return {form: _parsed(days, form) for form in _YEAR_FIRST + _EITHER_WAY}


def _parsed(days: list[str], form: str) -> pd.DatetimeIndex:
    shape = re.compile(re.sub("%.", lambda field: _FIELDS[field[0]], form), re.ASCII)
    fits = [shape.fullmatch(day) and (form != "%Y%m%d" or len(day) == 8) for day in days]
    if not any(fits):
        return pd.DatetimeIndex(np.full(len(days), "NaT", "datetime64[s]"))
    fitting = [day if fit else "" for day, fit in zip(days, fits, strict=True)]
    dates = pd.to_datetime(fitting, format=form, errors="coerce")
    return dates.where((dates.year >= 1700) & (dates.year < 2200))


def looks_like_date(text: str) -> bool:
    return len(text) < 40 and any(dates.notna().all() for dates in _readings([text]).values())


def is_day_number(text: str) -> bool:
    """Whether it could be a spreadsheet's count of days, for a date from 1954 to 2091."""
    return re.fullmatch(r"[2-6][0-9]{4}", text) is not None


def read_dates(texts: Array, date_format: str | None, fail: Fail) -> pd.DatetimeIndex:
    """`fail` makes the error for a message and a position."""
    codes, distinct = pd.factorize(texts)

    def error(faults: Array, problem: str) -> ValueError:
        code = int(faults.argmax())
        return fail(f"{show(distinct[code])} {problem}", int((codes == code).argmax()))

    if date_format is not None:
        dates = _in_format(distinct, date_format)
        if dates.isna().any():
            raise error(dates.isna(), f"is not a date in the format {date_format!r}")
        return dates[codes]
    if all(map(is_day_number, distinct)):
        return pd.to_datetime(distinct.astype(int), unit="D", origin="1899-12-30")[codes]
    readings = _readings(distinct)
    if all(re.fullmatch(r"\d\d-\d\d-\d\d", text) for text in distinct):  # or ISO, cut short
        readings["%y-%m-%d"] = _parsed(list(distinct), "%y-%m-%d")
    form, best = max(readings.items(), key=lambda reading: reading[1].notna().sum())
    if best.isna().any():
        raise error(best.isna(), "is not a date like the others; date_format= gives the format")
    for rival, dates in readings.items():
        if dates.notna().all() and (differ := dates != best).any():
            at = int(differ.argmax())
            raise error(differ, _both_readings(distinct[at], {form: best[at], rival: dates[at]}))
    return best[codes]


def _in_format(texts: Array, date_format: str) -> pd.DatetimeIndex:
    """The day as it is written, whatever the time and the zone."""
    if not isinstance(date_format, str) or "%" not in date_format:
        raise ValueError(f"date_format={show(date_format)} must be like '%d/%m/%Y'")
    has_time = re.search("%[HI]", date_format)

    def day(text: str) -> datetime.date | None:
        try:
            written = text if has_time else _TIME.sub("", text)
            date = datetime.datetime.strptime(written, date_format).date()
        except (ValueError, re.error):
            return None
        return date if 1700 <= date.year < 2200 else None

    return pd.to_datetime([str(day(text)) for text in texts], format="%Y-%m-%d", errors="coerce")


def _both_readings(text: str, readings: dict[str, pd.Timestamp]) -> str:
    mark = re.findall(r"\D", text)[0]
    dates = " or ".join(f"{date:%d %B %Y}" for date in readings.values())
    forms = " or ".join(repr(form.replace("-", mark)) for form in readings)
    return f"could be {dates}, and no row settles it; pass date_format={forms}"
