"""Many runs of one epidemic."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _memory
from .._checks import Array, time_span, whole
from .._seeds import Seed
from ..diseases.disease import Disease
from ..results.ensemble import Ensemble
from .job import Batch, Job, Watch
from .plan import Plan, Runs
from .scheduler import run_all

POINTS = 401  # on a grid up to t_max; a grid that finds its own end has at least half as many


@dataclass(frozen=True)
class Redraw:
    """Makes the plan for each run from a fresh population."""

    draw: Callable[[np.random.Generator], Any]

    def population(self, seed: Seed, run: int) -> Any:
        return self.draw(seed.generator("population", run))

    def plan(self, like: Plan, run: int) -> Plan:
        plan = like.on(self.population(like.seed, run))
        if plan.shape != like.shape:
            raise ValueError("the function must draw the same number of cities for every run")
        return plan


class EpidemicJob(Job):
    def __init__(self, plans: list[Plan], grid: Array | int, redraw: Redraw | None) -> None:
        super().__init__()
        self.plans, self.grid, self.redraw = plans, grid, redraw
        self.points = grid if isinstance(grid, int) else len(grid)
        cells = (self.points + 1) * math.prod(plans[0].shape)
        self.largest_batch = 1 if redraw else min(2**18 // cells, Job.largest_batch)

    def new_engine(self, point: int) -> Any:
        return None if self.redraw else self.plans[point].engine()

    def run_on(self, engine: Any, batch: Batch, watch: Watch | None) -> Runs:
        plan = self.plans[batch.point]
        if self.redraw:
            plan = self.redraw.plan(plan, batch.first)
            engine = plan.engine()
        return plan.run(engine, batch.first, batch.runs, self.grid, watch)


def ensemble(
    disease: Disease,
    population: Any,
    *,
    runs: int,
    infected: Any = 1,
    immune: Any = 0,
    t_max: float | None = None,
    times: Any = None,
    method: str = "exact",
    dt: float | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    rng: Any = None,
) -> Ensemble:
    """Simulate many epidemics on all cores. The arguments not listed here are as for `simulate`.

    Run k depends on the seed and k alone, so the result is the same however it is shared out, and
    run 0 is the epidemic that `simulate` gives. Memory follows runs times grid points.

    Parameters
    ----------
    population
        As for `simulate`, or a function that takes a NumPy generator and returns a population,
        to draw a fresh one for each run.
    times : sequence of float
        Without it, the grid runs to `t_max`, or else covers the longest run.
    workers : int
        Threads; by default one for each core.
    executor : distributed.Client or concurrent.futures.Executor
        Run there instead.
    progress : bool
        Show a bar. By default it appears after a second, in a terminal or notebook.

    Examples
    --------
    >>> runs = ep.ensemble(ep.SIR(transmission=2, recovery=1), ep.WellMixed(1000), runs=400, rng=1)
    >>> round(len(runs.major()) / len(runs), 1)
    0.5
    """
    runs = whole("runs", runs, least=1, most=10**9)
    stop, grid = time_span(t_max, times)
    seed = Seed.of(rng)
    population, infected, immune, redraw = reusable(population, infected, immune, seed)
    plan = Plan.of(
        disease, population, infected=infected, immune=immune, t_max=stop, method=method, dt=dt,
        seed=seed,
    )  # fmt: skip
    sharing = {"workers": workers, "executor": executor, "progress": progress}
    return run_ensemble(plan, runs, grid, redraw, POINTS, **sharing)


def run_ensemble(
    plan: Plan, runs: int, grid: Array | None, redraw: Redraw | None, points: int, **sharing: Any
) -> Ensemble:
    t, done = gather(plan, runs, grid, redraw, points, **sharing)
    origin, cases = plan.origin, plan.start.infected.size
    if redraw:
        origin = replace(
            origin, population=f"a fresh one for each run, such as {origin.population}"
        )
    return Ensemble(
        t, done.counts, done.infections, done.peak, done.peak_time, done.duration, np.arange(runs),
        cases, origin.size - cases - plan.start.immune.size, plan.known_until(done, t[-1]), origin,
    )  # fmt: skip


def listed(group: Any) -> Any:
    """Labels that come from an iterator, in a form that can be read more than once."""
    return list(group) if hasattr(group, "__next__") else group


def reusable(
    population: Any, infected: Any, immune: Any, seed: Seed
) -> tuple[Any, Any, Any, Redraw | None]:
    """The first run's population, both groups, and the means to draw the other populations."""
    infected, immune = listed(infected), listed(immune)
    if not callable(population):
        return population, infected, immune, None
    redraw = Redraw(population)
    return redraw.population(seed, 0), infected, immune, redraw


def gather(
    plan: Plan,
    runs: int,
    grid: Array | None,
    redraw: Redraw | None = None,
    points: int = POINTS,
    **sharing: Any,
) -> tuple[Array, Runs]:
    """Do the runs on `grid`, or on one that covers them, and return it with them."""
    if grid is None and plan.t_max == math.inf and plan.travels:
        # People go on moving in a run that has ended, so all must go on to one known time.
        end = collect([plan], runs, np.empty(0), redraw, **sharing).last_time.max()
        plan = replace(plan, t_max=end or 1.0)
    if grid is None and plan.t_max < math.inf:
        grid = np.linspace(0, plan.t_max, points if plan.t_max else 1)
    done = collect([plan], runs, points if grid is None else grid, redraw, **sharing)
    return _on_widest_grid(done) if grid is None else (grid, done)


def collect(
    plans: list[Plan], runs: int, grid: Array | int, redraw: Redraw | None, **sharing: Any
) -> Runs:
    """The runs of each plan in turn."""
    job, total = EpidemicJob(plans, grid, redraw), runs * len(plans)
    (cities, compartments), dtype = plans[0].shape, plans[0].dtype
    _memory.require(
        8 * total * (cities * (job.points * compartments + 1) + 8),
        f"{total:,} runs on {job.points:,} times",
        "use fewer runs, or a shorter times=",
    )
    done = Runs(
        np.empty((total, job.points, cities, compartments), dtype),
        np.empty(total, dtype),
        *np.empty((4, total)),
        np.empty((total, cities), dtype),  # type: ignore[call-arg]
    )

    def store(batch: Batch, part: Runs) -> None:
        for column, values in zip(done, part, strict=True):
            column[batch.point * runs :][batch.rows] = values

    run_all(job, runs, store, points=len(plans), **sharing)
    return done


def _on_widest_grid(done: Runs) -> tuple[Array, Runs]:
    """The runs' own grids nest, and each ends in its final state."""
    end, widest = done.last_time.max(), done.spacing.max()
    if end == 0:
        return np.array([0.0, 1.0]), done._replace(counts=done.counts[:, :2].copy())
    most = done.counts.shape[1]
    points = min(math.ceil(end / widest) + 1, most)
    for spacing in np.unique(done.spacing[done.spacing < widest]):
        every = round(min(widest / spacing, most))
        kept = np.minimum(np.arange(points) * every, most - 1)
        rows = np.flatnonzero(done.spacing == spacing)
        for block in np.array_split(rows, 1 + len(rows) // 256):
            done.counts[block, :points] = done.counts[block][:, kept]
    return np.arange(points) * widest, done._replace(counts=done.counts[:, :points])
