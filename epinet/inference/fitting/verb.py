"""Constant rates from observed compartments."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._checks import Array, choice, counted, warn
from ...diseases.model import Model
from ...populations.seeding import Seeding
from ...results.trajectory import Trajectory
from ...theory.equations.methods import METHODS, marches, objection
from ...theory.problem import Problem
from ...theory.solve import solved
from .observations import Observations, observations, predictor
from .parameters import Free
from .search import NOISES, best_rates
from .uncertainty import doubts, log_margins

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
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

    disease: Model
    intervals: dict[str, tuple[float, float]]
    trajectory: Trajectory
    notes: tuple[str, ...]
    _observed: Observations

    def to_pandas(self) -> pd.DataFrame:
        """A row for each fitted rate: estimate, low and high."""
        import pandas as pd

        rows = [(self.disease.parameters[name], *bounds) for name, bounds in self.intervals.items()]
        return pd.DataFrame(
            rows, pd.Index(list(self.intervals), name="rate"), ["estimate", "low", "high"]
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the fitted curves through the observations, and return the axes."""
        from .plots import plot_fit

        return plot_fit(self._observed, self.trajectory, ax)

    def __repr__(self) -> str:
        rates = (
            f"{name}={self.disease.parameters[name]:.4g} ({low:.4g} to {high:.4g})"
            for name, (low, high) in self.intervals.items()
        )
        return f"Fit({type(self.disease).__name__}, {', '.join(rates)})"


def fit(
    disease: Model,
    population: Any,
    observed: Any,
    *,
    infected: Any = None,
    immune: Any = 0,
    start: Any = None,
    fixed: Sequence[str] = (),
    noise: str = "normal",
    method: str = "auto",
    interventions: Any = (),
) -> Fit:
    """Fit a disease's parameters to observed counts, through the equations.

    A `UserWarning` says if the fit fails or the data cannot tell the rates apart. The intervals
    assume independent errors of observation about a deterministic curve; the chance within one
    real epidemic is not independent from day to day, and makes them too narrow.

    Parameters
    ----------
    disease
        Its parameters are the first guess.
    population, infected, immune, start, interventions
        As for `solve`; they describe time 0, and must say who is infected then.
    observed : mapping or DataFrame
        For some compartments, a Series by time or by date, or a sequence for times 0, 1, 2...
        With dates, time 0 is the earliest and rates are per day. NaN is skipped.
    fixed : list of str
        Parameters to hold at the disease's values.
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
    if infected is None and start is None:
        raise TypeError("fit needs the first cases; give infected= or start=")
    problem = Problem.of(
        disease,
        population,
        Seeding(0 if infected is None else infected, immune, start),
        interventions,
    )
    misfit = NOISES[choice("noise", noise, NOISES)]
    method = _equations(problem, method)
    free = Free(disease, fixed)
    seen = observations(observed, problem)
    later = seen.times > 0  # time 0 is given, so says nothing of the rates or the noise
    if later.sum() <= len(free.guess):
        raise ValueError(
            f"observed is too short: {counted(later.sum(), 'count')} after time 0 cannot fit "
            f"{counted(len(free.guess), 'rate')}"
        )
    predict = predictor(seen, problem, method)

    def residuals(point: Array, tolerance: float = 1e-9) -> Array:
        try:
            expected = predict(free.at(point), tolerance)
        except ValueError:  # a wild trial simply fits badly
            expected = seen.counts + problem.population.size
        return misfit(seen.counts, expected)[later]

    span = seen.times.max()
    means = {name: counts.mean() for name, (_, counts) in seen.by_compartment().items()}
    level = np.array([means[name] for name in seen.compartments])  # a good fit is far better
    best = best_rates(
        residuals, free, span, good=0.1 * np.square(misfit(seen.counts, level)[later]).sum()
    )
    fitted, margins = free.at(best.x), log_margins(best.jac, best.fun, noise)
    notes = doubts(best.success, predict(fitted), seen, dict(zip(free.guess, margins, strict=True)))
    for note in notes:
        warn(note)
    problem = problem.with_disease(fitted)
    return Fit(
        disease=fitted,
        intervals=free.intervals(best.x, margins),
        trajectory=solved(problem, method, span, None),
        notes=tuple(notes),
        _observed=seen,
    )


def _equations(problem: Problem, method: str) -> str:
    """The method to solve by, once it is clear that there is something to fit."""
    if choice("method", method, ["auto", *METHODS]) == "auto":
        method = "compact_pairwise" if problem.network else "mean_field"
    if reason := objection(method, problem):
        raise ValueError(f"method={method!r} {reason}")
    if marches(method, problem):
        raise ValueError(
            f"fit needs differential equations, which method={method!r} is not here; give rates"
        )
    if problem.rates.scheduled:
        raise ValueError("fit finds constant rates, so cannot honour a Schedule; see estimate")
    if problem.start.cases == 0 and not problem.rates.table.imports:
        raise ValueError("with infected=0 nothing happens at any rates; give the first cases")
    return method
