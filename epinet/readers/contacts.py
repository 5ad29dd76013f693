"""Contacts from a table: a list of pairs, or a matrix."""

from __future__ import annotations

import ast
import itertools
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, is_number, show
from .cells import NUMERAL, as_labels
from .table import Table


class Contacts(NamedTuple):
    """What a reader found. Without `labels`, `ends` holds the integer labels themselves."""

    ends: Array
    labels: Sequence[Hashable] | None
    weights: Array | None
    directed: bool | None  # as it reads by default; None if it says that each pair goes both ways


def matrix_in(table: Table, insist: bool) -> tuple[Array, list[str] | None] | None:
    """The entries and labels of a square table, if it is clearly a matrix or must be one."""
    rows, width = len(table), table.width
    if abs(rows - width) > 1 or (not insist and width < 3):
        return None
    top, side = table.row(0), table.texts(0).tolist()
    framed = (
        rows == width and sorted(top[1:]) == sorted(side[1:]) and len(set(top[1:])) == width - 1
    )
    if framed and (
        not NUMERAL.fullmatch(top[0])
        or (
            top[0] == "0"
            and width > 3
            and "0" not in top[1:]
            and set(table.texts(1)[1:]) <= {"0", "1"}
        )
    ):
        labels, columns = side[1:], [top.index(label, 1) for label in side[1:]]
    elif rows == width + 1 and len(set(top)) == width and (insist or _square_body(table, 1, 0)):
        labels, columns = top, list(range(width))
    elif (
        rows == width - 1
        and len(set(side)) == rows
        and (insist or (rows > 2 and _square_body(table, 0, 1)))
    ):
        labels, columns = side, list(range(1, width))
    elif rows == width and (insist or _square_body(table, 0, 0)):
        labels, columns = None, list(range(width))
    else:
        return None
    if len(columns) < rows:
        table.take_header()
    return np.nan_to_num(_entries(table, columns)), labels


def _square_body(table: Table, row: int, column: int) -> bool:
    """Whether the cells from there on are numbers with a matrix's tell-tale pattern."""
    body = np.column_stack([table.texts(i)[row:] for i in range(column, table.width)])
    values = set(body.ravel())
    if not all(NUMERAL.fullmatch(value) for value in values - {""}):
        return False
    no_loops = not any(cell.strip("0.,e+") for cell in body.diagonal())
    return no_loops or values <= {"0", "1"} or (len(body) > 3 and bool((body == body.T).all()))


def _entries(table: Table, columns: list[int]) -> Array:
    entries = table.numbers(columns, gaps=True)
    for row, column in np.argwhere(np.isnan(entries) | (entries < 0)):
        text = table.texts(columns[column])[row]
        if text and row != column:
            raise table.error(f"the entry {show(text)} must be 0 or a positive number", row)
    return np.maximum(entries, 0)


def from_entries(
    ends: Array, values: Array, labels: Sequence[Hashable], weighted: bool, notes: list[str]
) -> Contacts:
    """A matrix's nonzero entries. It is undirected if symmetric, or if it fills one triangle."""
    ends, values = ends[values != 0], values[values != 0]
    above, below = ends[:, 0] < ends[:, 1], ends[:, 0] > ends[:, 1]
    directed = bool(
        above.any() and below.any() and not mirrored(ends, values if weighted else None)
    )
    if directed:
        notes.append("the matrix is not symmetric, so rows infect columns; or pass directed=False")
    elif above.any() != below.any():
        notes.append("the matrix fills one triangle, so is undirected; or pass directed=True")
    return Contacts(ends, labels, values if weighted else None, directed)


def mirrored(ends: Array, weights: Array | None) -> bool:
    """Whether every pair is listed both ways, with the same weight."""
    if 2 * np.count_nonzero(ends[:, 0] < ends[:, 1]) != np.count_nonzero(ends[:, 0] != ends[:, 1]):
        return False
    rest = () if weights is None else (weights,)
    forth, back = np.lexsort((*rest, *ends.T)), np.lexsort((*rest, *ends.T[::-1]))
    return bool(
        (ends[forth] == ends[back, ::-1]).all() and all((w[forth] == w[back]).all() for w in rest)
    )


def from_matrix(
    entries: Array, labels: list[str] | None, weighted: bool, notes: list[str]
) -> Contacts:
    notes.append(f"a matrix {'with' if labels else 'without'} labels")
    ends = np.argwhere(entries)
    people = range(len(entries)) if labels is None else as_labels(labels)
    return from_entries(ends, entries[entries != 0], people, weighted, notes)


