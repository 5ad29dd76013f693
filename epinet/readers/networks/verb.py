"""Reading a network from a file."""

from __future__ import annotations

import itertools
import re
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from ..._checks import choice, counted, flag, is_number, show, whole
from ..._interrupts import interruptible
from ...populations.edges import compress, index_pairs
from ...populations.matrices import MOST_PEOPLE
from ...populations.network import Network
from ..source import Source, open_source
from ..tables.cells import as_labels, tidy
from .contacts import Contacts, require_people, wants_values

_SIGNATURES = {
    "mtx": r"\s*%+\s*matrixmarket",
    "graphml": r"\s*(<.*)?<graphml\b",
    "gml": r"(\s*(#|creator|version)[^\n]*\n)*\s*graph\s*\[",
    "gexf": r"\s*(<.*)?<gexf\b",
    "pajek": r"(\s*(%|\*network)[^\n]*\n)*\s*\*vertices\s",
}
_MARKUP_OR_JSON = re.compile(r"""\s*(<\?xml|<!doctype|<html|\{["\n]|\[\s*[{\[])""", re.IGNORECASE)
FORMATS = ("edges", "matrix", *_SIGNATURES)


@interruptible()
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
    format = None if format is None else choice("format", format, FORMATS)
    directed = None if directed is None else flag("directed", directed)
    file = open_source(path, encoding)
    format = format or _recognise(file)
    columns = {"source": source, "target": target, "header": header}
    if format in _SIGNATURES:
        _refuse(file, columns | {"decimal": decimal}, format)
        contacts = _from_graph_format(file, format, weight)
    else:
        contacts = _from_table(file, format, columns, weight, decimal)

    directed = bool(contacts.directed) if directed is None else directed
    if directed and contacts.directed is None:
        contacts = contacts.both_ways()
    elif not directed and weight not in (None, "repeats") and contacts.is_mirrored():
        contacts = contacts.one_way()
        file.notes.append("every contact is listed both ways, so its weight counts once")

    ends, labels, weights, _ = contacts
    if labels is None:
        ends, labels = index_pairs(ends, None)
    if len(labels) == 0:
        raise file.error("there is nobody in it")
    if people is not None:
        labels = _with_isolated(file, labels, people)
    rows, notes = compress(len(labels), ends, weights, directed=directed, merge=True)
    return Network._of(rows, labels, directed, file.notes + notes)


def _recognise(file: Source) -> str | None:
    """None for a table."""
    head = file.text[:8192]
    for format, signature in _SIGNATURES.items():
        if re.match(signature, head, re.IGNORECASE | re.DOTALL):
            return format
    if _MARKUP_OR_JSON.match(head):
        known = ", ".join(_SIGNATURES)
        raise file.error(f"this is markup or JSON, not a table or one of {known}", 1)
    return None


def _refuse(file: Source, options: dict[str, Any], kind: str) -> None:
    for name, value in options.items():
        if value is not None:
            raise file.error(f"{name}= is for lists of contacts, and this is read as {kind}")


def _from_graph_format(file: Source, format: str, weight: Any) -> Contacts:
    file.notes.append(f"in the {format} format")
    if format == "pajek":
        from .graphs.pajek import read_pajek

        return read_pajek(file, weight)
    if format == "mtx":
        from .matrices.matrix_market import read_matrix_market

        return read_matrix_market(file, weight)
    from .graphs.graph_formats import READERS

    return READERS[format](file, weight)


def _from_table(
    file: Source, format: str | None, columns: dict[str, Any], weight: Any, decimal: str | None
) -> Contacts:
    from ..tables.table import Table
    from .lists.edges import from_pairs
    from .matrices.table import from_matrix, matrix_in, refuse_faulty_matrix

    table = Table(file, decimal)
    matrix = None
    if format == "matrix":
        _refuse(file, columns, "a matrix")
        matrix = matrix_in(table, insist=True)
        if matrix is None:
            shape = f"{counted(len(table), 'row')} of {counted(table.width, 'cell')}"
            raise table.error(f"a matrix must be square, and this has {shape}")
    elif format is None and all(option is None for option in columns.values()):
        matrix = matrix_in(table, insist=False)
        if matrix is None:
            refuse_faulty_matrix(table)
    if matrix is None:
        return from_pairs(table, weight=weight, **columns)
    return from_matrix(matrix, wants_values(file, weight), file.notes)


def _with_isolated(file: Source, labels: Sequence[Hashable], people: Any) -> list[Hashable]:
    known, numbered = set(labels), isinstance(labels[0], int)
    if is_number(people):
        count = whole("people", people, most=MOST_PEOPLE)
        if count < len(labels):
            raise file.error(f"people={count:,} is fewer than the {len(labels):,} in the file")
        require_people(file, count)
        added = list(itertools.islice(_unused_labels(known, numbered), count - len(labels)))
    elif isinstance(people, str | bytes) or not hasattr(people, "__iter__"):
        raise TypeError(f"people={show(people)} must be a count or a list of labels")
    else:
        given = (_as_in_a_file(label, numbered) for label in people if label not in known)
        added = [label for label in dict.fromkeys(given) if label not in known]
    file.notes.append(f"added {counted(len(added), 'person', 'people')} with no contacts")
    return [*labels, *added]


def _unused_labels(known: set[Hashable], numbered: bool) -> Iterator[Hashable]:
    """Numbers fill the gaps, from 0 if the file counts from there."""
    numbers = itertools.count(0 if 0 in known else 1)
    labels = (i if numbered else f"unnamed {i}" for i in numbers)
    return (label for label in labels if label not in known)


def _as_in_a_file(label: Any, numbered: bool) -> Hashable:
    """So that "7" and 7 are one person."""
    text = tidy(str(label))
    return as_labels([text])[0] if numbered else text
