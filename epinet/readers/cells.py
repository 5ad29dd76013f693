"""What the text of one cell means: a label, a number, or nothing."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import Array

NUMERAL = re.compile(r"[-+]?(\d+([.,'’ \u00a0\u202f]\d+)*\.?|[.,]\d+)([eE][-+]?\d+)?")
MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "."}
_GROUPING = " \u00a0\u202f'’"
_WRITTEN_WITH = {
    point: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([{other}{_GROUPING}]\d{{3}})+|[1-9]\d?([{other}]\d\d)+[{other}]\d{{3}})"
        rf"([{point}]\d*)?|[{point}]\d+)([eE][-+]?\d+)?",
        re.ASCII,
    )
    for point, other in (".,", ",.")
}
_INTEGER = re.compile(r"0|-?[1-9]\d{0,17}", re.ASCII)
_WHOLE_FLOAT = re.compile(r"(0|-?[1-9]\d{0,14})\.0+|-?\d\.\d+[eE]\+?\d\d?", re.ASCII)
_DATE_LIKE = re.compile(r"\d{1,4}[-/.](\d{1,2}|[A-Za-z]{3})[-/.]\d{1,4}.*|.*\b\d{1,2}\b.*\b\d{4}")


def as_labels(texts: Sequence[str]) -> list[Any]:
    """Integers if every one is written as an integer, so "007" and its neighbours stay text."""
    if all(map(_INTEGER.fullmatch, texts)):
        return [int(text) for text in texts]
    if all(
        _WHOLE_FLOAT.fullmatch(text) and float(text) % 1 == 0 and abs(float(text)) < 2**53
        for text in texts
    ):
        integers = [int(float(text)) for text in texts]
        return integers if len(set(integers)) == len(set(texts)) else list(texts)
    return list(texts)


def is_value(cell: str) -> bool:
    """Whether it looks like a number or a date, and so not like a heading."""
    return bool(
        NUMERAL.fullmatch(cell)
        or (len(cell) < 40 and _DATE_LIKE.fullmatch(cell) and re.match(r"\d|\w+\.? \d", cell))
    )


def read_numbers(texts: list[str], point: str) -> Array:
    """NaN for what is not a number with that decimal mark."""
    plain = str.maketrans({point: "."} | dict.fromkeys(_GROUPING + ",."[point == ","]))
    matches = _WRITTEN_WITH[point].fullmatch
    return np.array([float(text.translate(plain)) if matches(text) else np.nan for text in texts])
