"""GraphML, GEXF and GML, which networkx parses."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import networkx as nx
import numpy as np

from ...._checks import Array, number, show
from ....populations.network import has_weights
from ...source import Source
from ...tables.cells import as_labels
from ..contacts import UNUSED_VALUES, Contacts

_LABEL = "name in file"


def _read(parse: Callable[[str], Any], source: Source, weight: Any) -> Contacts:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about attributes, which are not used
            graph = parse(source.text)
    except Exception as error:  # networkx raises whatever a damaged file happens to cause
        reason = str(error)[:200] or type(error).__name__
        line = re.search(r"(?:line |at \()(\d+)", reason)
        raise source.error(f"it cannot be read: {reason}", int(line[1]) if line else None) from None
    position = {node: i for i, node in enumerate(graph)}
    ends = np.array([(position[a], position[b]) for a, b in graph.edges()], np.int64).reshape(-1, 2)
    weights = None if weight is None else _weights(source, graph, weight)
    if weight is None and has_weights(graph):
        source.notes.append(UNUSED_VALUES)
    return Contacts(ends, _labels(source, graph), weights, graph.is_directed() or None)


def _labels(source: Source, graph: Any) -> list[Any]:
    names = [str(attributes.get(_LABEL, node)) for node, attributes in graph.nodes(data=True)]
    if len(set(names)) < len(names):
        source.notes.append("some labels repeat, so people go by their ids")
        names = [str(node) for node in graph]
    return as_labels(names)


def _weights(source: Source, graph: Any, name: Any) -> Array:
    if name == "repeats":
        return np.ones(graph.number_of_edges())
    defaults = graph.graph.get("edge_default", {})
    edges = graph.edges(data=True)
    return np.array([_weight(source, (a, b), defaults | given, name) for a, b, given in edges])


def _weight(source: Source, pair: Any, attributes: dict[str, Any], name: Any) -> float:
    edge = f"the edge {show(pair)}"
    if name not in attributes:
        raise source.error(f"{edge} has no {show(name)}; it has {show(list(attributes))}")
    try:
        return number("weight", float(attributes[name]))
    except (TypeError, ValueError, OverflowError):
        raise source.error(f"{edge} has the unusable weight {show(attributes[name])}") from None


def _xml(text: str) -> io.BytesIO:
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
    return io.BytesIO(content)


def _parse_gml(text: str) -> Any:
    """As a multigraph and by id, since networkx refuses repeated pairs and repeated labels."""
    text = re.sub(r"\bmultigraph\s+\d", "", text)
    text = re.sub(r"\bgraph\s*\[", lambda match: match[0] + " multigraph 1 ", text, count=1)
    graph = nx.parse_gml(text, label=None)
    nx.set_node_attributes(graph, nx.get_node_attributes(graph, "label"), _LABEL)
    return graph


READERS = {
    "graphml": partial(_read, lambda text: nx.read_graphml(_xml(text))),
    "gexf": partial(_read, lambda text: nx.read_gexf(_xml(text))),
    "gml": partial(_read, _parse_gml),
}
