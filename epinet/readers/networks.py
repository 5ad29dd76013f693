"""Reading a network from a file."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import choice, counted, flag, is_number, show, whole
from ..populations.edges import compress, index_pairs
from ..populations.matrices import MOST_PEOPLE, require_room
from ..populations.network import Network
from .cells import as_labels
from .source import Source, open_source

if TYPE_CHECKING:
    from .contacts import Contacts

FORMATS = ("edges", "matrix", "mtx", "graphml", "gml", "gexf", "pajek")


def read_network(
    path: Any,
    *,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | None = None,
    directed: bool | None = None,
    people: Any = None,
    format: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """Read a network. Its `notes` say how the file was understood, and count what was dropped.

    The format, packing, encoding, separator and header are found from the contents. Where a file
    could mean two things, the error names both and the argument that settles it. Labels are
    integers if all are written as such, and otherwise text.

    Parameters
    ----------
    path : path or open file
    source, target : str or int
        The two columns of people, by name or by position from 0.
    weight : str or int
        The column or attribute that multiplies transmission; "weight" for the values of a matrix
        or Pajek file; "repeats" to count each pair's rows. The weights of a repeated pair add up,
        unless the whole file lists every contact both ways alike.
    directed : bool
        By default a list is undirected, and other formats are as they declare.
    people : int or list
        Adds those with no contacts: the number of people in all, or labels to include.
    format : "edges", "matrix", "mtx", "graphml", "gml", "gexf" or "pajek"
    header : bool
        Whether a list's first row names its columns.
    encoding : str
        For text that is not Unicode or Windows-1252.
    decimal : "." or ","

    Examples
    --------
    >>> import io
    >>> ep.read_network(io.StringIO("From;To\\nAnn Lee;Bo\\nBo;NA\\n")).labels
    ('Ann Lee', 'Bo', 'NA')
    """
    from .contacts import mirrored

    format = None if format is None else choice("format", format, FORMATS)
    directed = None if directed is None else flag("directed", directed)
    file = open_source(path, encoding)
    columns = {"source": source, "target": target, "header": header}
    ends, labels, weights, declared = _contacts(file, format, columns, weight, decimal)
    if labels is None:
        ends, labels = index_pairs(ends, None)
    if len(labels) == 0:
        raise file.error("there is nobody in it")
    directed = bool(declared) if directed is None else directed
    if directed and declared is None:
        ends, weights = (
            np.vstack([ends, ends[:, ::-1]]),
            None if weights is None else np.tile(weights, 2),
        )
    if not directed and weights is not None and weight != "repeats" and mirrored(ends, weights):
        once = ends[:, 0] <= ends[:, 1]
        ends, weights = ends[once], weights[once]
        file.notes.append("every contact is listed both ways, so its weight counts once")
    everyone = labels if people is None else _with_isolated(file, labels, people)
    rows, notes = compress(len(everyone), ends, weights, directed=directed, merge=True)
    return Network._of(rows, everyone, directed, file.notes + notes)


def _contacts(
    file: Source, format: str | None, columns: dict[str, Any], weight: Any, decimal: str | None
) -> Contacts:
    from . import contacts, graph_formats
    from .table import Table

    def refuse(options: dict[str, Any], kind: str) -> None:
        for name, value in options.items():
            if value is not None:
                raise file.error(f"{name}= is for lists of contacts, and this is read as {kind}")

    format = format or graph_formats.recognise(file)
    if format in graph_formats.READERS:
        refuse(columns | {"decimal": decimal}, format)
        file.notes.append(f"in the {format} format")
        return graph_formats.READERS[format](file, weight)
    if (
        file.text[:200]
        .lstrip()
        .startswith(("<?xml", "<!DOCTYPE", "<!doctype", "<html", '{"', "{\n", "[{", "[["))
    ):
        raise file.error(
            f"this is markup or JSON, not a table or one of {', '.join(FORMATS[2:])}", 1
        )
    table = Table(file, decimal)
    if format == "matrix" or (format is None and all(x is None for x in columns.values())):
        refuse(columns, "a matrix")
        if matrix := contacts.matrix_in(table, insist=format == "matrix"):
            return contacts.from_matrix(
                *matrix, graph_formats.wants_values(file, weight), file.notes
            )
        if format == "matrix":
            raise table.error(
                f"{len(table):,} rows of {table.width:,} cells are not a square matrix"
            )
    return contacts.from_pairs(table, weight=weight, **columns)


def _with_isolated(file: Source, labels: Sequence[Hashable], people: Any) -> list[Hashable]:
    known, numbered = set(labels), isinstance(labels[0], int)
    if is_number(people):
        count = whole("people", people, most=MOST_PEOPLE)
        if count < len(labels):
            raise file.error(f"people={count:,} is fewer than the {len(labels):,} in the file")
        require_room(count, 12 * count if count < 10**8 else 0)
        unused = (
            itertools.count(int(0 not in known))
            if numbered
            else map("unnamed {}".format, itertools.count(1))
        )
        added = list(itertools.islice((x for x in unused if x not in known), count - len(labels)))
    elif isinstance(people, str | bytes) or not hasattr(people, "__iter__"):
        raise TypeError(f"people={show(people)} must be a count or a list of labels")
    else:
        # "7" and 7 are one person, as they would be in the file.
        written = (x.item() if isinstance(x, np.generic) else x for x in people)
        given = (as_labels([str(x)])[0] if numbered else str(x) for x in written)
        added = [label for label in dict.fromkeys(given) if label not in known]
    file.notes.append(f"added {counted(len(added), 'person', 'people')} with no contacts")
    return [*labels, *added]
