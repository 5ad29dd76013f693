"""The one graph in an XML file, whatever its namespace."""

from __future__ import annotations

import re
from typing import Any

from ...source import Source

_GROWTH = 20  # of the text, as elements


def parse(source: Source) -> tuple[Any, Any]:
    """The root and the graph. Entities could expand without limit or name other files."""
    from defusedxml import DefusedXmlException, ElementTree

    source.require(_GROWTH * len(source.content))
    try:
        root = ElementTree.fromstring(re.sub(rb"\A\s*<\?xml[^>]*\?>", b"", source.content))
    except DefusedXmlException:
        raise source.error("it declares XML entities, and the limit is none") from None
    except ElementTree.ParseError as error:
        reason = str(error).partition(": line")[0]
        raise source.error(f"it cannot be read: {reason}", error.position[0]) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    graphs = list(root.iter("graph"))
    if len(graphs) != 1:
        raise source.error(f"it holds {len(graphs)} graphs, and must hold one")
    return root, graphs[0]
