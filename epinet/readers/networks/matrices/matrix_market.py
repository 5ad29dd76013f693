"""Matrix Market files."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...._checks import Array, counted, show
from ...source import Source
from ...tables.table import Table
from ..contacts import Contacts, from_entries, require_people, wants_values

_BANNER_AND_SIZES = re.compile(r"\s*%+(.*)\n(?:[ \t]*(?:%.*)?\n)*(.*)")


class _Head(NamedTuple):
    kind: list[str]  # the words of the banner
    size: int
    entries: int
    line: int  # of the sizes
    end: int


def read_matrix_market(source: Source, weight: Any) -> Contacts:
    weighted, head = wants_values(source, weight), _head(source)
    if {"complex", "skew-symmetric"} & set(head.kind) or (weighted and "pattern" in head.kind):
        kind = show(" ".join(head.kind[3:]))
        raise source.error(f"a matrix of the kind {kind} has no usable weights", 1)
    require_people(source, head.size, head.line)
    ends, values = _entries(source, head)
    people = range(1, head.size + 1)
    if "general" in head.kind:
        return from_entries(ends, values, people, weighted, source.notes)
    return Contacts(ends, people, values if weighted else None, None).only(values > 0)


def _head(source: Source) -> _Head:
    match = _BANNER_AND_SIZES.match(source.text)
    if match is None:
        raise source.error("it must start with %%MatrixMarket, and then give its size", 1)
    kind, line = match[1].casefold().split(), match[0].count("\n") + 1
    square = r"([0-9]{1,18})\s+\1" + ("" if "array" in kind else r"\s+([0-9]{1,18})")
    sizes = re.fullmatch(square, match[2].strip())
    if sizes is None:
        raise source.error("this line must give the size of a square matrix", line)
    size = int(sizes[1])
    if "array" in kind:
        entries = size * size if "general" in kind else size * (size + 1) // 2
    else:
        entries = int(sizes[2])
    return _Head(kind, size, entries, line, match.end())


def _entries(source: Source, head: _Head) -> tuple[Array, Array]:
    """Row and column from 0, and the values."""
    body = source.text[head.end :]
    if head.entries == 0 and not body.strip():
        return np.empty((0, 2), np.int64), np.empty(0)
    table = Table(replace(source, text="\n" * (head.line - 1) + body, notes=[]), ".")
    table.find_header(False)
    width = 1 if "array" in head.kind else 2 if "pattern" in head.kind else 3
    if len(table) != head.entries or table.width < width:
        raise source.error(
            f"it declares {counted(head.entries, 'entry', 'entries')} of "
            f"{counted(width, 'cell')}, but has {len(table):,} of {table.width}",
            head.line,
        )
    ends = _dense_places(head) if "array" in head.kind else _listed_places(table, head.size)
    return ends, np.ones(len(table)) if width == 2 else table.numbers([width - 1])[:, 0]


def _dense_places(head: _Head) -> Array:
    """An array runs down each column in turn; from the diagonal, if it is symmetric."""
    if "general" in head.kind:
        columns, rows = np.divmod(np.arange(head.entries), head.size)
    else:
        columns, rows = np.triu_indices(head.size)
    return np.column_stack([rows, columns])


def _listed_places(table: Table, size: int) -> Array:
    places = table.numbers([0, 1])
    outside = ((places < 1) | (places > size) | (places % 1 > 0)).any(axis=1)
    if outside.any():
        raise table.error(f"rows and columns must be from 1 to {size:,}", int(outside.argmax()))
    return places.astype(np.int64) - 1
