"""Reading a column of dates, all in one format."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import pandas as pd

from .._checks import show

_TIME = re.compile(
    r"[T ]\s*\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([AP]M)?\s*(Z|UTC|[-+]\d\d:?(\d\d)?)?$", re.I
)
_YEAR_FIRST = ["%Y-%m-%d", "%Y%m%d", "%G-W%V-%u"]
_EITHER_WAY = [
    f"{order}-{year}"
    for order in ("%d-%m", "%m-%d", "%d-%b", "%b-%d", "%d-%B", "%B-%d")
    for year in ("%Y", "%y")
]
Fail = Callable[[str, int], ValueError]


def _readings(texts: Sequence[str]) -> dict[str, pd.DatetimeIndex]:
    """By format; NaT where a text does not fit. The time of day and the separators are set aside."""
    days = [re.sub(r"[-/., ]+", "-", _TIME.sub("", text)) for text in texts]
    days = [day + "-7" if re.fullmatch(r"\d{4}-W\d\d", day) else day for day in days]
    readings = {}
    for form in _YEAR_FIRST + _EITHER_WAY:
        shape = r"\d{8}" if form == "%Y%m%d" else r".*\d.*"  # pandas would read "now" as a date
        fitting = [day if re.fullmatch(shape, day) else "" for day in days]
        dates = pd.to_datetime(fitting, format=form, errors="coerce")
        readings[form] = dates.where((dates.year >= 1700) & (dates.year < 2200))
    return readings


def looks_like_date(text: str) -> bool:
    return (
        bool(re.search(r"\d", text))
        and len(text) < 40
        and any(x.notna().all() for x in _readings([text]).values())
    )


def read_dates(texts: Sequence[str], date_format: str | None, fail: Fail) -> pd.DatetimeIndex:
    """`fail` makes the error for a message and a position."""
    codes, distinct = pd.factorize(pd.Series(texts, dtype=object))
    if date_format is not None:
        if not isinstance(date_format, str) or "%" not in date_format:
            raise ValueError(f"date_format={show(date_format)} must be like '%d/%m/%Y'")
        days = distinct if re.search("%[HI]", date_format) else [_TIME.sub("", x) for x in distinct]
        zoned = pd.to_datetime(days, format=date_format, errors="coerce", utc=True)
        readings = {date_format: zoned.tz_localize(None).normalize()}
    elif all(re.fullmatch(r"[2-6]\d{4}", text) for text in distinct):  # a spreadsheet's day numbers
        readings = {"": pd.to_datetime([int(x) for x in distinct], unit="D", origin="1899-12-30")}
    else:
        readings = _readings(distinct)
    best = max(readings.values(), key=lambda dates: dates.notna().sum())
    if best.isna().any():
        code = int(best.isna().argmax())
        like = (
            f"in the format {date_format!r}"
            if date_format
            else "like the others; date_format= gives the format"
        )
        raise fail(f"{show(distinct[code])} is not a date {like}", int((codes == code).argmax()))
    for other in readings.values():
        if other.notna().all() and (other != best).any():
            code = int((other != best).argmax())
            mark, year = (
                re.findall(r"\D", distinct[code])[0],
                "%Y" if re.search(r"\d{4}", distinct[code]) else "%y",
            )
            raise fail(
                f"{show(distinct[code])} could be {best[code]:%d %B %Y} or "
                f"{other[code]:%d %B %Y}, and "
                f"no row settles it; pass date_format='%d{mark}%m{mark}{year}' or "
                f"'%m{mark}%d{mark}{year}'",
                int((codes == code).argmax()),
            )
    return best[codes]
