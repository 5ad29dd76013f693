"""Files made for graphs: GraphML, GEXF, GML, Pajek and Matrix Market."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import number, show
from ..populations.matrices import require_room
from .cells import as_labels
from .contacts import Contacts, from_entries
from .source import Source
from .table import Table

_SIGNATURES = {
    "graphml": r"\s*<.*<graphml\b|\s*<graphml\b",
    "gexf": r"\s*<.*<gexf\b|\s*<gexf\b",
    "mtx": r"\s*%+\s*matrixmarket",
    "pajek": r"(\s*(%|\*network)[^\n]*\n)*\s*\*vertices\s",
    "gml": r"(\s*(#|creator|version)[^\n]*\n)*\s*graph\s*\[",
}


def recognise(source: Source) -> str | None:
    head = source.text[:8192]
    return next(
        (x for x, signature in _SIGNATURES.items() if re.match(signature, head, re.I | re.S)), None
    )


def wants_values(source: Source, weight: Any) -> bool:
    """For a format whose values have no name."""
    if weight is not None and not (isinstance(weight, str) and weight.casefold() == "weight"):
        raise source.error(
            f"weight={show(weight)} cannot apply here; weight='weight' uses its values"
        )
    return weight is not None


def _with_networkx(source: Source, weight: Any, parse: Callable[[Any, str], Any]) -> Contacts:
    import networkx as nx

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about attributes, which are not used
            graph = parse(nx, source.text)
    except Exception as error:  # networkx raises whatever a damaged file happens to cause
        where = re.search(r"line (\d+)|at \((\d+),", str(error))
        line = int(where[1] or where[2]) if where else None
        raise source.error(
            f"it cannot be read: {str(error)[:200] or type(error).__name__}", line
        ) from None
    names = [str(graph.nodes[node].get("name in file", node)) for node in graph]
    if len(set(names)) < len(names):
        source.notes.append("some labels repeat, so people go by their ids")
        names = [str(node) for node in graph]
    position = {node: i for i, node in enumerate(graph)}
    ends = np.array([(position[a], position[b]) for a, b in graph.edges()], np.int64).reshape(-1, 2)
    weights = None
    if weight == "repeats":
        weights = np.ones(len(ends))
    elif weight is not None:
        default = graph.graph.get("edge_default", {})
        weights = np.array(
            [
                _weight(source, (a, b), default | data, weight)
                for a, b, data in graph.edges(data=True)
            ]
        )
    return Contacts(ends, as_labels(names), weights, graph.is_directed() or None)


def _weight(source: Source, pair: Any, attributes: dict[str, Any], name: Any) -> float:
    if name not in attributes:
        raise source.error(
            f"the edge {show(pair)} has no {show(name)}; it has {show(list(attributes))}"
        )
    try:
        return number("weight", float(attributes[name]))
    except (TypeError, ValueError):
        raise source.error(
            f"the edge {show(pair)} has the unusable weight {show(attributes[name])}"
        ) from None


def _xml(text: str) -> bytes:
    """Checked to declare no entities, which could expand without limit or name other files."""
    from defusedxml import DefusedXmlException, ElementTree

    content = re.sub(r"\A\s*<\?xml[^>]*\?>", "", text).encode()
    try:
        root = ElementTree.fromstring(content)
    except DefusedXmlException:
        raise ValueError("it declares XML entities, and the limit is none") from None
    graphs = sum(element.tag.rpartition("}")[2] == "graph" for element in root.iter())
    if graphs != 1:
        raise ValueError(f"it holds {graphs} graphs, and must hold one")
    return content


def _parse_gml(nx: Any, text: str) -> Any:
    text = re.sub(r"\bmultigraph\s+\d", "", text)
    graph = nx.parse_gml(
        re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1), label=None
    )
    nx.set_node_attributes(graph, nx.get_node_attributes(graph, "label"), "name in file")
    return graph


def _pajek(source: Source, weight: Any) -> Contacts:
    """networkx merges people who share a name and drops those not listed, so this reads it."""
    weighted, section, size, matrix_row = wants_values(source, weight), "", 0, 0
    names: dict[int, str] = {}
    links: list[tuple[int, int, float, bool]] = []

    def person(word: str) -> int:
        if not 1 <= int(word) <= size:
            raise ValueError
        return int(word) - 1

    for line, text in enumerate(source.text.split("\n"), 1):
        words = [a or b for a, b in re.findall(r'"([^"]*)"|(\S+)', text)]
        if not words or words[0].startswith("%"):
            continue
        try:
            if words[0].startswith("*"):
                section, matrix_row = words[0].casefold(), 0
                if section == "*vertices":
                    if size:
                        raise ValueError
                    size = int(words[1])
            elif section == "*vertices":
                names[person(words[0])] = (words + words)[1]
            elif section in ("*edges", "*arcs"):
                value = number("weight", float(words[2])) if weighted and len(words) > 2 else 1.0
                links.append((person(words[0]), person(words[1]), value, section == "*arcs"))
            elif section in ("*edgeslist", "*arcslist"):
                links += [
                    (person(words[0]), person(x), 1.0, section == "*arcslist") for x in words[1:]
                ]
            elif section == "*matrix" and len(words) == size > matrix_row:
                values = enumerate(number("weight", float(word)) for word in words)
                links += [(matrix_row, i, value, True) for i, value in values if value]
                matrix_row += 1
            else:
                raise ValueError
        except (ValueError, IndexError):
            raise source.error(
                f"{show(text)} does not fit in {show(section)} with {size:,} vertices", line
            ) from None
    _require_size(source, size, 1)
    labels = [names.get(i, str(i + 1)) for i in range(size)] if names else []
    if len(set(labels)) < len(labels):
        source.notes.append("some labels repeat, so people go by their numbers")
    people = as_labels(labels) if len(set(labels)) == size else range(1, size + 1)
    directed = any(link[3] for link in links)
    if directed:
        links += [(b, a, value, True) for a, b, value, one_way in links if not one_way]
    table = np.array(links, float).reshape(-1, 4)
    ends = table[:, :2].astype(np.int64)
    if section == "*matrix":
        return from_entries(ends, table[:, 2], people, weighted, source.notes)
    return Contacts(ends, people, table[:, 2] if weighted else None, directed or None)


def _require_size(source: Source, size: int, line: int) -> None:
    try:
        if size < 1:
            raise ValueError("it declares no people")
        require_room(size, 12 * size if size < 10**8 else 0)  # each label is an object
    except ValueError as error:
        raise source.error(str(error), line) from None


def _matrix_market(source: Source, weight: Any) -> Contacts:
    weighted = wants_values(source, weight)
    head = re.match(r"\s*%+([^\n]*)\n(?:[ \t]*(?:%[^\n]*)?\n)*([^\n]*)", source.text)
    line = source.text.count("\n", 0, head.end() if head else 0) + 1
    kind, sizes = (head[1].casefold().split(), head[2].split()) if head else ([], [])
    dense, symmetric = "array" in kind, "general" not in kind
    if (
        head is None
        or len(sizes) != 3 - dense
        or not all(re.fullmatch(r"[0-9]{1,18}", x) for x in sizes)
        or sizes[0] != sizes[1]
    ):
        raise source.error("this line must give the size of a square matrix", line)
    if "complex" in kind or "skew-symmetric" in kind or (weighted and "pattern" in kind):
        raise source.error(
            f"a matrix of the kind {show(' '.join(kind[3:]))} has no usable weights", 1
        )
    size = int(sizes[0])
    _require_size(source, size, line)
    expected = (size * (size + 1) // 2 if symmetric else size * size) if dense else int(sizes[2])
    rest = source.text[head.end() :]
    if expected == 0 and not rest.strip():
        return Contacts(
            np.empty((0, 2), np.int64), range(1, size + 1), np.empty(0) if weighted else None, None
        )
    table = Table(replace(source, text="\n" * (line - 1) + rest, notes=[]), ".")
    table.find_header(False)
    columns = 1 if dense else 2 if "pattern" in kind else 3
    if len(table) != expected or table.width < columns:
        raise source.error(
            f"it declares {expected:,} entries of {columns} cells, but has {len(table):,} of "
            f"{table.width}",
            line,
        )
    values = np.ones(expected) if columns == 2 else table.numbers([columns - 1])[:, 0]
    if dense:  # column by column
        ends = np.column_stack(
            np.triu_indices(size) if symmetric else np.divmod(np.arange(expected), size)
        )[:, ::-1]
    else:
        places = table.numbers([0, 1])
        outside = ((places < 1) | (places > size) | (places % 1 > 0)).any(axis=1)
        if outside.any():
            raise table.error(f"rows and columns must be from 1 to {size:,}", int(outside.argmax()))
        ends = places.astype(np.int64) - 1
    if not symmetric:
        return from_entries(ends, values, range(1, size + 1), weighted, source.notes)
    return Contacts(
        ends[values > 0], range(1, size + 1), values[values > 0] if weighted else None, None
    )


READERS: dict[str, Callable[[Source, Any], Contacts]] = {
    "graphml": lambda source, weight: _with_networkx(
        source, weight, lambda nx, text: nx.read_graphml(io.BytesIO(_xml(text)))
    ),
    "gexf": lambda source, weight: _with_networkx(
        source, weight, lambda nx, text: nx.read_gexf(io.BytesIO(_xml(text)))
    ),
    "gml": lambda source, weight: _with_networkx(source, weight, _parse_gml),
    "pajek": _pajek,
    "mtx": _matrix_market,
}
