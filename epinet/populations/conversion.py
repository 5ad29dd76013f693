"""The one conversion of whatever a verb is given as a population."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from .._checks import show, warn
from .networks.foreign import UNUSED_WEIGHTS, is_from
from .networks.network import Network
from .population import Population


def as_population(given: Any) -> Population:
    if isinstance(given, Population):
        return given
    if is_from("networkx", given):
        return _converted(Network.from_networkx(given))
    if is_from("igraph", given):
        return _converted(Network.from_igraph(given))
    if sparse.issparse(given) or isinstance(given, list | tuple) or np.ndim(given) > 0:
        return _converted(Network.from_matrix(given))
    hint = "; read_network reads a file" if isinstance(given, str) else ""
    raise TypeError(
        "the population must be a WellMixed, Cities, Network, networkx or igraph graph, or square "
        f"matrix, not {show(given)}{hint}"
    )


def _converted(network: Network) -> Network:
    """The user never sees this network, so a note that could change the answer is a warning."""
    for note in network.notes:
        if note.startswith(UNUSED_WEIGHTS):
            warn(note)
    return network


def as_network(given: Any, verb: str, instead: str) -> Network:
    population = as_population(given)
    if population._graph is None:
        raise ValueError(f"{verb} takes a network, not {type(population).__name__}; {instead}")
    return population._graph
