"""From counts as they were reported to one count a day, with a note on every repair."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array, counted, is_number, show

MOST_DAYS = 100_000


class Daily(NamedTuple):
    counts: pd.Series  # one for every day, none negative
    cumulative: bool
    backlog: float  # what a cumulative series had reached on its first day


def as_series(name: str, given: Any) -> pd.Series:
    """Floats in the order of their index, which holds numbers or dates."""
    if isinstance(given, str) or np.ndim(given) > 1 or not hasattr(given, "__len__"):
        raise TypeError(
            f"{name} must be a pandas Series or a sequence of counts, not {show(given)}"
        )
    series = pd.Series(given).dropna()
    if series.dtype.kind not in "iuf":
        for label, value in series.items():
            if not is_number(value):
                raise ValueError(
                    f"{name} holds {show(value)} at {label}, which is text or not a count"
                )
    series = series.astype(float)
    if not (series.abs() <= 1e15).all():
        raise ValueError(f"{name} holds a count that is infinite or past 10^15")
    index = series.index
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp(how="end").normalize()
    elif index.dtype.kind not in "iufM":
        try:
            index = pd.to_datetime(index, format="ISO8601")
        except (ValueError, TypeError):
            raise ValueError(
                f"{name} must be indexed by dates or numbers, not {show(index[0])}"
            ) from None
    if index.hasnans:
        raise ValueError(f"{name} has a missing date")
    return series.set_axis(
        index.tz_localize(None) if index.dtype.kind == "M" else index
    ).sort_index()


def daily(name: str, given: Any, cumulative: bool, notes: list[str]) -> Daily:
    series = as_series(name, given)
    if len(series) < 2:
        raise ValueError(f"{name} is too short: it has {counted(len(series), 'count')}")
    dated = isinstance(series.index, pd.DatetimeIndex)
    index = series.index.normalize() if dated else series.index
    days = np.asarray((index - index[0]).days if dated else index - index[0])
    if (np.diff(days) == 0).any():
        raise ValueError(
            f"{name} repeats the date {index[index.duplicated()][0]}; pick or add up its rows"
        )
    if (days % 1).any() or days[-1] > MOST_DAYS:
        raise ValueError(
            f"{name} must be indexed by dates or whole days, spanning at most {MOST_DAYS:,}"
        )
    days, values, usual_gap = days.astype(int), series.to_numpy(), int(np.median(np.diff(days)))
    if cumulative and len(values) > 8 and (np.diff(values) < 0).mean() > 0.25:
        raise ValueError(
            f"{name} falls on many days, so it is not cumulative; pass cumulative=False"
        )
    if (
        not cumulative
        and len(values) > 60
        and values[-1] > values[0]
        and (np.diff(values) >= 0).mean() > 0.98
    ):
        notes.append(f"{name} hardly ever falls: if it is a running total, pass cumulative=True")

    backlog, first = 0.0, 0
    if usual_gap > 1:
        notes.append(
            f"{name}: reported every {usual_gap} days; each report is spread over the days since "
            "the last"
        )
    elif missing := days[-1] + 1 - len(days):
        notes.append(f"{name}: {counted(missing, 'missing day')} filled in by interpolation")
    if cumulative:
        backlog, counts = (
            values[0],
            np.diff(np.interp(np.arange(days[-1] + 1), days, values), prepend=values[0]),
        )
        if backlog < 0:
            raise ValueError(
                f"{name} starts at {backlog:g}, but a running total cannot be negative"
            )
    elif usual_gap > 1:
        gaps = np.diff(days, prepend=-usual_gap)
        counts, first = np.repeat(values / np.minimum(gaps, usual_gap), gaps), 1 - usual_gap
    else:
        counts = np.interp(np.arange(days[-1] + 1), days, np.maximum(values, 0))
        counts[days] = values
    steps = np.arange(len(counts)) + first
    index = pd.Index(
        index[0] + (pd.to_timedelta(steps, "D") if dated else steps),
        name="date" if dated else "day",
    )
    backlog = _absorb_corrections(name, counts, backlog, index, notes)
    _spread_over_zeros(name, counts, notes)
    if cumulative and 0 < counts[1] <= backlog:  # the first day's own count is hidden in its total
        counts[0], backlog = counts[1], backlog - counts[1]
    return Daily(pd.Series(counts, index), cumulative, backlog)


def _absorb_corrections(
    name: str, counts: Array, backlog: float, index: pd.Index, notes: list[str]
) -> float:
    """A negative day gets the usual count of its neighbours, and the past pays for it: first any
    spike in the week before, then every earlier day in proportion. Returns the new backlog."""
    falls = np.flatnonzero(counts < 0)
    if len(falls):
        worst = falls[counts[falls].argmin()]
        notes.append(
            f"{name}: {counted(len(falls), 'downward correction')} taken off the earlier days, the "
            f"largest {-counts[worst]:,.0f} on {str(index[worst]).split()[0]}"
        )
    for day in falls:
        around = counts[max(day - 7, 0) : day + 8]
        usual = np.median(around[around >= 0]) if (around >= 0).any() else 0.0
        owed, week = usual - counts[day], counts[max(day - 7, 0) : day]
        spikes = np.where(week > 3 * usual, week - usual, 0)
        if spikes.any():
            paid = min(owed, spikes.sum())
            week -= spikes * (paid / spikes.sum())
            owed -= paid
        past = backlog + counts[:day].sum()
        kept = max(1 - owed / past, 0) if past else 0
        counts[:day] *= kept
        backlog, counts[day] = backlog * kept, max(usual - max(owed - past, 0), 0)
    return backlog


def _spread_over_zeros(name: str, counts: Array, notes: list[str]) -> None:
    """Zeros among counts of 5 or more a day are days without a report, not without cases."""
    reported = np.flatnonzero(counts)
    spread = filled = 0
    for last, following in itertools.pairwise(reported):
        gap = following - last
        if gap == 1:
            continue
        before, after = (
            counts[max(last - 6, 0) : last + 1].mean(),
            counts[following : following + 7].mean(),
        )
        later = counts[following + 1 : following + 8]
        caught_up = 2 * counts[following] >= gap * min(
            before, np.median(later) if len(later) else before
        )
        if gap > 3 and not caught_up and min(before, after) >= 5:
            counts[last + 1 : following] = np.linspace(before, after, gap + 1)[1:-1]
            filled += gap - 1
        elif counts[following] >= 5 * gap and (gap <= 14 or before >= 5):
            counts[last + 1 : following + 1] = counts[following] / gap
            spread += gap - 1
    if spread:
        notes.append(
            f"{name}: {counted(spread, 'day')} of zeros share the report that follows them"
        )
    if filled:
        notes.append(
            f"{name}: {counted(filled, 'day')} of zeros with no catch-up filled in by interpolation"
        )
    if (
        len(reported)
        and (idle := len(counts) - 1 - reported[-1])
        and counts[: reported[-1] + 1][-7:].mean() >= 5
    ):
        notes.append(
            f"{name}: the last {counted(idle, 'day')} of zeros are taken as true; cut them off if "
            "not yet reported"
        )


def by_day(name: str, given: Any) -> Array:
    """The chance of a delay of 0, 1, 2... days, from a number or a frozen distribution.

    Each day takes the half-day on either side of it, and day 1 all that is shorter.
    """
    if is_number(given):
        if not 1 <= given <= 1000:
            raise ValueError(f"{name}={show(given)} must be from 1 to 1,000 days")
        return np.maximum(1 - np.abs(np.arange(int(given) + 2) - given), 0)
    if not hasattr(given, "cdf") or not hasattr(given, "dist"):
        raise TypeError(
            f"{name}={show(given)} must be a number of days or a frozen scipy.stats distribution"
        )
    if not 0 < given.median() <= 1000 or given.cdf(-1e-9) > 0.1:
        raise ValueError(
            f"{name} must be a distribution of positive lengths, up to about 1,000 days"
        )
    last = int(min(given.ppf(1 - 1e-6), 5000)) + 2
    chances = np.diff(given.cdf(np.arange(1, last) + 0.5), prepend=[0, 0])
    return chances / chances.sum()
