"""Constant rates from observed compartments."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array, choice, listing, show
from ..diseases.disease import Disease
from ..populations.network import Network
from ..populations.population import rates_in
from ..results.trajectory import Trajectory
from ..simulation.many import listed
from ..theory.solve import METHODS, objection, problem_of, solve
from ..theory.system import Problem

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

REACH = 12  # a rate is sought within a factor of e to this power of one over the time observed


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
    _observed: dict[str, tuple[Array, Array]]

    def to_pandas(self) -> pd.DataFrame:
        """A row for each fitted rate: estimate, low and high."""
        import pandas as pd

        rows = [(getattr(self.disease, name), *bounds) for name, bounds in self.intervals.items()]
        return pd.DataFrame(
            rows, pd.Index(self.intervals, name="rate"), ["estimate", "low", "high"]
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
    from scipy.optimize import least_squares

    infected, immune = listed(infected), listed(immune)
    problem = problem_of(disease, population, infected, immune)
    choice("noise", noise, ("normal", "poisson"))
    if choice("method", method, ["auto", *METHODS]) == "auto":
        method = "compact_pairwise" if isinstance(problem.population, Network) else "mean_field"
    if reason := objection(method, problem):
        raise ValueError(f"method={method!r} {reason}")
    if problem.rates.scheduled:
        raise ValueError("fit finds constant rates, so cannot honour a Schedule; see estimate")
    if problem.start.infected.size == 0:
        raise ValueError("with infected=0 nothing happens at any rates; give the first cases")
    free, series = _free_rates(disease, problem, fixed), _observations(disease, problem, observed)
    counts = np.concatenate([values for _, values in series.values()])
    span = max(times[-1] for times, _ in series.values())
    informative = sum(np.count_nonzero(times) for times, _ in series.values())
    if informative <= len(free):
        raise ValueError(
            f"observed is too short: {informative} counts after time 0 cannot fit {len(free)} rates"
        )

    def with_rates(logs: Array) -> Disease:
        return disease._with(**dict(zip(free, np.exp(logs).tolist(), strict=True)))

    predict = _predictor(problem, method, series)

    def residuals(logs: Array) -> Array:
        expected = predict(with_rates(logs))
        return expected - counts if noise == "normal" else _deviances(counts, expected)

    centre = -np.log(span)
    guess = np.log(
        [
            problem.rates.during(0)[0, problem.rates.table.names.index(name)] or 1 / span
            for name in free
        ]
    )
    bounds = centre - REACH - 5, centre + REACH
    starts = _starts(np.clip(guess, bounds[0] + 1, bounds[1] - 1), centre, residuals)
    best = min(
        (
            least_squares(residuals, x, bounds=bounds, jac=_slopes(residuals), max_nfev=100)
            for x in starts
        ),
        key=lambda result: result.cost,
    )
    spread = _log_spread(best.jac, best.fun, noise, informative - len(free))
    with np.errstate(over="ignore"):
        intervals = {
            name: (float(np.exp(x - s)), float(np.exp(x + s)))
            for name, x, s in zip(free, best.x, spread, strict=True)
        }
    fitted = with_rates(best.x)
    notes = _doubts(
        best.success,
        predict(fitted),
        series,
        [name for name, s in zip(free, spread, strict=True) if s > np.log(10)],
    )
    for note in notes:
        warnings.warn(note, stacklevel=2)
    trajectory = solve(
        fitted, problem.population, infected=infected, immune=immune, t_max=span, method=method
    )
    return Fit(fitted, intervals, trajectory, tuple(notes), series)


def _free_rates(disease: Disease, problem: Problem, fixed: Any) -> list[str]:
    names = problem.rates.table.names
    if isinstance(fixed, str | Mapping) or not hasattr(fixed, "__iter__"):
        raise TypeError(
            f"fixed={show(fixed)} must be a list of names, such as ['recovery']; the disease "
            "holds the values"
        )
    held = [choice("fixed", name, names) for name in fixed]
    free = [name for name in names if name not in held]
    if not free:
        raise ValueError("every rate is fixed, so there is nothing to fit; use solve")
    for name in free:
        if problem.rates.values[names.index(name)].size > 1:
            raise ValueError(f"fit finds one number for {name}; give one, or list it in fixed=")
    return free


def _observations(
    disease: Disease, problem: Problem, observed: Any
) -> dict[str, tuple[Array, Array]]:
    """Times and counts by compartment."""
    from .reports import as_series

    if not (isinstance(observed, Mapping) or hasattr(observed, "columns")) or len(observed) == 0:
        raise TypeError(f"observed must be a mapping such as {{'I': counts}}, not {show(observed)}")
    series = {
        choice("observed", name, disease.compartments): as_series(f"observed[{name!r}]", x)
        for name, x in observed.items()
    }
    for name, counts in series.items():
        if counts.empty:
            raise ValueError(f"observed[{name!r}] is too short: it has no counts")
        if counts.min() < 0 or counts.max() > 1.5 * problem.population.size:
            worst = counts.min() if counts.min() < 0 else counts.max()
            raise ValueError(
                f"observed[{name!r}] holds {worst:g}, but the population is "
                f"{problem.population.size:,} people"
            )
    if not any(counts.any() for counts in series.values()):
        raise ValueError("observed is all zeros, so there is no epidemic to fit")
    dated = {counts.index.dtype.kind == "M" for counts in series.values()}
    if len(dated) > 1:
        raise ValueError("some of observed is indexed by date and some is not")
    first = min(counts.index[0] for counts in series.values())
    if dated == {False} and not 0 <= first <= max(x.index[-1] for x in series.values()) < 1e15:
        raise ValueError("the times in observed must be finite, and start at 0 or later")
    return {
        name: (
            np.asarray(
                (x.index - first) / np.timedelta64(1, "D") if True in dated else x.index, float
            ),
            x.to_numpy(),
        )
        for name, x in series.items()
    }


def _predictor(
    problem: Problem, method: str, series: dict[str, tuple[Array, Array]]
) -> Callable[[Disease], Array]:
    """From a disease to its counts at the observations. This skips all that `solve` adds."""
    from scipy.integrate import odeint

    times = np.unique(np.concatenate([[0], *(times for times, _ in series.values())]))
    compartments, cities = problem.rates.table.compartments, len(problem.start.sizes)
    rows = np.concatenate([np.searchsorted(times, at) for at, _ in series.values()])
    columns = np.concatenate(
        [[compartments.index(name)] * len(at) for name, (at, _) in series.items()]
    )

    def predict(disease: Disease) -> Array:
        system = METHODS[method](replace(problem, rates=rates_in(disease, problem.population)))
        derivative = system.derivative(0)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # a wild trial simply fits badly
            states = odeint(
                lambda y, _: derivative(y),
                system.initial,
                times,
                rtol=1e-9,
                atol=1e-10,
                mxstep=5000,
            )
            seen = np.array([system.observe(y)[: cities * (len(compartments) + 1)] for y in states])
            counts = seen.reshape(len(times), cities, -1).sum(axis=1)[rows, columns]
        return np.clip(np.nan_to_num(counts), 0, problem.population.size)

    return predict


def _deviances(counts: Array, expected: Array) -> Array:
    """Their sum of squares is, but for a constant, minus twice the Poisson log-likelihood."""
    from scipy.special import xlogy

    expected = expected + 1e-9
    halved = xlogy(counts, counts / expected) - counts + expected
    return np.sign(expected - counts) * np.sqrt(2 * np.maximum(halved, 0))


def _slopes(residuals: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """Central differences, with a step well above the solver's own noise."""
    return lambda x: np.transpose(
        [(residuals(x + h) - residuals(x - h)) / 2e-4 for h in 1e-4 * np.eye(len(x))]
    )


