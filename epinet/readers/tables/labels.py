"""Checks on a column of labels that are not all integers."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

from ..._checks import listing, show
from .cells import SPREADSHEET_ERROR, is_missing


def first_fault(labels: Sequence[str]) -> tuple[int, str] | None:
    """The position of a label that cannot be a person, and why. "NA" is one only among names."""
    names = [label for label in labels if not label.isdecimal()]
    numbered = len(labels) > len(names) + 1 and all(map(is_missing, names))
    for position, label in enumerate(labels):
        if not label:
            return position, "a label is missing"
        if "\n" in label:
            return position, "a label runs over several lines; check the quotes"
        if SPREADSHEET_ERROR.fullmatch(label) or (numbered and is_missing(label)):
            return position, f"a label is missing: {show(label)} stands in its place"
    return None


def doubts(labels: Sequence[str]) -> list[str]:
    """Notes on labels that may be slips of the hand."""
    notes = []
    names = [label for label in labels if not label.isdecimal()]
    if 0 < len(names) <= len(labels) / 4:
        notes.append(f"the labels are text, since these are not integers: {listing(names, 3)}")
    first_spelling: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (other := first_spelling.setdefault(plain, name)) != name:
            notes.append(f"labels as alike as {show(other)} and {show(name)} are different people")
            break
    return notes
