"""The two tables behind `Cities`: names with sizes, and flows between the names."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._checks import Array, listing, show
from ..networks.lists.edges import pair_columns
from ..networks.matrices.table import Matrix, matrix_in
from ..tables.roles import has_role, is_total
from ..tables.table import Table


def read_sizes(table: Table) -> tuple[list[str], Array]:
    """Without a column of names, the cities are numbered from 0."""
    table.find_header(True if has_role(table.row(0)[0], "name") else None)
    size_column = _size_column(table)
    sizes = _whole_sizes(table, size_column)
    others = [i for i in range(table.width) if i != size_column]
    if not others:
        return [str(i) for i in range(len(sizes))], sizes
    name_column = _name_column(table, others)
    table.source.notes.append(
        f"names from column {table.title(name_column)}, sizes from {table.title(size_column)}"
    )
    return _without_total(table, _distinct_names(table, name_column), sizes)


def _size_column(table: Table) -> int:
    columns = table.with_role("size")
    if not columns and table.width <= 2:
        columns = [i for i in range(table.width) if table.is_numeric(i)][-1:] or [table.width - 1]
    if len(columns) != 1:
        raise table.header_error(
            f"one of the columns {table.titles()} must be called 'population' or 'size'"
        )
    return columns[0]


def _name_column(table: Table, columns: list[int]) -> int:
    called_names = [i for i in table.with_role("name") if i in columns]
    return (called_names or [i for i in columns if not table.is_unnamed(i)] or columns)[0]


def _whole_sizes(table: Table, column: int) -> Array:
    sizes = table.numbers([column], counts=True)[:, 0]
    for row in np.flatnonzero((sizes % 1 > 0) | (sizes > 1e15))[:1]:
        raise table.error(f"the size {sizes[row]:g} must be a whole number up to 10^15", row)
    if not 0 < sizes.sum() <= 1e15:
        raise table.error(f"the sizes add up to {sizes.sum():g}; that must be from 1 to 10^15")
    return sizes


def _distinct_names(table: Table, column: int) -> list[str]:
    names = table.texts(column).tolist()
    seen: set[str] = set()
    for row, name in enumerate(names):
        if not name:
            raise table.error("a name is missing", row)
        if name in seen:
            raise table.error(f"the name {show(name)} is repeated", row)
        seen.add(name)
    return names


def _without_total(table: Table, names: list[str], sizes: Array) -> tuple[list[str], Array]:
    """A row that adds up the others is dropped if its name says so, and else only noted."""
    row = int(sizes.argmax())
    if 2 * sizes[row] != sizes.sum():
        return names, sizes
    if is_total(names[row]):
        table.source.notes.append(f"dropped the row {show(names[row])}, which adds up the others")
        return names[:row] + names[row + 1 :], np.delete(sizes, row)
    if len(names) > 3:
        table.source.notes.append(f"{show(names[row])} is as large as the rest; is it their total?")
    return names, sizes


def read_flows(
    table: Table, names: list[str], sizes_file: str, counts: bool
) -> tuple[Array, Array]:
    """Origin and destination as positions in `names`, and the values."""
    position = {name: i for i, name in enumerate(names)}

    def find(texts: Sequence[str] | Array, down_the_rows: bool) -> Array:
        found = np.array([position.get(text, -1) for text in texts])
        for row in np.flatnonzero(found < 0)[:1]:
            problem = f"{show(texts[row])} is not in {sizes_file}, which has {listing(names, 5)}"
            raise table.error(problem, row) if down_the_rows else table.header_error(problem)
        return found

    if matrix := _travel_matrix(table, names, counts):
        entries, labels = matrix
        if labels is None and len(entries) != len(names):
            raise table.error(
                f"the matrix has {len(entries):,} rows, but there are {len(names):,} cities"
            )
        order = np.arange(len(names)) if labels is None else find(labels, down_the_rows=False)
        return order[np.argwhere(entries)], entries[entries != 0]
    table.find_header()
    origin, destination, flow = _flow_columns(table)
    ends = [find(table.texts(i), down_the_rows=True) for i in (origin, destination)]
    return np.column_stack(ends), table.numbers([flow], counts=counts)[:, 0]


def _travel_matrix(table: Table, names: list[str], counts: bool) -> Matrix | None:
    """None for a list of flows, even one that happens to be square."""
    top = table.row(0)
    if any(has_role(cell, "source") for cell in top) and any(has_role(x, "target") for x in top):
        return None
    if table.width != 3:
        return matrix_in(table, insist=True, counts=counts)
    routes = {*table.texts(0)[1:], *table.texts(1)[1:]}
    if top[0] and routes <= set(names):
        return None
    three_cities = len(names) == 3 and len(table) >= 3 and table.is_numeric(0)
    headed_by_cities = set(top) == set(names)
    return matrix_in(table, insist=three_cities or headed_by_cities, counts=counts)


def _flow_columns(table: Table) -> tuple[int, int, int]:
    if table.width < 3:
        raise table.error("travel must be a square matrix, or rows of origin, destination and flow")
    named = table.with_role("source") and table.with_role("target")
    ends = pair_columns(table) if named or table.width > 3 else (0, 1)
    rest = [i for i in range(table.width) if i not in ends and not table.is_unnamed(i)]
    flows = rest if len(rest) == 1 else [i for i in table.with_role("weight") if i in rest]
    if len(flows) != 1:
        raise table.header_error(
            f"one of the columns {table.titles(rest)} must be called 'flow' or 'amount'"
        )
    return *ends, flows[0]
