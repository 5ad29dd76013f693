"""Many runs of one epidemic."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from .._checks import Array, counted, frozen, number
from .._files import PathLike
from .origin import SUMMARY, Origin, Result
from .trajectory import Trajectory, read_summary

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(Result):
    """Counts of people in many runs on one grid: `runs["I"]` is run x time, and goes with `runs.t`.

    Attributes
    ----------
    t : array
        The grid of times.
    """

    t: Array
    _counts: Array  # run x time x city x compartment
    _infections: Array  # run x city
    _peaks: Array  # by run, as are the next three
    _peak_times: Array
    _durations: Array
    _numbers: Array
    _first_cases: int
    _susceptible: int  # at the start
    _known_until: float
    _origin: Origin

    def __post_init__(self) -> None:
        frozen(self.t)
        frozen(self._counts)

    def __len__(self) -> int:
        return len(self._counts)

    def __iter__(self) -> Iterator[str]:
        raise TypeError("an Ensemble is not a list of runs; runs['I'] has a row for each")

    def __getitem__(self, compartment: str) -> Array:
        counts = self._counts[..., self._origin.compartment(compartment)]
        return counts[:, :, 0] if counts.shape[2] == 1 else counts.sum(axis=2)

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each run: final_size, peak, peak_time and duration, as in `Trajectory`."""
        import pandas as pd

        columns = (self._infections.sum(axis=1), self._peaks, self._peak_times, self._durations)
        return pd.DataFrame(
            dict(zip(SUMMARY, columns, strict=True)), pd.Index(self._numbers, name="run")
        )

    def mean(self) -> Trajectory:
        """The mean counts. The peak is that curve's; size and duration are the runs' means."""
        return self._across_runs(lambda values: values.mean(axis=0))

    def quantile(self, q: float) -> Trajectory:
        """A quantile of each count at each time. With `Cities`, of the totals; see `city`."""
        q = number("q", q, most=1)
        totals = replace(
            self,
            _counts=self._counts.sum(axis=2, keepdims=True),
            _infections=self._infections.sum(axis=1, keepdims=True),
            _origin=replace(self._origin, cities=None),
        )
        return totals._across_runs(lambda values: np.quantile(values, q, axis=0))

    def _across_runs(self, statistic: Callable[[Array], Array]) -> Trajectory:
        self._require_runs()
        counts, infections = statistic(self._counts), statistic(self._infections)
        peak, peak_time, _ = read_summary(self.t, counts.sum(axis=1)[None], self._origin)
        return Trajectory(
            self.t, float(infections.sum()), peak.item(), peak_time.item(),
            float(statistic(self._durations)), counts, infections, self._known_until,
            replace(self._origin, stepwise=False),
        )  # fmt: skip

    def _require_runs(self) -> None:
        if len(self) == 0:
            raise ValueError("this ensemble has no runs: none of them took off")

    def major(self, *, min_size: float | None = None) -> Ensemble:
        """The runs that took off: those with a final size of at least `min_size`.

        By default, those still going at the end or with N^(2/3) infections beyond the first cases,
        the scale of outbreaks at the threshold. N counts the susceptible, in the mean city.
        """
        sizes = self._infections.sum(axis=1)
        if min_size is not None:
            keep = sizes >= number("min_size", min_size)
        else:
            in_a_city = self._susceptible / self._counts.shape[2]
            spread = max(min(in_a_city ** (2 / 3), self._susceptible / 2), 1)
            keep = (sizes >= self._first_cases + spread) | np.isnan(self._durations)
        by_run = ("_counts", "_infections", "_peaks", "_peak_times", "_durations", "_numbers")
        return replace(self, **{name: getattr(self, name)[keep] for name in by_run})

    def city(self, name: Hashable) -> Ensemble:
        """One city's part. Its peaks and durations are read from the grid."""
        position, origin = self._origin.narrowed(name)
        counts = self._counts[:, :, [position]]
        peaks, peak_times, durations = read_summary(self.t, counts[:, :, 0], origin)
        first = counts[:, 0, 0].mean(axis=0) if len(self) else np.zeros(len(self.compartments))
        return Ensemble(
            self.t, counts, self._infections[:, [position]], peaks, peak_times, durations,
            self._numbers, round(first[origin.table.infectious]), round(first[0]),
            self._known_until, replace(origin, size=round(first.sum())),
        )  # fmt: skip

    def to_pandas(self) -> pd.DataFrame:
        """A column for each compartment, indexed by run and time. Cities are added up."""
        import pandas as pd

        index = pd.MultiIndex.from_product([self._numbers, self.t], names=["run", "t"])
        return pd.DataFrame({name: self[name].ravel() for name in self.compartments}, index)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each compartment's mean and the band of 90% of the runs, and return the axes."""
        from .plots import plot_ensemble

        self._require_runs()
        return plot_ensemble(self, ax)

    def save(self, path: PathLike) -> None:
        """Write a file that `load` reads, and that `numpy.load` can open."""
        from .files import save

        save(self, path)

    def __repr__(self) -> str:
        size = f", mean final_size={self._infections.sum(axis=1).mean():,.1f}" if len(self) else ""
        return (
            f"Ensemble({type(self.disease).__name__}, {self.method}, {counted(len(self), 'run')}, "
            f"{counted(len(self.t), 'time')} to t={self.t[-1]:.4g}{size})"
        )