def from_pairs(
    table: Table, source: Any, target: Any, weight: Any, header: bool | None
) -> Contacts:
    table.find_header(header, [source, target, weight] if weight != "repeats" else [source, target])
    if table.width < 2:
        raise table.error(
            "a contact needs two columns, separated by commas, semicolons, tabs or spaces"
        )
    first, second = pair_columns(table, source, target, weight)
    ends, labels = table.labels([first, second])
    if header is None and table.names is None and labels is not None:
        _doubt_first_row(table, ends)
    notes = table.source.notes
    notes.append(
        f"{len(table):,} rows {'below a' if table.names else 'with no'} header; the people are in "
        f"columns {table.title(first)} and {table.title(second)}"
    )
    kinds = [
        set(table.texts(i)) for i, name in enumerate(table.names or ()) if name.casefold() == "type"
    ]
    directed = kinds == [{"Directed"}]  # Gephi's way of saying so
    if weight is None:
        for column in table.with_role("weight")[:1]:
            notes.append(f"column {table.title(column)} is not used; weight= would use it")
        return Contacts(ends, labels, None, directed)
    return Contacts(ends, labels, _weights(table, weight, (first, second)), directed)


def _weights(table: Table, weight: Any, people: tuple[int, int]) -> Array:
    if weight == "repeats":
        return np.ones(len(table))
    if isinstance(weight, str) and table.names is None and table.row(0)[-1].startswith("{"):
        return np.array(
            [
                _attribute(table, row, text, weight)
                for row, text in enumerate(table.texts(table.width - 1))
            ]
        )
    column = table.column("weight", weight)
    if column in people:
        raise table.source.error(f"weight={show(weight)} is one of the two columns of people")
    return table.numbers([column])[:, 0]


def _attribute(table: Table, row: int, text: str, name: str) -> float:
    try:
        value = ast.literal_eval(text[:1000])[name]
    except (ValueError, SyntaxError, KeyError, TypeError, RecursionError, MemoryError):
        value = None
    if not is_number(value) or not 0 <= value < 1e100:
        raise table.error(f"{show(text)} has no usable {show(name)}", row)
    return value


def pair_columns(table: Table, source: Any, target: Any, weight: Any = None) -> tuple[int, int]:
    """The two columns of labels: as given, as named, or as the only ones that can be."""
    given = [
        None if x is None else table.column(name, x)
        for name, x in (("source", source), ("target", target))
    ]
    if given[0] is not None and given[0] == given[1]:
        raise table.source.error("source= and target= are the same column")
    taken = set(given)
    if weight not in (None, "repeats") and (table.names or not isinstance(weight, str)):
        taken.add(table.column("weight", weight))
    free = [i for i in range(table.width) if i not in taken]
    for side, role in enumerate(("source", "target")):
        named = [i for i in table.with_role(role) if i in free]
        if given[side] is None and len(named) == 1:
            given[side] = named[0]
            free.remove(named[0])
    needed = given.count(None)
    if len(free) > needed:
        other = table.with_role("weight") + table.with_role("time")
        free = [i for i in free if i not in other and not (table.names and not table.names[i])]
    if len(free) > needed == 2:
        free = _by_contents(table, free)
    if needed and len(free) != needed:
        raise table.error(
            f"which two of the columns {table.titles()} are the people? Pass source=0, target=1 if "
            "the rows are like 'i j weight', source=1, target=2 if like 'time i j', or "
            "format='matrix'"
        )
    first, second = (free.pop(0) if column is None else column for column in given)
    return first, second


def _by_contents(table: Table, columns: list[int]) -> list[int]:
    """Columns of people hold no fractions, share their labels, and seldom agree within a row."""
    texts = {i: table.texts(i)[:50_000] for i in columns}
    values = {i: set(text) for i, text in texts.items()}
    numeric = {i for i in columns if all(map(NUMERAL.fullmatch, values[i]))}
    whole = {
        i
        for i in numeric
        if all(x.isdigit() or isinstance(as_labels([x])[0], int) for x in values[i])
    }
    possible = [
        i
        for i in columns
        if (i in whole or i not in numeric) and any(x and x[0] != "{" for x in values[i])
    ]
    if len(possible) == 2:
        return possible
    if len(columns) == 3:  # "time i j" and "i j weight" look alike, unless the people have names
        return (
            [i for i in possible if i not in numeric]
            if numeric in ({columns[0]}, {columns[2]})
            else []
        )
    pairs = [
        [a, b]
        for a, b in itertools.pairwise(possible)
        if len(values[a] & values[b]) >= 0.3 * len(values[a] | values[b])
        and (texts[a] == texts[b]).mean() < 0.05
    ]
    return pairs[0] if len(pairs) == 1 else []


def _doubt_first_row(table: Table, ends: Array) -> None:
    """Two names that never recur, where nearly all others do, may well be a header."""
    lonely = (np.bincount(ends.ravel())[ends] == 1).all(axis=1)
    if lonely[0] and len(lonely) >= 10 and lonely[1:].mean() < 0.02:
        raise table.error(
            f"{show(table.row(0))} could be a header or a contact; pass header=True or header=False"
        )
