"""A checked request to simulate, and the engine that carries it out."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .. import _memory
from .._checks import Array, choice
from .._core.diffusion import DiffusionEngine
from .._core.engine import Engine
from .._core.mixing import MixingEngine
from .._core.network import NetworkEngine
from .._seeds import Seed
from ..diseases.disease import Disease
from ..diseases.rates import Rates
from ..populations.mixing import Cities
from ..populations.network import Network
from ..populations.population import Population, as_population, rates_in, require_end, routes
from ..populations.start import Start, start_in
from ..results.origin import Origin
from .job import Watch
from .steps import step_for

METHODS = ("exact", "discrete", "diffusion")


class Runs(NamedTuple):
    """What an engine returns, by run. Times are in the user's unit."""

    counts: Array  # run x point x city x compartment
    peak: Array
    peak_time: Array
    duration: Array
    last_time: Array
    spacing: Array  # of a grid that the engine chose
    infections: Array  # run x city


@dataclass(frozen=True)
class Plan:
    disease: Disease
    population: Population
    rates: Rates
    start: Start
    t_max: float
    method: str
    dt: float | None  # where there is one, the engines count time in steps
    seed: Seed
    asked: dict[str, Any]  # the start, as it was given

    @classmethod
    def of(
        cls,
        disease: Disease,
        population: Any,
        *,
        infected: Any,
        immune: Any,
        t_max: float,
        method: str,
        dt: float | None,
        seed: Seed,
    ) -> Plan:
        population = as_population(population)
        rates = rates_in(disease, population)
        _require_support(choice("method", method, METHODS), dt, population, rates)
        asked = {"infected": infected, "immune": immune}
        start = start_in(population, rates.table, **asked)
        require_end(disease, population, rates, t_max)
        if rates.timed and not isinstance(population, Network):
            _memory.require(32 * population.size, f"everyone's own {rates.timed}", "give a rate")
        if method != "exact":
            dt = step_for(method, dt, population, rates)
            if t_max / dt > 2**53 and t_max < math.inf:
                raise ValueError(f"dt={dt:g} would take more than 2^53 steps to t_max={t_max:g}")
        return cls(disease, population, rates, start, t_max, method, dt, seed, asked)

    def on(self, population: Any) -> Plan:
        """The same request in another population."""
        options: dict[str, Any] = {
            "t_max": self.t_max,
            "method": self.method,
            "dt": self.dt,
            "seed": self.seed,
        }
        return Plan.of(self.disease, population, **self.asked, **options)

    @property
    def origin(self) -> Origin:
        return Origin.of(self.disease, self.population, self.rates, self.method, self.seed.value)

    @property
    def travels(self) -> bool:
        return routes(self.population, self.rates) is not None

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.start.sizes), len(self.rates.table.compartments)

    @property
    def dtype(self) -> type:
        return np.float64 if self.method == "diffusion" else np.int64

    def to_clock(self, times: Any) -> Any:
        return times if self.dt is None else np.floor(times / self.dt * (1 + 1e-13))

    def from_clock(self, times: Any) -> Any:
        # Dividing gives 3 steps of 0.1 as 0.3, where multiplying gives a little more.
        return times if self.dt is None else times / (1 / self.dt)

    def known_until(self, runs: Runs, last_recorded: float) -> float:
        """How long the last recorded counts are known to hold."""
        if self.t_max == math.inf:
            return last_recorded if self.travels else math.inf
        if last_recorded < runs.last_time.max():
            return last_recorded
        may_change = self.travels or "waning" in self.rates.table.names
        return self.t_max if may_change or np.isnan(runs.duration).any() else math.inf

    def engine(self) -> Engine:
        key, t_max = self.seed.key("epidemic"), self.to_clock(self.t_max)
        if isinstance(self.population, Network):
            return NetworkEngine(self.rates, self.population._rows, self.start, key, t_max)
        rates = self.rates if self.dt is None else self.rates.in_steps(self.dt)
        arguments = rates, self.shape[0], routes(self.population, rates), key, t_max
        if self.method == "diffusion":
            return DiffusionEngine(*arguments, noisy=True)
        return MixingEngine(*arguments, discrete=self.method == "discrete")

    def first_counts(self, first: int, runs: int) -> Array:
        """Run x city x compartment, with one row if all runs start alike."""
        if not self.start.varies_by_city:
            return self.start.counts().round().astype(np.int64)[None]
        generators = (self.seed.generator("start", run) for run in range(first, first + runs))
        return np.array([self.start.counts(generator) for generator in generators], np.int64)

    def run(
        self,
        engine: Engine,
        first: int,
        runs: int,
        grid: Array | int,
        watch: Watch | None,
        roster: Any = None,
    ) -> Runs:
        """`grid` is the times to record, or a number of points for the engine to space out."""
        if isinstance(engine, MixingEngine | DiffusionEngine):
            starts = self.first_counts(first, runs)
            engine.start_from(starts, *([] if roster is None else [roster]))
        times = None if isinstance(grid, int) else self.to_clock(grid)
        points = grid if isinstance(grid, int) else len(grid)
        counts: Array = np.empty((runs, points, *self.shape), self.dtype)
        summary = engine.run(first, counts, times, watch)
        peak: Array = summary[:, 0].astype(self.dtype)
        infections: Array = summary[:, 5:].astype(self.dtype)
        peak_time, duration, last_time, spacing = self.from_clock(summary[:, 1:5]).T
        return Runs(counts, peak, peak_time, duration, last_time, spacing, infections)


def _require_support(method: str, dt: Any, population: Population, rates: Rates) -> None:
    if method == "exact" and dt is not None:
        raise ValueError("method='exact' has no steps; dt= goes with 'discrete' or 'diffusion'")
    if method != "exact" and isinstance(population, Network):
        raise ValueError(f"method={method!r} takes WellMixed or Cities; on a network use 'exact'")
    if rates.timed and method != "exact":
        raise ValueError(f"method={method!r} cannot honour this {rates.timed}; use 'exact'")
    if rates.timed and isinstance(population, Cities):
        raise ValueError(
            f"Cities cannot honour this {rates.timed}; give a rate, or use WellMixed or a Network"
        )
