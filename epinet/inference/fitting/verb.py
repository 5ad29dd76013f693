"""A model's parameters from observed counts, through the equations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._checks import Array, choice, counted, warn
from ...diseases.model import Model
from ...populations.seeding import Seeding
from ...results.trajectory import Trajectory
from ...theory.equations.methods import METHODS, marches, objection
from ...theory.problem import Problem
from ...theory.solve import solved
from .curves import Curves
from .noise import NOISES, best_dispersion, residuals_of
from .observations import Observations, Series, observed_series
from .parameters import Free, Reporting
from .search import STEP, best_rates, bounds_of
from .uncertainty import Uncertainty, doubts

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

FEW_CASES, FEW_FIRST = 10_000, 20  # below either, an epidemic's own chance moves a fit by 2% or so


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """Parameters fitted to observations.

    Attributes
    ----------
    disease
        With the fitted parameters.
    estimates : dict
        All that was fitted, by name: parameters, a schedule's values as in "transmission[20]",
        "infected" and "reporting".
    intervals : dict
        For each of those, its 95% interval (low, high); (0, inf) if the data cannot fix it.
    dispersion : float
        Of negative binomial noise, whose variance is m + m²/dispersion; otherwise infinite.
    trajectory : Trajectory
        The solution at the estimates, of everyone and not only those reported.
    notes : tuple of str
        The warnings that were given, and a last one if the epidemic's own chance matters.
    """

    disease: Model
    estimates: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    dispersion: float
    trajectory: Trajectory
    notes: tuple[str, ...]
    _series: list[Series]
    _curves: Curves
    _known: Uncertainty

    @cached_property
    def r0(self) -> float:
        """At the rates of time 0, without interventions.

        NaN where there is no formula, or past 1,000 cities or groups, where it can take long.
        """
        return self._curves.r0(self._known.point)

    @cached_property
    def r0_interval(self) -> tuple[float, float]:
        """Its 95% interval."""
        return self._known.interval_of(self._curves.r0)

    def to_pandas(self) -> pd.DataFrame:
        """A row for each fitted number: estimate, low and high."""
        import pandas as pd

        rows = [(self.estimates[name], *bounds) for name, bounds in self.intervals.items()]
        return pd.DataFrame(
            rows, pd.Index(list(self.intervals), name="rate"), ["estimate", "low", "high"]
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the fitted curves, each in its 95% band, through the observations."""
        from .plots import plot_series

        shown, point = Observations([x.finer() for x in self._series]), self._known.point
        middle = self._curves.expected(point, shown)
        slopes = [
            (middle - self._curves.expected(point - STEP * h, shown)) / STEP
            for h in np.eye(len(point))
        ]
        spread = self._known.margin * np.linalg.norm(self._known.axes @ slopes, axis=0)
        band = np.array([np.maximum(middle - spread, 0), middle, middle + spread])
        bands = list(zip(shown.split(shown.times), shown.split(band), strict=True))
        return plot_series(self._series, bands, self.disease.compartments, "fitted", ax)

    def __repr__(self) -> str:
        figures = {name: (self.estimates[name], *x) for name, x in self.intervals.items()}
        figures |= {} if math.isnan(self.r0) else {"R0": (self.r0, *self.r0_interval)}
        told = ("{}={:.4g} ({:.4g} to {:.4g})".format(name, *x) for name, x in figures.items())
        return f"Fit({type(self.disease).__name__}, {', '.join(told)})"


