"""What every verb asks of a population, whichever kind it is."""

from __future__ import annotations

import sys
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from .._checks import Array, show, warn
from ..diseases.disease import Disease
from ..diseases.rates import Rates, resolve
from .edges import Rows
from .mixing import Cities, WellMixed
from .network import UNUSED_WEIGHTS, Network

Population: TypeAlias = WellMixed | Cities | Network


def as_population(given: Any) -> Population:
    """The one conversion of networkx graphs, sparse matrices and square arrays."""
    if isinstance(given, WellMixed | Cities | Network):
        return given
    networkx = sys.modules.get("networkx")
    if networkx is not None and isinstance(given, networkx.Graph):
        return _converted(Network.from_networkx(given))
    if sparse.issparse(given) or isinstance(given, list | tuple) or np.ndim(given) > 0:
        return _converted(Network.from_matrix(given))
    hint = "; read_network reads a file" if isinstance(given, str) else ""
    raise TypeError(
        "the population must be a WellMixed, Cities, Network, networkx graph or square matrix, "
        f"not {show(given)}{hint}"
    )


def _converted(network: Network) -> Network:
    """The user never sees this network, so a note that could change the answer is a warning."""
    for note in network.notes:
        if note.startswith(UNUSED_WEIGHTS):
            warn(note)
    return network


def as_network(given: Any, verb: str, instead: str) -> Network:
    population = as_population(given)
    if not isinstance(population, Network):
        raise ValueError(f"{verb} takes a network, not {type(population).__name__}; {instead}")
    return population


def rates_in(disease: Disease, population: Population) -> Rates:
    if isinstance(population, Cities):
        return resolve(disease, population._labels, population.mobility)
    return resolve(disease, population._labels if isinstance(population, Network) else None)


def city_sizes(population: Population) -> Array:
    """Any population but `Cities` counts as one city."""
    return population.sizes if isinstance(population, Cities) else np.array([population.size])


def routes(population: Population, rates: Rates) -> Rows | None:
    """The rates of travel, if anyone ever travels."""
    if isinstance(population, Cities) and len(population._rows.neighbours) and rates.mobility.any():
        return population._rows
    return None


def travel_matrix(population: Population) -> sparse.csr_array:
    return population.travel if isinstance(population, Cities) else sparse.csr_array((1, 1))


def unevenness(population: Population, rates: Rates | None = None) -> str | None:
    """What makes one of a network's contacts unlike another, which degrees alone cannot tell."""
    if not isinstance(population, Network):
        return None
    if population.directed:
        return "directed contacts"
    if population.weighted:
        return "weights"
    return "rates by person" if rates and rates.by_unit else None


def require_end(disease: Disease, population: Population, rates: Rates, t_max: float) -> None:
    """Refuse to run to the end an epidemic that may not have one."""
    if t_max < np.inf:
        return
    if rates.table.reinfects:
        raise ValueError(f"{type(disease).__name__} need never end; give t_max= or times=")
    stuck = rates.leaving(-1)[:, rates.table.infected] == 0
    if routes(population, rates) is not None and stuck.any():
        raise ValueError("with travel and no recovery this never ends; give t_max= or times=")
