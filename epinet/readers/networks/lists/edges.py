"""Contacts from a list of pairs."""

from __future__ import annotations

import ast
import itertools
from typing import Any

import numpy as np

from ...._checks import Array, counted, number, show
from ...tables.cells import as_integer, is_numeral
from ...tables.table import Table
from ..contacts import Contacts

_ROWS_TO_JUDGE_BY = 50_000


def from_pairs(
    table: Table, source: Any, target: Any, weight: Any, header: bool | None
) -> Contacts:
    weight_column = None if weight == "repeats" else weight
    table.find_header(header, [source, target, weight_column])
    if table.width < 2:
        raise table.error(
            "a contact needs two columns, separated by commas, semicolons, tabs or spaces"
        )
    in_dicts = isinstance(weight, str) and table.row(0)[-1].startswith("{")
    column = None if weight_column is None or in_dicts else table.column("weight", weight)
    first, second = pair_columns(table, source, target, column)
    if column in (first, second):
        raise table.source.error(f"weight={show(weight)} is one of the two columns of people")
    ends, labels = table.labels([first, second])
    if header is None and table.names is None and labels is not None:
        _doubt_first_row(table, ends)
    table.source.notes.append(
        f"{counted(len(table), 'row')} {'below a' if table.names else 'with no'} header; "
        f"the people are in columns {table.title(first)} and {table.title(second)}"
    )
    return Contacts(ends, labels, _weights(table, weight, column), _says_directed(table))


def _says_directed(table: Table) -> bool:
    """Gephi says so in a column called Type."""
    types = [i for i, name in enumerate(table.names or ()) if name.casefold() == "type"]
    return any({text.casefold() for text in table.texts(i)} == {"directed"} for i in types)


def _doubt_first_row(table: Table, ends: Array) -> None:
    """Two names that never recur, where nearly all others do, may well be a header."""
    lonely = (np.bincount(ends.ravel())[ends] == 1).all(axis=1)
    if lonely[0] and len(lonely) >= 10 and lonely[1:].mean() < 0.02:
        raise table.error(
            f"{show(table.row(0))} could be a header or a contact; pass header=True or header=False"
        )


def _weights(table: Table, weight: Any, column: int | None) -> Array | None:
    if weight is None:
        for unused in table.with_role("weight")[:1]:
            note = f"column {table.title(unused)} is not used; weight= would use it"
            table.source.notes.append(note)
        return None
    if weight == "repeats":
        return np.ones(len(table))
    if column is not None:
        return table.numbers([column])[:, 0]
    dicts = table.texts(table.width - 1)
    return np.array([_attribute(table, row, text, weight) for row, text in enumerate(dicts)])


def _attribute(table: Table, row: int, text: str, name: str) -> float:
    """From the dict that networkx writes after a pair."""
    try:
        return number(name, ast.literal_eval(text[:1000])[name])
    except (ValueError, SyntaxError, KeyError, TypeError, RecursionError, MemoryError):
        raise table.error(f"{show(text)} has no usable {show(name)}", row) from None


def pair_columns(
    table: Table, source: Any = None, target: Any = None, weights: int | None = None
) -> tuple[int, int]:
    """The two columns of labels: as given, as named, or as the only ones that can be."""
    first = None if source is None else table.column("source", source)
    second = None if target is None else table.column("target", target)
    if first is not None and first == second:
        raise table.source.error("source= and target= are the same column")

    def free() -> list[int]:
        return [i for i in range(table.width) if i not in (first, second, weights)]

    first = _only_one_named(table, "source", free()) if first is None else first
    second = _only_one_named(table, "target", free()) if second is None else second
    rest = iter(_choose(table, free(), needed=(first, second).count(None)))
    return next(rest) if first is None else first, next(rest) if second is None else second


def _only_one_named(table: Table, role: str, columns: list[int]) -> int | None:
    named = [i for i in table.with_role(role) if i in columns]
    return named[0] if len(named) == 1 else None


def _choose(table: Table, columns: list[int], needed: int) -> list[int]:
    if len(columns) > needed:
        not_people = table.with_role("weight") + table.with_role("time")
        columns = [i for i in columns if i not in not_people and not table.is_unnamed(i)]
    if needed == 2 and len(columns) > 2:
        columns = _by_contents(table, columns)
    if needed and len(columns) != needed:
        raise table.header_error(
            f"which two of the columns {table.titles()} are the people? Pass source=0, target=1 if "
            "the rows are like 'i j weight', source=1, target=2 if like 'time i j', or "
            "format='matrix'"
        )
    return columns


def _by_contents(table: Table, columns: list[int]) -> list[int]:
    """The two columns that hold people, or none if there is no telling."""
    texts = {i: table.texts(i, _ROWS_TO_JUDGE_BY) for i in columns}
    possible = [i for i in columns if _could_be_labels(set(texts[i]))]
    if len(possible) == 2:
        return possible
    if len(columns) == 3:  # "time i j" and "i j weight" look alike, unless the people have names
        numeric = [i for i in columns if table.is_numeric(i)]
        at_one_end = numeric in (columns[:1], columns[2:])
        return [i for i in possible if i not in numeric] if at_one_end else []
    pairs = [[a, b] for a, b in itertools.pairwise(possible) if _same_people(texts[a], texts[b])]
    return pairs[0] if len(pairs) == 1 else []


def _could_be_labels(values: set[str]) -> bool:
    """Not if they are fractions, blanks or dicts of attributes."""
    if all(map(is_numeral, values)):
        return all(value.isdecimal() or as_integer(value) is not None for value in values)
    return any(value and not value.startswith("{") for value in values)


def _same_people(first: Array, second: Array) -> bool:
    """Two columns of people share their labels, but seldom agree within a row."""
    shared, everyone = set(first) & set(second), set(first) | set(second)
    return len(shared) >= 0.3 * len(everyone) and (first == second).mean() < 0.05
