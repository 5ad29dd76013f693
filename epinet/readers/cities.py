"""Reading cities and the travel between them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from .._checks import Array, counted, flag, listing, show
from ..populations.mixing import Cities
from .cells import as_labels
from .source import open_source

if TYPE_CHECKING:
    from .table import Table


def read_cities(
    sizes_path: Any,
    travel_path: Any,
    *,
    mobility: Any = 1.0,
    rates: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Cities:
    """Read `Cities` from a table of names and sizes, and one of travel.

    Travel is a list of origin, destination and flow, or a matrix with origins as rows. A flow is
    in people per unit time, and is divided by the size of its origin.

    Parameters
    ----------
    sizes_path, travel_path : path or open file
    mobility
        As for `Cities`.
    rates : bool
        True if the values are already rates per person. It must be given if none is above 1.
    encoding, decimal
        As for `read_network`.

    Examples
    --------
    >>> from io import StringIO
    >>> sizes = StringIO("city,population\\nEly,500\\nRye,200")
    >>> ep.read_cities(sizes, StringIO("from,to,flow\\nEly,Rye,50")).travel.toarray()
    array([[0. , 0.1],
           [0. , 0. ]])
    """
    from .table import Table

    places = Table(open_source(sizes_path, encoding), decimal)
    names, sizes = _sizes(places)
    table = Table(open_source(travel_path, encoding), decimal)
    ends, values = _flows(table, names, places.source.name, counts=not rates)
    notes = table.source.notes
    moves = (ends[:, 0] != ends[:, 1]) & (values > 0)
    if staying := int(((ends[:, 0] == ends[:, 1]) & (values > 0)).sum()):
        notes.append(f"dropped {counted(staying, 'flow')} within a city")
    ends, values = ends[moves], values[moves]
    if rates is None and len(values) and values.max() <= 1 and values.min() < 1:
        raise table.error(
            "no value is above 1, so these could be people per unit time or rates per person; "
            "pass rates=False or rates=True"
        )
    if rates is None or not flag("rates", rates):
        for origin in ends[sizes[ends[:, 0]] == 0, 0][:1]:
            raise table.source.error(f"people leave {show(names[origin])}, which has none")
        values = values / sizes[ends[:, 0]]
    travel = sparse.csr_array((values, (ends[:, 0], ends[:, 1])), shape=(len(sizes),) * 2)
    if travel.nnz < len(values):
        notes.append(f"added up {counted(len(values) - travel.nnz, 'repeated route')}")
    cities = Cities(sizes, travel, mobility=mobility, names=as_labels(names))
    cities._notes = (
        *(f"sizes: {x}" for x in places.source.notes),
        *(f"travel: {x}" for x in notes),
    )
    return cities


def _sizes(table: Table) -> tuple[list[str], Array]:
    table.find_header()
    columns = table.with_role("size") or ([table.width - 1] if table.width <= 2 else [])
    others = [i for i in range(table.width) if i not in columns]
    named = [i for i in table.with_role("name") if i in others] or others
    if len(columns) != 1:
        raise table.error(
            f"one of the columns {table.titles()} must be called 'population' or 'size'"
        )
    sizes = table.numbers(columns, counts=True)[:, 0]
    for row in np.flatnonzero((sizes % 1 > 0) | (sizes > 1e15))[:1]:
        raise table.error(f"the size {sizes[row]:g} must be a whole number up to 10^15", row)
    if not sizes.any():
        raise table.error("every size is 0")
    names = table.texts(named[0]).tolist() if named else [str(i) for i in range(len(sizes))]
    seen: set[str] = set()
    for row, name in enumerate(names):
        if name in seen or not name:
            raise table.error(f"the name {show(name)} is {'repeated' if name else 'missing'}", row)
        seen.add(name)
    if named:
        table.source.notes.append(
            f"names from column {table.title(named[0])}, sizes from {table.title(columns[0])}"
        )
    return names, sizes


def _flows(table: Table, names: list[str], sizes_file: str, counts: bool) -> tuple[Array, Array]:
    """Origin and destination by position, and the values."""
    from .contacts import matrix_in, pair_columns

    position = {name: i for i, name in enumerate(names)}

    def positions(texts: Any, by_row: bool) -> Array:
        found = np.array([position.get(text, -1) for text in texts])
        if (found < 0).any():
            row = int((found < 0).argmax())
            problem = (
                f"{show(texts[row])} is not in {sizes_file}, which has {listing(names, most=5)}"
            )
            raise table.error(problem, row * by_row)
        return found

    listed = table.width == 3 and all(set(table.texts(i)[1:]) <= set(names) for i in (0, 1))
    matrix = (
        None
        if listed and table.row(0)[0]
        else matrix_in(
            table,
            insist=table.width != 3 or (len(table) == len(names) == 3 and table.is_numeric(0)),
        )
    )
    if matrix is not None:
        entries, labels = matrix
        if labels is None and len(entries) != len(names):
            raise table.error(
                f"the matrix has {len(entries):,} rows, but there are {len(names):,} cities"
            )
        order = np.arange(len(names)) if labels is None else positions(labels, False)
        return order[np.argwhere(entries)], entries[entries != 0]
    table.find_header()
    if table.width < 3:
        raise table.error("travel must be a square matrix, or rows of origin, destination and flow")
    if table.width == 3 and not (table.with_role("source") and table.with_role("target")):
        columns = (0, 1)
    else:
        columns = pair_columns(table, None, None)
    rest = [i for i in range(table.width) if i not in columns]
    flows = rest if len(rest) == 1 else table.with_role("weight")
    if len(flows) != 1:
        raise table.error(
            f"one of the columns {table.titles(rest)} must be called 'flow' or 'amount'"
        )
    ends = np.column_stack([positions(table.texts(i), True) for i in columns])
    return ends, table.numbers(flows, counts=counts)[:, 0]
