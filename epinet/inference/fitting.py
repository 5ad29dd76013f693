"""Constant rates from observed compartments."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array, choice, counted, show
from ..diseases.disease import Disease
from ..populations.network import Network
from ..results.trajectory import Trajectory
from ..simulation.many import listed
from ..theory.solve import METHODS, objection, problem_of, solve
from ..theory.system import Problem
from .observations import Observations, observations, predictor
from .search import NOISES, best_rates
from .uncertainty import doubts, log_margins, wald_interval

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Rates fitted to observations.

    Attributes
    ----------
    disease
        With the fitted rates.
    intervals : dict
        For each fitted rate, its 95% interval (low, high); (0, inf) if the data cannot fix it.
    trajectory : Trajectory
        The solution at those rates.
    notes : tuple of str
        The warnings that were given.
    """

    disease: Disease
    intervals: dict[str, tuple[float, float]]
    trajectory: Trajectory
    notes: tuple[str, ...]
    _observed: Observations

    def to_pandas(self) -> pd.DataFrame:
        """A row for each fitted rate: estimate, low and high."""
        import pandas as pd

        rows = [(getattr(self.disease, name), *bounds) for name, bounds in self.intervals.items()]
        return pd.DataFrame(
            rows, pd.Index(list(self.intervals), name="rate"), ["estimate", "low", "high"]
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the fitted curves through the observations, and return the axes."""
        from .plots import plot_fit

        return plot_fit(self, ax)

    def __repr__(self) -> str:
        rates = (
            f"{name}={getattr(self.disease, name):.4g} ({low:.4g} to {high:.4g})"
            for name, (low, high) in self.intervals.items()
        )
        return f"Fit({type(self.disease).__name__}, {', '.join(rates)})"


def fit(
    disease: Disease,
    population: Any,
    observed: Any,
    *,
    infected: Any,
    immune: Any = 0,
    fixed: Sequence[str] = (),
    noise: str = "normal",
    method: str = "auto",
) -> Fit:
    """Fit a disease's constant rates to observed counts, through the equations.

    A `UserWarning` says if the fit fails or the data cannot tell the rates apart. The intervals
    assume independent errors of observation about a deterministic curve; the chance within one
    real epidemic is not independent from day to day, and makes them too narrow.

    Parameters
    ----------
    disease
        Its rates are the first guess.
    population, infected, immune
        As for `solve`; they describe time 0.
    observed : mapping or DataFrame
        For some compartments, a Series by time or by date, or a sequence for times 0, 1, 2...
        With dates, time 0 is the earliest and rates are per day. NaN is skipped.
    fixed : list of str
        Rates to hold at the disease's values.
    noise : "normal" or "poisson"
        Least squares with one unknown variance; or a count likelihood, whose intervals widen if
        the counts scatter more than Poisson's.
    method : str
        As for `solve`. "auto" is "mean_field" under mixing and "compact_pairwise" on a network.

    Examples
    --------
    >>> in_bed = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
    >>> guess = ep.SIR(transmission=1, recovery=0.5)
    >>> round(ep.fit(guess, ep.WellMixed(763), {"I": in_bed}, infected=3).disease.transmission, 2)
    1.7
    """
    infected, immune = listed(infected), listed(immune)
    problem = problem_of(disease, population, infected, immune)
    misfit = NOISES[choice("noise", noise, NOISES)]
    method = _equations(problem, method)
    guess = _free_rates(problem, fixed)
    seen = observations(observed, problem)
    later = seen.times > 0  # time 0 is given, so says nothing of the rates or the noise
    if later.sum() <= len(guess):
        raise ValueError(
            f"observed is too short: {counted(later.sum(), 'count')} after time 0 cannot fit "
            f"{counted(len(guess), 'rate')}"
        )
    predict = predictor(seen, problem, method)

    def with_rates(logs: Array) -> Disease:
        return disease._with(**dict(zip(guess, np.exp(logs).tolist(), strict=True)))

    def residuals(logs: Array, tolerance: float = 1e-9) -> Array:
        return misfit(seen.counts, predict(with_rates(logs), tolerance))[later]

    span = seen.times.max()
    best = best_rates(residuals, list(guess.values()), span)
    fitted = with_rates(best.x)
    margins = dict(zip(guess, log_margins(best.jac, best.fun, noise), strict=True))
    intervals = {name: wald_interval(getattr(fitted, name), margins[name]) for name in guess}
    notes = doubts(best.success, predict(fitted), seen, margins)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    trajectory = solve(
        fitted, problem.population, infected=infected, immune=immune, t_max=span, method=method
    )
    return Fit(fitted, intervals, trajectory, tuple(notes), seen)


def _equations(problem: Problem, method: str) -> str:
    """The method to solve by, once it is clear that there is something to fit."""
    if choice("method", method, ["auto", *METHODS]) == "auto":
        method = "compact_pairwise" if isinstance(problem.population, Network) else "mean_field"
    if reason := objection(method, problem):
        raise ValueError(f"method={method!r} {reason}")
    if problem.rates.scheduled:
        raise ValueError("fit finds constant rates, so cannot honour a Schedule; see estimate")
    if problem.start.infected.size == 0:
        raise ValueError("with infected=0 nothing happens at any rates; give the first cases")
    return method


def _free_rates(problem: Problem, fixed: Any) -> dict[str, float]:
    """The first guess at each rate that is not fixed."""
    if isinstance(fixed, str | Mapping) or not hasattr(fixed, "__iter__"):
        raise TypeError(
            f"fixed={show(fixed)} must be a list of names, such as ['recovery']; the disease "
            "holds the values"
        )
    rates = problem.rates
    held = [choice("fixed", name, rates.table.names) for name in fixed]
    free = {}
    for kind, name in enumerate(rates.table.names):
        if name in held:
            continue
        if rates.values[kind].size > 1:
            raise ValueError(f"fit finds one number for {name}; give one, or list it in fixed=")
        free[name] = float(rates.during(0)[0, kind])
    if not free:
        raise ValueError("every rate is fixed, so there is nothing to fit; use solve")
    return free
