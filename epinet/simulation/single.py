"""One stochastic run."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .. import _memory
from .._checks import Array, flag, time_span
from .._core.network import NetworkEngine
from .._core.roster import Roster
from .._labels import Labels
from .._seeds import Seed
from ..diseases.disease import Disease
from ..populations.mixing import Cities
from ..populations.network import Network
from ..results.log import MOST_DRAWN, Log
from ..results.trajectory import Trajectory
from .forecast import most_events
from .many import gather
from .plan import Plan, Runs
from .progress import Bar


def simulate(
    disease: Disease,
    population: Any,
    *,
    infected: Any = 1,
    immune: Any = 0,
    t_max: float | None = None,
    times: Any = None,
    method: str = "exact",
    dt: float | None = None,
    events: bool = False,
    rng: Any = None,
) -> Trajectory:
    """Simulate one epidemic.

    Parameters
    ----------
    disease : SIS, SIR, SIRD, SIRS or SEIR
    population : WellMixed, Cities, Network, networkx graph or square matrix
    infected, immune : int, float, collection or mapping
        That many people at random, a share (rounded to whole people), those labels, or for
        `Cities` a count by city. The two groups never overlap.
    t_max : float
        When to stop. Without it or `times`, the run ends when nobody is infected.
    times : sequence of float
        Record the counts at these times only, and stop at the last unless `t_max` is later.
        Without it every change is recorded; the diffusion chooses a grid.
    method : "exact", "discrete" or "diffusion"
        Continuous time; at most one event in each step of `dt`; or Euler-Maruyama, whose `dt`
        defaults to 0.02 over the fastest rate. The last two take `WellMixed` and `Cities`.
    events : bool
        Also record who changed and who infected them. The epidemic is the same either way.
    rng : whatever `numpy.random.default_rng` takes

    Examples
    --------
    >>> chain = ep.Network.from_edges([("Ann", "Bo"), ("Bo", "Cy")])
    >>> run = ep.simulate(ep.SIR(transmission=1, recovery=0), chain, infected=["Ann"], rng=1)
    >>> run["I"]
    array([1, 2, 3])
    """
    stop, grid = time_span(t_max, times)
    named = flag("events", events)
    plan = Plan.of(
        disease, population, infected=infected, immune=immune, t_max=stop, method=method, dt=dt,
        seed=Seed.of(rng),
    )  # fmt: skip
    if method == "diffusion":
        if named:
            raise ValueError("the diffusion has no individuals; events=True needs method='exact'")
        if grid is None:
            grid, runs = gather(plan, 1, None, workers=1)
            return _trajectory(plan, runs, grid, runs.counts[0], None)

    engine, (cities, compartments) = plan.engine(), plan.shape
    logged = named or grid is None
    if logged:
        engine.keep_log(most_events(plan, named), named, isinstance(plan.population, Cities))
    if grid is not None:
        _memory.require(8 * len(grid) * cities * compartments, "this grid", "use fewer times")
    initial = plan.first_counts(0, 1)[0]
    states = roster = None
    if named and not isinstance(engine, NetworkEngine):
        states = plan.start.states(initial, plan.seed.generator("people"))
        cells = np.repeat(np.arange(cities, dtype=np.int32) * compartments, plan.start.sizes)
        roster = Roster(cells + states, cities * compartments, plan.seed.key("roster"))

    with Bar(stop if stop < math.inf else None, None) as bar:

        def watch(clock: float) -> None:
            bar.show(plan.from_clock(clock), f"t = {plan.from_clock(clock):.4g}")

        runs = plan.run(engine, 0, 1, np.empty(0) if grid is None else grid, watch, roster)

    log, t = None, np.zeros(1)
    if logged:
        columns = engine.log()
        t = plan.from_clock(columns["time"])
        if named and isinstance(engine, NetworkEngine):
            states = engine.first_states()
        log = _log(plan, initial, columns | {"time": t[1:]}, states)
    if grid is not None:
        return _trajectory(plan, runs, grid, runs.counts[0], log)
    assert log is not None
    return _trajectory(plan, runs, t, log.totals()[:, None], log)


def _log(plan: Plan, initial: Array, columns: dict[str, Array], states: Array | None) -> Log:
    population = plan.population
    if states is None:
        return Log(plan.rates.table, initial, columns)
    if not isinstance(population, Network):
        return Log(plan.rates.table, initial, columns, Labels(range(population.size)), states)
    contacts = population._rows._replace(weights=None) if population.size <= MOST_DRAWN else None
    return Log(plan.rates.table, initial, columns, population._labels, states, contacts)


def _trajectory(plan: Plan, runs: Runs, t: Array, counts: Array, log: Log | None) -> Trajectory:
    known_until = plan.known_until(runs, t[-1])
    return Trajectory(
        t, runs.infections.sum().item(), runs.peak.item(), runs.peak_time.item(),
        runs.duration.item(), counts, runs.infections[0], known_until, plan.origin, None, log,
    )  # fmt: skip