def _starts(guess: Array, centre: float, residuals: Callable[[Array], Array]) -> list[Array]:
    """The guess, and the best of a coarse search if that is better: from a guess at which nothing
    takes off, every slope is flat."""
    first = np.eye(len(guess))[0]
    trials = [
        centre + speed + ratio * first
        for speed in (0.0, 1.2, 2.4, 3.6)
        for ratio in (-3.5, -2, -0.7, 0.4, 1.2, 2.4)
    ]
    best = min([guess, *trials], key=lambda x: np.square(residuals(x)).sum())
    return [guess] if best is guess else [guess, best]


def _log_spread(slopes: Array, residuals: Array, noise: str, freedom: int) -> Array:
    """Half the width of each 95% Wald interval, on the scale of logarithms."""
    from scipy import stats

    variance = np.square(residuals).sum() / freedom
    scale = stats.t.ppf(0.975, freedom) * np.sqrt(variance)
    if noise == "poisson":
        scale = max(stats.norm.ppf(0.975), scale if variance > 1 else 0)
    _, strengths, directions = np.linalg.svd(slopes, full_matrices=False)
    blind = strengths <= max(1e-5 * strengths[0], 1e-7)
    spread = scale * np.sqrt(np.square(directions[~blind] / strengths[~blind, None]).sum(axis=0))
    return np.where((np.abs(directions[blind]) > 0.01).any(axis=0), np.inf, spread)


def _doubts(
    converged: bool, expected: Array, series: dict[str, tuple[Array, Array]], vague: list[str]
) -> list[str]:
    counts = np.concatenate([values for _, values in series.values()])
    scatter = sum(np.square(values - values.mean()).sum() for _, values in series.values())
    notes = []
    if not converged:
        notes.append("the fit failed to converge; try other starting rates")
    elif np.square(expected - counts).sum() > max(0.5 * scatter, 0.02 * np.square(counts).sum()):
        notes.append(
            "the fit failed: the best curve is far from the data; check the disease, the "
            "population and infected="
        )
    if vague:
        notes.append(
            f"the data cannot tell the rates apart or pin down {listing(vague)}; hold one with "
            "fixed=, or observe another compartment or a longer time"
        )
    return notes
