"""Simulation beside every theory that applies."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._checks import Array, choice, counted, show, time_span, whole
from ._seeds import Seed
from .diseases.disease import Disease
from .populations.mixing import Cities
from .populations.network import Network
from .populations.structure import Degrees, transitivity
from .results.ensemble import Ensemble
from .results.trajectory import Trajectory
from .simulation.many import listed, run_ensemble
from .simulation.plan import Plan
from .theory.course import Course
from .theory.master import state_count
from .theory.outbreaks import attack_rate, outbreak_probability
from .theory.solve import FEW_STATES, METHODS, objection, solve
from .theory.system import Problem
from .theory.thresholds import r0

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

COLUMNS = ("r0", "outbreak_probability", "final_size", "peak", "peak_time", "gap")
FEW_CASES = 50  # fewer first cases than this take off at a noticeably random time
LARGE_GAP = 0.1  # of the simulated peak


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Simulated epidemics beside the theories.

    Attributes
    ----------
    table : DataFrame
        A row for the simulation and one for each theory: r0, outbreak_probability, final_size,
        peak, peak_time, and gap, the largest distance in people from the simulated curve of the
        infectious. NaN where a theory is silent.
    best : str or None
        The method with the smallest gap.
    ensemble : Ensemble
        All the runs, including those that died out.
    solutions : dict of Trajectory
        By method.
    notes : tuple of str
        How the curves were compared, what was left out, and what may be behind a large gap.
    """

    table: pd.DataFrame
    best: str | None
    ensemble: Ensemble
    solutions: dict[str, Trajectory]
    notes: tuple[str, ...]
    _simulated: Array  # run x time: the infectious, as compared
    _curves: dict[str, Array]  # the same, by method
    _aligned: bool

    def to_pandas(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the simulated mean and band of the infectious with each theory on top."""
        from .results import style
        from .results.plots import draw_band

        ax, t, runs = style.axes(ax), self.ensemble.t, len(self._simulated)
        what = "run" if runs == len(self.ensemble) else "major outbreak"
        draw_band(
            ax, t, self._simulated, "I", f"simulation: mean and 90% band\nof {counted(runs, what)}"
        )
        others = iter(style.LINES[1:])
        for method, curve in self._curves.items():
            label = method.replace("_", " ") + " (closest)" * (method == self.best)
            label += " (all runs)" * (method == "master" and what != "run")
            ax.plot(
                t,
                curve,
                linewidth=1.3,
                label=label,
                **(style.LINES[0] if method == self.best else next(others)),
            )
        style.mark_changes(ax, self.ensemble._origin.changes, t[-1])
        style.in_people(ax)
        style.finish(
            ax, "time, aligned at take-off" if self._aligned else "time", "people infectious"
        )
        highest = np.max([self._simulated.mean(axis=0), *self._curves.values()], axis=0)
        if self.ensemble._known_until == math.inf and highest.any():
            visible = np.flatnonzero(highest >= 0.005 * highest.max())[-1]
            ax.set_xlim(0, t[min(visible + 1, len(t) - 1)])
        return ax

    def __repr__(self) -> str:
        table = self.table.to_string(
            na_rep="", float_format=lambda x: f"{x:,.0f}" if x >= 1000 else f"{x:.4g}"
        )
        return "\n".join(
            [f"{self.ensemble.disease} in {self.ensemble.population}", table, *self.notes]
        )


def compare(
    disease: Disease,
    population: Any,
    *,
    runs: int = 200,
    infected: Any = 1,
    immune: Any = 0,
    t_max: float | None = None,
    methods: Sequence[str] | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
    rng: Any = None,
) -> Comparison:
    """Simulate exactly, solve the equations, and set the two side by side.

    Equations describe outbreaks that take off, so they are compared with those runs alone. With
    fewer than 50 first cases the time of take-off is random, so each curve is first shifted to
    pass one level of infection at the same moment. `methods` lists those of `solve`; by default,
    all that apply and are affordable. The other arguments are as for `ensemble`.

    Examples
    --------
    >>> flu, town = ep.SIR(transmission=1, recovery=1), ep.regular(5000, degree=4, rng=1)
    >>> ep.compare(flu, town, infected=100, methods=["mean_field", "pairwise"], rng=1).best
    'pairwise'
    """
    import pandas as pd

    runs, stop = whole("runs", runs, least=1, most=10**9), time_span(t_max, None)[0]
    infected, immune = listed(infected), listed(immune)
    plan = Plan.of(
        disease, population, infected=infected, immune=immune, t_max=stop, method="exact", dt=None,
        seed=Seed.of(rng),
    )  # fmt: skip
    problem = Problem(plan.population, plan.rates, plan.start)
    methods, left_out = _choose(methods, problem)
    everything = _simulate(plan, runs, workers=workers, executor=executor, progress=progress)
    start = {"infected": infected, "immune": immune, "t_max": stop}
    times = None if stop == math.inf else everything.t
    solutions = {
        x: solve(disease, plan.population, times=times, method=x, **start) for x in methods
    }
    formulas = _formulas(disease, problem, infected, left_out)

    major = everything.major()
    subcritical = formulas.get("r0", 2) <= 1
    compared = major if len(major) and not subcritical else everything
    t, simulated = everything.t, compared["I"]
    curves = {method: np.interp(t, run.t, run["I"]) for method, run in solutions.items()}
    level = np.median(simulated.max(axis=1)) / 5
    few = plan.start.infected.size < min(FEW_CASES, level)
    aligned = bool(few and compared is major and not plan.rates.scheduled)
    if aligned:
        simulated, curves = _align(t, simulated, solutions, level)

    took_off = math.nan if subcritical else len(major) / runs
    rows = {"simulation": {"outbreak_probability": took_off, **compared.summary.mean()}}
    for method, run in solutions.items():
        against = everything["I"] if method == "master" else simulated
        rows[method] = {
            "r0": _r0_of(method, problem, formulas.get("r0", math.nan)),
            "final_size": run.final_size,
            "peak": run.peak,
            "peak_time": run.peak_time,
            "gap": np.abs(curves[method] - against.mean(axis=0)).max(),
        }
    if formulas:
        rows["percolation" if isinstance(plan.population, Network) else "branching"] = formulas
    table = pd.DataFrame.from_dict(rows, "index").reindex(list(rows), columns=list(COLUMNS))
    best = min(solutions, key=lambda method: round(rows[method]["gap"], 3), default=None)

    notes = list(_how_compared(everything, len(major), subcritical, aligned, "master" in solutions))
    if best:
        notes.append(
            _verdict(best, rows[best]["gap"] / max(simulated.mean(axis=0).max(), 1), problem)
        )
    notes += [f"Left out: {', '.join(names)} ({reason})." for reason, names in left_out.items()]
    return Comparison(
        table.rename_axis("method"),
        best,
        everything,
        solutions,
        tuple(notes),
        simulated,
        curves,
        aligned,
    )


def _simulate(plan: Plan, runs: int, **sharing: Any) -> Ensemble:
    """On a grid fine enough to align and compare curves, however generous t_max is."""
    points = 401 if isinstance(plan.population, Cities) else 1601
    everything = run_ensemble(plan, runs, None, None, points, **sharing)
    end = everything.summary["duration"].max(skipna=False)
    if 0 < 4 * end < plan.t_max < math.inf:
        return run_ensemble(plan, runs, np.linspace(0, end, points), None, points, **sharing)
    return everything


def _choose(methods: Any, problem: Problem) -> tuple[list[str], dict[str, list[str]]]:
    """The methods to run, and by reason those left out."""
    if methods is not None:
        if isinstance(methods, str) or not hasattr(methods, "__iter__"):
            raise TypeError(f"methods={show(methods)} must be a list, such as ['pairwise']")
        named = [choice("methods", method, METHODS) for method in dict.fromkeys(methods)]
        for method in named:
            if reason := objection(method, problem):
                raise ValueError(f"the method {method!r} {reason}")
        return named, {}
    population = problem.population
    candidates = list(METHODS) if isinstance(population, Network) else ["mean_field", "master"]
    few = state_count(problem) <= FEW_STATES and population.size <= 100
    if not few or isinstance(population, Cities):
        candidates.remove("master")
    usable: list[str] = []
    left_out: dict[str, list[str]] = {}
    for method in candidates:
        reason = objection(method, problem)
        if not reason and method == "individual" and population.size > 20_000:
            reason = "slow above 20,000 people, so run only if named in methods"
        (left_out.setdefault(reason.split(";")[0], []) if reason else usable).append(method)
    return usable, left_out


def _formulas(
    disease: Disease, problem: Problem, infected: Any, left_out: dict[str, list[str]]
) -> dict[str, float]:
    """What percolation and the branching process say, where they apply."""
    population = problem.population
    name = "percolation" if isinstance(population, Network) else "branching"
    values: dict[str, float] = {}
    try:
        if problem.start.immune.size:
            raise ValueError("its formulas need nobody immune")
        values["r0"] = r0(disease, population)
    except ValueError as error:
        left_out.setdefault(str(error).split(";")[0], []).append(name)
        return values
    with contextlib.suppress(ValueError):  # there are none for some diseases with reinfection
        values["outbreak_probability"] = outbreak_probability(
            disease, population, infected=infected
        )
        values["final_size"] = population.size * attack_rate(disease, population, infected=infected)
    return values


def _r0_of(method: str, problem: Problem, usual: float) -> float:
    """Each theory has its own."""
    if method in ("individual", "clustered_pairwise", "master") or math.isnan(usual):
        return math.nan
    if not isinstance(problem.population, Network) or "mean_field" not in method:
        return usual
    degrees, course = Degrees(problem.population), Course(problem.rates)
    contacts = degrees.mean if method == "mean_field" else degrees.excess + (degrees.mean > 0)
    return course.expected(course.transmission * contacts)


def _align(
    t: Array, simulated: Array, solutions: dict[str, Trajectory], level: float
) -> tuple[Array, dict[str, Array]]:
    """Shift every curve to first reach `level` when the median run does."""

    def crossing(times: Array, curve: Array) -> float:
        i = int((curve >= level).argmax())
        return (
            float(np.interp(level, curve[i - 1 : i + 1], times[i - 1 : i + 1])) if i else math.nan
        )

    usual = np.nanmedian([crossing(t, run) for run in simulated])

    def shifted(times: Array, curve: Array, move: bool = True) -> Array:
        return np.interp(t + move * np.nan_to_num(crossing(times, curve) - usual), times, curve)

    curves = {
        method: shifted(run.t, run["I"], method != "master") for method, run in solutions.items()
    }
    return np.array([shifted(t, run) for run in simulated]), curves


def _how_compared(
    everything: Ensemble, major: int, subcritical: bool, aligned: bool, master: bool
) -> Iterator[str]:
    runs = len(everything)
    died = f"{runs - major:,} of {counted(runs, 'run')} ({1 - major / runs:.0%}) died out early"
    if subcritical:
        yield (
            "R0 is at most 1, so every outbreak is expected to die out, and all runs are compared."
        )
    elif major == 0:
        yield f"{died}, so all runs are compared."
    elif major < runs:
        yield (
            f"{died}, as chance allows; the rest of the simulation's row is for the other "
            f"{major:,}."
        )
        if master:
            yield "The master equation is the exact mean of all runs, and is compared with that."
    else:
        yield f"None of the {counted(runs, 'run')} died out early."
    if not everything._origin.table.reinfects and everything.summary["duration"].isna().any():
        yield (
            "Some runs were still going at t_max and count as taken off. Sizes are up to then, but "
            "those from percolation or branching are for the whole epidemic."
        )
    if aligned:
        yield (
            "With few first cases the time of take-off is random, so the gap and the plot use "
            "curves aligned there."
        )


def _verdict(best: str, gap: float, problem: Problem) -> str:
    population = problem.population
    verdict = f"Closest: {best}, within {gap:.1%} of the simulated peak."
    if gap <= LARGE_GAP or best == "master":
        return verdict
    causes = []
    if isinstance(population, Network):
        if (clustering := transitivity(population)) > 0.1:
            causes.append(f"clustering (transitivity {clustering:.2f})")
        if (spread := population.degrees.std() / max(population.degrees.mean(), 1)) > 1:
            causes.append(f"degree spread (standard deviation {spread:.1f} times the mean)")
    if population.size < 2000:
        causes.append(f"small size ({population.size:,} people)")
    unseen = (
        "communities or long paths" if isinstance(population, Network) else "chance at low counts"
    )
    return f"{verdict} Likely behind the gap: {', '.join(causes) or unseen}."
