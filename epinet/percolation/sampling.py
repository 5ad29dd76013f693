"""The giant component against the share of contacts kept, by simulation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _memory
from .._checks import Array, counted, numbers_in, whole
from .._core.clusters import ClusterEngine
from .._seeds import Seed
from ..populations.network import Network
from ..populations.structure import Degrees
from ..simulation.job import Batch, KernelJob
from ..simulation.scheduler import run_all
from .prediction import giant_from_degrees, plain_network

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Percolation:
    """Means over the runs, at each chance `p` of keeping a contact.

    Attributes
    ----------
    p : array
    giant, giant_error : array
        The largest cluster as a share of the people, and its standard error (NaN for one run).
    second : array
        The second largest cluster, also as a share.
    mean_cluster : array
        The mean size in people of a person's cluster, among those outside the largest.
    threshold : float
        The p at which `mean_cluster` peaks, whichever `p` were asked for; NaN with no contacts.
    runs : int
    """

    p: Array
    giant: Array
    giant_error: Array
    second: Array
    mean_cluster: Array
    threshold: float
    runs: int
    _network: Network

    def to_pandas(self) -> pd.DataFrame:
        """The curves, and as `theory` the giant share predicted from the degrees, indexed by p."""
        import pandas as pd

        columns = {
            name: getattr(self, name) for name in ("giant", "giant_error", "second", "mean_cluster")
        }
        theory = giant_from_degrees(Degrees(self._network), self.p)
        return pd.DataFrame(columns | {"theory": theory}, pd.Index(self.p, name="p"))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the two largest clusters against p with the theory on top, and return the axes."""
        from ..results import style

        ax, order = style.axes(ax), np.argsort(self.p)
        ax.errorbar(
            self.p, self.giant, np.nan_to_num(self.giant_error), fmt="o", markersize=3.5,
            color=style.COLOURS["I"], label="largest cluster",
        )  # fmt: skip
        ax.plot(self.p[order], self.second[order], label="second largest", **style.LINES[1])
        fine = np.linspace(self.p.min(), self.p.max(), 301)
        theory = giant_from_degrees(Degrees(self._network), fine)
        ax.plot(
            fine, theory, linewidth=1, zorder=3, label="theory from the degrees", **style.LINES[0]
        )
        if self.p.min() <= self.threshold <= self.p.max():
            ax.axvline(
                self.threshold, label=f"threshold, p = {self.threshold:.3g}", **style.LINES[3]
            )
        return style.finish(ax, "p, the chance of keeping a contact", "share of the people")

    def __repr__(self) -> str:
        return (
            f"Percolation({counted(len(self.p), 'value')} of p, {counted(self.runs, 'run')}, "
            f"threshold={self.threshold:.4g})"
        )


def percolate(
    network: Any,
    *,
    p: Any = None,
    runs: int = 20,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    rng: Any = None,
) -> Percolation:
    """Keep each contact with chance p, and measure the clusters.

    One pass over the contacts gives every p (Newman and Ziff 2001). `p` defaults to 0, 0.01, ... 1.
    The other arguments are as for `ensemble`.

    Examples
    --------
    >>> curve = ep.percolate(ep.erdos_renyi(50_000, mean_degree=10, rng=1), rng=1)
    >>> round(curve.threshold, 2)
    0.1
    """
    network = plain_network(network, "percolate")
    chances = np.arange(101) / 100 if p is None else numbers_in("p", p, most=1)
    if len(chances) == 0:
        raise ValueError("p is empty; give at least one value from 0 to 1")
    runs = whole("runs", runs, least=1, most=10**9)
    _memory.require(48 * runs * len(chances), f"{runs:,} runs", "use fewer runs or values of p")
    if workers is None and executor is None and network.edge_count > 2 * 10**7:
        workers = 1  # each thread shuffles its own copy of the contacts
    curves, peaks = np.empty((runs, len(chances), 3)), np.empty(runs)

    def store(batch: Batch, part: tuple[Array, Array]) -> None:
        curves[batch.rows], peaks[batch.rows] = part

    job = KernelJob(ClusterEngine, network._rows, Seed.of(rng).key("percolation"), chances)
    run_all(job, runs, store, workers=workers, executor=executor, progress=progress)
    largest, second, mean_cluster = curves.mean(axis=0).T
    spread = curves[:, :, 0].std(axis=0, ddof=1) if runs > 1 else np.full(len(chances), np.nan)
    size = network.size
    return Percolation(
        chances, largest / size, spread / size / np.sqrt(runs), second / size, mean_cluster,
        float(np.median(peaks)), runs, network,
    )  # fmt: skip
