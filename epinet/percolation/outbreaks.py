"""Final sizes without a clock."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _memory
from .._checks import Array, numbers_in, whole
from .._core.outbreaks import OutbreakEngine
from .._seeds import Seed
from ..diseases.disease import Disease
from ..populations.population import as_network, rates_in
from ..populations.start import start_in
from ..simulation.job import Batch, KernelJob
from ..simulation.scheduler import run_all


def final_sizes(
    disease: Disease,
    network: Any,
    *,
    runs: int,
    infected: Any = 1,
    immune: Any = 0,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    rng: Any = None,
) -> Array:
    """The number ever infected in each run: the law of `ensemble`'s final sizes, but faster.

    It takes a disease without reinfection or a schedule. The arguments are as for `ensemble`.

    Examples
    --------
    >>> ring = ep.Network.from_edges([(0, 1), (1, 2), (2, 0)], size=4)
    >>> ep.final_sizes(ep.SIR(transmission=1, recovery=0), ring, runs=2, infected=[0])
    array([3, 3])
    """
    sharing = {"workers": workers, "executor": executor, "progress": progress}
    return _sizes("final_sizes", disease, network, None, runs, infected, immune, rng, sharing)[:, 0]


def size_curve(
    disease: Disease,
    network: Any,
    *,
    transmission: Any,
    runs: int,
    infected: Any = 1,
    immune: Any = 0,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    rng: Any = None,
) -> Array:
    """Exact final sizes, run x rate, at every rate in `transmission` from one pass a run.

    Each rate stands in for the disease's own. If that differs by person, the proportions are kept
    and the rate is their mean. Within a run, the size never falls as the rate rises.

    Examples
    --------
    >>> flu, town = ep.SIR(transmission=0.3, recovery=1), ep.erdos_renyi(1000, mean_degree=8)
    >>> ep.size_curve(flu, town, transmission=[0, 0.1, 0.5], runs=20).shape
    (20, 3)
    """
    wanted = numbers_in("transmission", transmission)
    if len(wanted) == 0:
        raise ValueError("transmission is empty; give at least one rate")
    levels, columns = np.unique(wanted, return_inverse=True)
    sharing = {"workers": workers, "executor": executor, "progress": progress}
    return _sizes("size_curve", disease, network, levels, runs, infected, immune, rng, sharing)[
        :, columns
    ]


def _sizes(
    verb: str,
    disease: Disease,
    network: Any,
    levels: Array | None,
    runs: int,
    infected: Any,
    immune: Any,
    rng: Any,
    sharing: dict[str, Any],
) -> Array:
    runs = whole("runs", runs, least=1, most=10**9)
    instead = "use ensemble(...).summary or sweep"
    network = as_network(network, verb, instead)
    rates = rates_in(disease, network)
    if rates.table.reinfects or rates.scheduled:
        needs = "a Schedule" if rates.scheduled else type(disease).__name__
        raise ValueError(f"{verb} has no clock, which {needs} needs; {instead}")
    if levels is None:
        levels = np.ones(1)
    else:
        rates = rates.with_transmission(rates.transmission_pattern())
    start = start_in(network, rates.table, infected, immune)
    _memory.require(16 * runs * len(levels), f"{runs:,} runs", "use fewer")
    sizes = np.empty((runs, len(levels)), np.int64)

    def store(batch: Batch, part: Array) -> None:
        sizes[batch.rows] = part

    key = Seed.of(rng).key("final sizes")
    run_all(
        KernelJob(OutbreakEngine, rates, network._rows, start, key, levels), runs, store, **sharing
    )
    return sizes
