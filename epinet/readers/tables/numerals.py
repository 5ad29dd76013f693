"""Reading cells as numbers, all with one decimal mark."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..._checks import LARGEST, SMALLEST, Array, show
from .cells import is_missing, read_numbers

Fail = Callable[[int, str], ValueError]


def read_numerals(
    texts: Sequence[str],
    *,
    decimal: str | None,
    separator: str | None,
    counts: bool,
    gaps: bool,
    fail: Fail,
    notes: list[str],
) -> Array:
    """`fail` makes the error for a position and what is wrong with it. See `Table.numbers`."""
    blank = np.array([gaps and is_missing(text) for text in texts], bool)
    readings = _possible_readings(texts, decimal or ".,", blank, fail)
    values = next(iter(readings.values()))
    differ = (values != readings.get(",", values)) & ~blank
    if differ.any():
        at = int(differ.argmax())
        small, large = sorted(reading[at] for reading in readings.values())
        point = _decimal_mark("," if "," in texts[at] else ".", separator, counts)
        if point is None:
            raise fail(at, f"could be {small:g} or {large:g}; pass decimal='.' or decimal=','")
        values = readings[point]
        if values[at] == large:
            notes.append(f"read {show(texts[at])} as {large:.0f}; otherwise pass decimal=")
    _require_range(values, gaps, fail)
    return values


def _possible_readings(
    texts: Sequence[str], points: str, blank: Array, fail: Fail
) -> dict[str, Array]:
    """By decimal mark, for those marks that make a number of every text."""
    readings = {point: read_numbers(texts, point) for point in points}
    faults = {point: np.isnan(values) & ~blank for point, values in readings.items()}
    possible = {point: readings[point] for point in points if not faults[point].any()}
    if possible:
        return possible
    with_any_mark = np.logical_and.reduce(list(faults.values()))
    if with_any_mark.any():
        raise fail(int(with_any_mark.argmax()), "is not a number")
    fewest = min(faults.values(), key=np.count_nonzero)
    raise fail(int(fewest.argmax()), "is not a number like the others")


def _decimal_mark(seen: str, separator: str | None, counts: bool) -> str | None:
    """For cells whose only marks are as in 1,234 or 1.234; None if there is no telling."""
    if seen == ",":
        return "." if counts or separator == "," else None
    if separator == ";":
        return "," if counts else None
    return None if counts and separator is not None else "."


def _require_range(values: Array, signed: bool, fail: Fail) -> None:
    if not signed and (values < 0).any():
        raise fail(int((values < 0).argmax()), "is negative")
    extreme = (np.abs(values) > LARGEST) | ((values > 0) & (values < SMALLEST))
    if extreme.any():
        raise fail(int(extreme.argmax()), f"is outside the limits of {SMALLEST:g} to {LARGEST:g}")
