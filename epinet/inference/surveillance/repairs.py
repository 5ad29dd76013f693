"""Repairs to reported counts: gaps, weekly reports, corrections and runs of zeros."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ..._checks import Array, counted

BUSY = 5  # at this many a day, chance alone gives a zero on under 1% of days
SPIKE = 3  # times the usual count
WEEK = 7
LONGEST_WAIT = 14  # days between two reports of a series that is still kept up


def from_totals(days: Array, totals: Array, notes: list[str]) -> Array:
    """A count for each day, 0 on the first. Each rise is shared by the days since the last."""
    if _usual_gap(days, notes) == 1 and (missing := days[-1] + 1 - len(days)):
        notes.append(f"{counted(missing, 'missing day')} filled in by interpolation")
    gaps = np.diff(days)
    return np.append(0, np.repeat(np.diff(totals) / gaps, gaps))


def from_new_counts(days: Array, values: Array, notes: list[str]) -> Array:
    """A count for each day, up to that of the last report.

    A report after a gap either holds the counts of the missing days too, and is shared with
    them, or does not, and they are interpolated. Its size beside its neighbours tells which.
    """
    usual = _usual_gap(days, notes)
    gaps = np.diff(days, prepend=-usual)
    paces = np.maximum(values, 0) / gaps
    covered = gaps.copy()  # the days whose counts each report holds
    late = gaps >= 2 * usual
    for k in np.flatnonzero(late):
        level = np.median(np.append(paces[max(k - 3, 0) : k], paces[k + 1 : k + 4]))
        if not _catches_up(values[k], level * usual, level * gaps[k]):
            covered[k] = usual
    if shared := (covered[late] - usual).sum():
        notes.append(f"{counted(shared, 'missing day')} given a share of the next report")
    if lost := (gaps - covered).sum():
        notes.append(f"{counted(lost, 'missing day')} filled in by interpolation")

    counts = np.repeat(values / covered, gaps)
    days_to_report = np.repeat(gaps.cumsum() - 1, gaps) - np.arange(len(counts))
    known = days_to_report < np.repeat(covered, gaps)
    counts[~known] = np.interp(
        np.flatnonzero(~known), np.flatnonzero(known), np.maximum(counts[known], 0)
    )
    return counts


def _usual_gap(days: Array, notes: list[str]) -> int:
    gap = int(np.median(np.diff(days)))
    if gap > 1:
        notes.append(f"reported every {gap} days; each report is shared by the days since the last")
    return gap


def _catches_up(report: float, alone: float, with_arrears: float) -> bool:
    """Whether a report is nearer, by ratio, to what it would be with the arrears than without."""
    return report >= math.sqrt(alone * with_arrears)


def absorb_corrections(counts: Array, backlog: float) -> float:
    """Give each negative day the usual count of its neighbours, and keep the total.

    The difference comes off any spike within a week, which the correction most likely undoes,
    and then off every earlier day in proportion. Returns what is left of the backlog.
    """
    for day in np.flatnonzero(counts < 0):
        nearby = counts[max(day - WEEK, 0) : day + WEEK + 1]
        usual = _median(nearby[nearby >= 0])
        owed = usual - counts[day]
        owed -= _trim_spikes(nearby, owed)
        past = backlog + counts[:day].sum()
        paid = min(owed, past)
        if paid > 0:
            counts[:day] *= 1 - paid / past
            backlog *= 1 - paid / past
        counts[day] = max(usual - (owed - paid), 0)
    return backlog


def _trim_spikes(counts: Array, most: float) -> float:
    """Take up to `most` off the spikes, and return how much was taken."""
    usual = _median(counts[counts > 0])
    excess = np.where(counts > SPIKE * usual, counts - usual, 0)
    taken = min(most, excess.sum())
    if taken > 0:
        counts -= excess * (taken / excess.sum())
    return taken


def _median(counts: Array) -> float:
    return float(np.median(counts)) if len(counts) else 0.0


def fill_zeros(counts: Array, notes: list[str]) -> None:
    """Zeros among busy days are days without a report, not days without cases."""
    reported = np.flatnonzero(counts).tolist()
    shared = lost = 0
    for last, following in itertools.pairwise(reported):
        gap = following - last
        if gap == 1:
            continue
        before = counts[max(last + 1 - WEEK, 0) : last + 1].mean()
        after = counts[following : following + WEEK].mean()
        level = min(before, after)
        # A weekend's zeros are always made up for, if not all by the next report.
        if gap > 3 and level >= BUSY and not _catches_up(counts[following], level, level * gap):
            counts[last + 1 : following] = np.linspace(before, after, gap + 1)[1:-1]
            lost += gap - 1
        elif counts[following] >= BUSY * gap and (gap <= LONGEST_WAIT or before >= BUSY):
            counts[last + 1 : following + 1] = counts[following] / gap
            shared += gap - 1
    if shared:
        notes.append(f"{counted(shared, 'day')} of zeros given a share of the next report")
    if lost:
        notes.append(f"{counted(lost, 'day')} of zeros with no catch-up filled in by interpolation")


def without_unreported_end(counts: Array, notes: list[str]) -> Array:
    """Zeros that end a busy series await their report; kept, they would look like a collapse."""
    reported = np.trim_zeros(counts, "b")
    idle = len(counts) - len(reported)
    if not idle or len(reported) < WEEK or reported[-WEEK:].mean() < BUSY:
        return counts
    if idle >= LONGEST_WAIT:
        notes.append(
            f"{idle:,} days of zeros at the end taken as true; cut them off if they are not"
        )
        return counts
    notes.append(f"{counted(idle, 'day')} of zeros at the end left out as not yet reported")
    return reported
