"""Reading cities and the travel between them."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ..._checks import Array, counted, flag, show
from ..._interrupts import interruptible
from ...populations.cities import Cities
from ..source import Source, open_source
from ..tables.cells import as_labels


@interruptible()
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
    from ..tables.table import Table
    from .flows import read_flows, read_sizes

    rates = None if rates is None else flag("rates", rates)
    sizes_file = open_source(sizes_path, encoding)
    names, sizes = read_sizes(Table(sizes_file, decimal))
    file = open_source(travel_path, encoding)
    routes, values = read_flows(Table(file, decimal), names, sizes_file.name, counts=not rates)
    routes, values = _between_cities(file, routes, values)
    if rates is None and _could_be_rates(values):
        raise file.error(
            "no value is above 1, so these could be people per unit time or rates per person; "
            "pass rates=False or rates=True"
        )
    origins, destinations = routes.T
    if not rates:
        for empty in origins[sizes[origins] == 0][:1]:
            raise file.error(f"people leave {show(names[empty])}, which has none")
        values = values / sizes[origins]
    travel = sparse.csr_array((values, (origins, destinations)), shape=(len(sizes), len(sizes)))
    travel.sum_duplicates()
    if travel.nnz < len(values):
        file.notes.append(f"added up {counted(len(values) - travel.nnz, 'repeated route')}")
    cities = Cities(sizes, travel, mobility=mobility, names=as_labels(names))
    cities._notes = (
        *(f"sizes: {note}" for note in sizes_file.notes),
        *(f"travel: {note}" for note in file.notes),
    )
    return cities


def _between_cities(file: Source, routes: Array, values: Array) -> tuple[Array, Array]:
    used, staying = values > 0, routes[:, 0] == routes[:, 1]
    if dropped := int(np.count_nonzero(used & staying)):
        file.notes.append(f"dropped {counted(dropped, 'flow')} within a city")
    return routes[used & ~staying], values[used & ~staying]


def _could_be_rates(values: Array) -> bool:
    return bool((values <= 1).all() and (values < 1).any())