def fit(
    disease: Model,
    population: Any,
    observed: Any,
    *,
    infected: Any = None,
    immune: Any = 0,
    start: Any = None,
    counts: Any = "present",
    reporting: Any = 1,
    fixed: Sequence[str] = (),
    noise: str = "normal",
    method: str = "auto",
    interventions: Any = (),
) -> Fit:
    """Fit a disease's parameters to observed counts, through the equations.

    A `UserWarning` says if the fit fails or the data cannot tell parameters apart. The intervals
    assume independent errors of observation about a deterministic curve. The chance within a small
    epidemic makes them too narrow; `notes` then says so, and `calibrate` allows for it.

    Parameters
    ----------
    disease
        Its parameters are the first guess. A `Schedule`'s values are fitted at its times.
    population, infected, immune, start, interventions
        As for `solve`; they describe time 0, and must say who is infected then. With
        `infected="fit"` their number is estimated.
    observed : mapping or DataFrame
        For some compartments, a Series by time or by date, or a sequence for times 0, 1, 2...
        With dates, time 0 is the earliest and rates are per day. NaN is skipped. Counts by group
        or city are a DataFrame with a column for each, or have keys such as `("I", "young")`.
    counts : "present", "total" or "new", or a mapping of those by compartment
        Those in the compartment; all who have entered it; or those who entered since the row
        before. The first new count covers one spacing, so with dates time 0 is its beginning, and
        a plain sequence is for times 1, 2, 3...
    reporting : number or "fit", or a mapping of those by compartment
        The share of the people that is observed.
    fixed : list of str
        Parameters to hold at the disease's values.
    noise : "normal", "poisson" or "negative_binomial"
        Least squares with one unknown variance; a count likelihood, whose intervals widen if the
        counts scatter more than Poisson's; or one that estimates that scatter.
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
    unknown = isinstance(infected, str) and choice("infected", infected, ["fit"])
    seeding = Seeding(1 if unknown else 0 if infected is None else infected, immune, start)
    problem, noise = (
        Problem.of(disease, population, seeding, interventions),
        choice("noise", noise, NOISES),
    )
    method, people = _equations(problem, method), problem.population
    series = observed_series(observed, counts, problem.rates.table, people._cities, people.size)
    seen, shares = Observations([x.independent() for x in series]), Reporting.of(reporting, series)
    others = {"infected": _first_guess(seen, people.size)} if unknown else {}
    free = Free(disease, fixed, others | dict.fromkeys(shares.unknown, 0.5))
    curves, span = Curves(problem, method, free, shares), seen.times.max()
    # A given start says nothing of the rates or the noise.
    telling = (seen.times > 0) | bool(unknown or shares.unknown)
    if telling.sum() <= len(free.guess) or span == 0:
        raise ValueError(
            f"observed is too short: {counted((seen.times > 0).sum(), 'count')} after time 0 "
            f"cannot fit {counted(len(free.guess), 'rate')}"
        )
    dispersion = math.inf

    def residuals(point: Array, tolerance: float = 1e-9) -> Array:
        try:
            expected = curves.expected(point, seen, tolerance)
        except ValueError:  # a wild trial simply fits badly
            expected = seen.counts + people.size
        return residuals_of(noise, seen.counts, expected, dispersion)[telling]

    level = np.array([x.counts.mean() for x in seen.series])[seen.which]  # a good fit is far better
    good = 0.1 * np.square(residuals_of(noise, seen.counts, level)[telling]).sum()
    best = best_rates(residuals, free, span, good)
    for _ in range(3 * (noise == "negative_binomial")):
        expected = curves.expected(best.x, seen)[telling]
        dispersion = best_dispersion(seen.counts[telling], expected, len(best.x))
        best = best_rates(residuals, free, span, math.inf, best.x)
    known = Uncertainty(best.x, best.jac, best.fun, noise)
    known.refine(residuals, bounds_of(free, span))
    notes = doubts(
        best.success, curves.expected(best.x, seen), seen, [*free.guess], known, free.is_chance
    )
    for note in notes:
        warn(note)
    problem = curves.problem_at(best.x)
    trajectory = solved(problem, method, span, None)
    return Fit(
        disease=problem.disease,
        estimates=free.values(best.x),
        intervals=free.intervals(known.low, known.high),
        dispersion=dispersion,
        trajectory=trajectory,
        notes=(*notes, *_on_chance(trajectory.final_size, problem.start.cases)),
        _series=series,
        _curves=curves,
        _known=known,
    )


def _first_guess(seen: Observations, size: int) -> float:
    firsts = [x.counts[x.counts > 0][0] for x in seen.series if x.counts.any()]
    return float(np.clip(min(firsts), 1e-3, size / 10))


def _on_chance(cases: float, first: float) -> list[str]:
    return [
        f"with {cases:,.0f} cases in all, from {first:.3g} at first, the epidemic's own chance "
        "matters, and these intervals leave it out; calibrate allows for it"
    ] * (cases < FEW_CASES or first < FEW_FIRST)


def _equations(problem: Problem, method: str) -> str:
    """The method to solve by, once it is clear that there is something to fit."""
    if choice("method", method, ["auto", *METHODS]) == "auto":
        method = "compact_pairwise" if problem.network else "mean_field"
    if reason := objection(method, problem):
        raise ValueError(f"method={method!r} {reason.replace('simulate or ensemble', 'calibrate')}")
    if marches(method, problem):
        raise ValueError(
            f"fit needs differential equations, which method={method!r} is not here; give rates, "
            f"or use calibrate"
        )
    if problem.start.cases == 0 and not problem.rates.table.imports:
        raise ValueError("with infected=0 nothing happens at any rates; give the first cases")
    return method
