"""Integrates any `System`, phase by phase, in memory that does not grow with the steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from .._checks import Array
from . import lsoda
from .system import Derivative, Problem, System

POINTS = 1001  # up to t_max; a grid that finds its own end has at least half as many
EULER_POINTS = 100_001
MOST_STEPS = 2_000_000


class Step(NamedTuple):
    start: float
    stop: float
    y: Array  # at `stop`
    between: Callable[[float], Array]
    derivative: Derivative


def steps(
    problem: Problem, system: System, t_max: float, dt: float | None = None
) -> closing[Generator[Step, None, None]]:
    """For use in `with`, which frees the solver. No step crosses a change of rates."""
    return closing(_steps(problem, system, t_max, dt))


def _steps(
    problem: Problem, system: System, t_max: float, dt: float | None
) -> Generator[Step, None, None]:
    now, y = 0.0, system.initial
    for phase, end in enumerate(problem.rates.ends):
        stop = min(end, t_max, 1e200)
        if stop > now:
            derivative = system.derivative(phase)
            if dt is None:
                stepper = _adaptive(problem, system, phase, derivative, now, stop, y)
            else:
                stepper = _euler(derivative, now, stop, y, dt)
            with closing(stepper):
                for step in stepper:
                    yield step
            now, y = stop, np.maximum(step.y, 0)


def _adaptive(
    problem: Problem, system: System, phase: int, f: Derivative, start: float, stop: float, y: Array
) -> Generator[Step, None, None]:
    large = lsoda.is_large(system)
    # Where infection can return from a deep trough, its size there must be right to some digits.
    returns = problem.rates.scheduled or "waning" in problem.rates.table.names
    atol = 1e-11 if large else 1e-30 if returns else 1e-12
    pace = np.abs(f(y)).max() / max(np.abs(y).max(), 1) + problem.rates.during(phase).max()
    first = min(1e-8 / (pace or 1), stop - start)
    first = max(first, min(1e-13 * start, stop - start))
    options = {"rtol": 1e-7 if large else 1e-9, "atol": atol, "first_step": first}
    with lsoda.stepper(system, phase, f, (start, stop), y, **options) as solver:
        for _ in range(MOST_STEPS):
            with lsoda.quietly():
                solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                break
            yield Step(solver.t_old, solver.t, solver.y, solver.dense_output(), f)
            if solver.status == "finished":
                return
        reached = solver.t
    raise ValueError(
        f"the equations could not be solved past t={reached:g}; the rates are too far apart, or "
        "t_max is too long for them"
    )


def _euler(
    f: Derivative, start: float, stop: float, y: Array, dt: float
) -> Generator[Step, None, None]:
    now, count = start, math.floor(start / dt * (1 + 1e-12))
    while now < stop:
        count += 1
        then = count * dt if count * dt < stop * (1 - 1e-12) else stop
        slope = f(y)
        y = y + (then - now) * slope
        if not y.min() >= -1e-9 * np.abs(y).max():
            raise ValueError(
                f"dt={dt:g} is too large: Euler's method made a count negative at t={then:g}; "
                "use a smaller dt, or leave it out"
            )
        yield Step(now, then, y, lambda t, y=y, m=slope, t1=then: y + (t - t1) * m, f)  # type: ignore[misc]
        now = then


def _slowest_time(problem: Problem) -> float:
    rates = problem.rates.during(-1)
    return 1 / rates[rates > 0].min() if rates.any() else 1.0


def _first_spacing(problem: Problem) -> float:
    """A power of 2 whose grid no epidemic can end within, as its cases take longer to recover."""
    rates = problem.rates
    fastest = max(rates.leaving(phase).max() for phase in range(len(rates.ends)))
    return 2.0 ** (math.floor(-math.log2(fastest * POINTS)) if fastest else -400)


class Solution:
    """Observations on a grid, and the peak and duration found between its points."""

    def __init__(
        self, problem: Problem, system: System, t_max: float, grid: Array | None, dt: float | None
    ) -> None:
        self.system, self.table, self.cities = system, problem.rates.table, len(problem.start.sizes)
        self.spacing, self.points = (dt, EULER_POINTS) if dt else (_first_spacing(problem), POINTS)
        self.points = min(self.points, max(POINTS, 10**7 // self.cities // 8))
        if grid is None and t_max < math.inf:
            grid = _even_grid(t_max, dt, self.points)
        self.grid = grid
        self.rows: list[Array] = []
        self.last = system.observe(system.initial)
        self.peak, self.peak_time = self._total(self.last)[0], 0.0
        self.duration = math.nan if self._total(self.last)[1] >= 0.5 else 0.0
        self._record(0.0, lambda _: system.initial)

        around_peak: list[Step] = []
        patience = _slowest_time(problem)
        last_change = problem.rates.ends[-2] if problem.rates.scheduled else 0
        with steps(problem, system, t_max, dt) as taken:
            for step in taken:
                self.last = system.observe(step.y)
                infectious, infected = self._total(self.last)
                if infectious > self.peak:
                    self.peak, self.peak_time, around_peak = infectious, step.stop, [step]
                elif step.start == self.peak_time:
                    around_peak.append(step)
                self._note_end(step, infected)
                self._record(step.stop, step.between)
                if t_max == math.inf and step.stop > last_change and self._is_over(step, patience):
                    self.rows.append(self.last)  # nothing more happens before the next point
                    break
        for step in around_peak:
            self._sharpen_peak(step)
        self.t = self._time(np.arange(len(self.rows)))

    def _time(self, index: Array | int) -> Array:
        return index * self.spacing if self.grid is None else self.grid[index]  # type: ignore[return-value]

    def by_city(self, observed: Array) -> Array:
        width = len(self.table.compartments) + 1
        return observed[..., : self.cities * width].reshape(
            *observed.shape[:-1], self.cities, width
        )

    def _total(self, observed: Array) -> tuple[float, float]:
        """The infectious, and all who are infected."""
        counts = self.by_city(observed).sum(axis=0)
        return float(counts[self.table.infectious]), float(counts[self.table.infected].sum())

    def _record(self, until: float, between: Callable[[float], Array]) -> None:
        while self.grid is None and until > (self.points - 1) * self.spacing:
            self.spacing, self.rows = 2 * self.spacing, self.rows[::2]
        most = self.points if self.grid is None else len(self.grid)
        while len(self.rows) < most and self._time(len(self.rows)) <= until:
            self.rows.append(self.system.observe(between(float(self._time(len(self.rows))))))

    def _note_end(self, step: Step, infected: float) -> None:
        from scipy.optimize import brentq

        def above_half(time: float) -> float:
            return self._total(self.system.observe(step.between(time)))[1] - 0.5

        if infected >= 0.5:
            self.duration = math.nan
        elif math.isnan(self.duration):
            crosses = above_half(step.start) > 0 > above_half(step.stop)
            self.duration = brentq(above_half, step.start, step.stop) if crosses else step.start

    def _is_over(self, step: Step, patience: float) -> bool:
        """Whether infection has stopped growing, with under a millionth of a person to come."""
        change = self.by_city(self.system.observe(step.derivative(step.y))).sum(axis=0)
        pace = abs(change[-1]) + np.abs(change[self.table.infected]).sum()
        growth, ahead = change[self.table.infected].sum(), max(step.stop, patience)
        return pace * ahead < 1e-6 and growth * ahead <= 1e-6 * abs(self._total(self.last)[1])

    def _sharpen_peak(self, step: Step) -> None:
        from scipy.optimize import minimize_scalar

        found = minimize_scalar(
            lambda time: -self._total(self.system.observe(step.between(time)))[0],
            bounds=(step.start, step.stop),
            options={"xatol": 1e-7 * (step.stop - step.start)},
        )
        if -found.fun > self.peak * (1 + 1e-12):
            self.peak, self.peak_time = float(-found.fun), float(found.x)


def _even_grid(t_max: float, dt: float | None, points: int) -> Array:
    if t_max == 0:
        return np.zeros(1)
    if dt is not None and t_max / dt < points:
        return np.append(np.arange(math.ceil(t_max / dt * (1 - 1e-12))) * dt, t_max)
    return np.linspace(0, t_max, POINTS)
