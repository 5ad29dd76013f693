"""SIRD compartments and rates, day by day, from reported cases and deaths."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array, counted, flag, whole
from ..populations.mixing import WellMixed

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from .reports import Daily

RATES = ["transmission", "recovery", "death"]
FEWEST_INFECTED, FEWEST_LEAVING, LARGEST_RT = 20, 1, 10  # past these, a rate is noise
RECENT = 7  # days of rates that a projection carries on


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """SIRD read from surveillance data.

    Attributes
    ----------
    table : DataFrame
        By date: S, I, R, D, transmission, recovery, death and rt. Rates are per day, and NaN where
        they cannot be known.
    notes : tuple of str
        Every repair to the data, and why rates are missing.
    """

    table: pd.DataFrame
    notes: tuple[str, ...]

    def to_pandas(self) -> pd.DataFrame:
        """A copy of `table`."""
        return self.table.copy()

    def project(self, days: int) -> pd.DataFrame:
        """Continue from the last state with the mean of the last 7 known rates.

        The table has S, I, R, D and new `cases` for each coming day. I, D and cases have columns
        such as `I_low` and `I_high`: the same projection with transmission changed by the 5% and
        95% points of how it has changed over that many days in this series.
        """
        import pandas as pd

        days = whole("days", days, least=1, most=10_000)
        rates = self.table[RATES].dropna()
        if rates.empty or rates.index[-1] not in self.table.index[-28:]:
            raise ValueError(
                "no rates are known in the last 28 days, so there is nothing to project; see notes"
            )
        beta, gamma, nu = rates.tail(RECENT).mean()
        lag = len(self.table.loc[rates.index[-1] :])
        betas = beta * np.array([1, *self._drift(days, lag)])
        state = np.tile(self.table[list("SIRD")].iloc[-1].to_numpy()[:, None], 3)
        people, leaving, rows = state[:, 0].sum(), min(gamma + nu, 1) / max(gamma + nu, 1e-300), []
        for _ in range(days):  # the forward differences that the rates were read with
            s, i = state[:2]
            cases, recoveries, deaths = (
                np.minimum(betas * s * i / people, s),
                leaving * gamma * i,
                leaving * nu * i,
            )
            state = np.maximum(
                state + np.array([-cases, cases - recoveries - deaths, recoveries, deaths]), 0
            )
            rows.append([*state, cases])
        paths = dict(zip([*"SIRD", "cases"], np.transpose(rows, (1, 0, 2)), strict=True))
        columns = {name: path[:, 0] for name, path in paths.items()}
        for name in ("I", "D", "cases"):
            columns |= {
                f"{name}_low": paths[name].min(axis=1),
                f"{name}_high": paths[name].max(axis=1),
            }
        index, steps = self.table.index, np.arange(1, days + 1)
        dates = index[-1] + (pd.to_timedelta(steps, "D") if index.dtype.kind == "M" else steps)
        return pd.DataFrame(columns, pd.Index(dates, name=index.name))

    def _drift(self, days: int, lag: int) -> Array:
        """Ratios of transmission in the coming days to the recent; wide ones without a history."""
        beta, ahead = self.table["transmission"], min(days, 28)
        ratios = (
            beta.rolling(ahead).mean().shift(-ahead - lag) / beta.rolling(RECENT).mean()
        ).dropna()
        ratios = ratios[np.isfinite(ratios)]
        return (
            ratios.quantile([0.05, 0.95]).to_numpy()
            if len(ratios) >= 20
            else np.array([2 / 3, 3 / 2])
        )

    def plot(self, ax: Axes | None = None, *, days: int = 14) -> Axes:
        """Draw the compartments, a projection of `days`, the rates and Rt, and return the top axes.

        The panels divide the space of `ax`, which holds the first.
        """
        from .plots import plot_estimate

        return plot_estimate(self, ax, whole("days", days, most=10_000))

    def __repr__(self) -> str:
        first, last = (str(day).split()[0] for day in self.table.index[[0, -1]])
        rt = self.table["rt"].dropna()
        latest = f"latest rt={rt.iloc[-1]:.2f}" if len(rt) else "no rates"
        return f"Estimate({first} to {last}, {latest}, {counted(len(self.notes), 'note')})"


def estimate(
    cases: Any,
    deaths: Any,
    *,
    population: Any,
    recovered: Any = None,
    cumulative: bool = False,
    window: int = 7,
    infectious_period: Any = None,
) -> Estimate:
    """Work out S, I, R and D from reported counts, and invert the SIRD equations for their rates.

    Parameters
    ----------
    cases, deaths : Series by date, or sequence by day
        The result covers the dates that all the series share.
    population : int or WellMixed
    recovered : Series or sequence
        Reported recoveries. Without them, whoever has not died recovers after a delay.
    cumulative : bool
        The series are running totals, and not new counts.
    window : int
        Days in the centred moving average.
    infectious_period : number or frozen scipy.stats distribution
        That delay, in days; by default normal with mean 14 and variance 6.

    Examples
    --------
    >>> steady = ep.estimate([1000] * 60, [10] * 60, population=10**8)
    >>> round(float(steady.table["rt"].median()), 3)
    1.0
    """
    import pandas as pd
    from scipy import stats

    from .reports import by_day, daily

    size = (
        population.size
        if isinstance(population, WellMixed)
        else whole("population", population, least=1)
    )
    window, cumulative = whole("window", window, least=1, most=365), flag("cumulative", cumulative)
    if recovered is not None and infectious_period is not None:
        raise ValueError("give recovered= or infectious_period=, not both")
    notes: list[str] = []
    given = {"cases": cases, "deaths": deaths} | (
        {} if recovered is None else {"recovered": recovered}
    )
    reports = {name: daily(name, series, cumulative, notes) for name, series in given.items()}
    shared, days = _shared_days(reports, notes), reports["cases"].counts.index

    delay = by_day(
        "infectious_period",
        stats.norm(14, math.sqrt(6)) if infectious_period is None else infectious_period,
    )
    history = int(np.searchsorted(delay.cumsum(), 0.99)) if recovered is None else 0
    if len(shared) <= window or len(days) < history + window + 1:
        raise ValueError(
            f"the series are too short: {counted(len(shared), 'day')}, where the delay and the "
            f"moving average need {history + window + 1}"
        )
    totals = {name: _running_total(report, days, window) for name, report in reports.items()}
    infected = totals["cases"]
    if infected[-1] == 0:
        raise ValueError("cases is all zeros, so there is no epidemic to estimate")
    reported = reports["cases"].backlog + reports["cases"].counts.sum()
    if reported > size:
        raise ValueError(
            f"the {reported:,.0f} cases are more than the population of {size:,}"
            + "; if they are running totals, pass cumulative=True" * (not cumulative)
        )
    infected = np.minimum(infected, size)
    if totals["deaths"][-1] > 2 * infected[-1]:
        raise ValueError("there are far more deaths than cases; are the two series swapped?")
    dead = np.minimum(totals["deaths"], infected)
    if recovered is None:
        totals["recovered"] = np.maximum.accumulate(
            np.convolve(infected, delay)[: len(days)] - dead
        )
    well = np.clip(totals["recovered"], 0, infected - dead)
    if capped := int(
        (totals["deaths"] + np.maximum(totals["recovered"], 0) > infected + 0.5).sum()
    ):
        notes.append(
            f"on {counted(capped, 'day')} deaths and recoveries passed the cases, and were capped "
            "at them"
        )

    table = pd.DataFrame(
        {"S": size - infected, "I": infected - dead - well, "R": well, "D": dead}, days
    )
    table = _with_rates(table, size, history, window, shared, notes)
    return Estimate(table, tuple(notes))


def _shared_days(reports: dict[str, Daily], notes: list[str]) -> pd.Index:
    indices = [report.counts.index for report in reports.values()]
    if len({index.name for index in indices}) > 1:
        raise ValueError("some of the series are indexed by date and some are not")
    first, last = max(index[0] for index in indices), min(index[-1] for index in indices)
    shared = indices[0][(indices[0] >= first) & (indices[0] <= last)]
    if shared.empty:
        raise ValueError(f"{' and '.join(reports)} have no dates in common")
    if any(len(index) > len(shared) for index in indices):
        span = " to ".join(str(day).split()[0] for day in (first, last))
        notes.append(f"the series cover different dates, and only the shared ones are kept: {span}")
    return shared


def _running_total(report: Daily, days: pd.Index, window: int) -> Array:
    """Of the moving average, on `days`. At each end the nearest full window stands in."""
    smooth = (
        report.counts.rolling(window, center=True).mean().bfill().ffill().clip(lower=0).fillna(0)
    )
    earlier = report.backlog + smooth[smooth.index < days[0]].sum() if report.cumulative else 0
    return earlier + smooth.reindex(days, fill_value=0).cumsum().to_numpy()


def _with_rates(
    table: pd.DataFrame, size: int, history: int, window: int, shared: pd.Index, notes: list[str]
) -> pd.DataFrame:
    """β = -N ΔS/(S I), γ = ΔR/I, ν = ΔD/I and Rt = β S/(N (γ + ν)), by forward differences."""
    import pandas as pd

    change, s, i = table.diff().shift(-1), table["S"], table["I"].clip(lower=0)
    rates = pd.DataFrame(
        {
            "transmission": -size * change["S"] / (s * i),
            "recovery": change["R"] / i,
            "death": change["D"] / i,
        }
    ).clip(lower=0)
    rates["rt"] = rates["transmission"] * s / (size * (rates["recovery"] + rates["death"]))
    day, last = np.arange(len(table)), table.index.get_loc(shared[-1])
    reasons = {
        "the delay to recovery has no history yet": day < history,
        "the moving average is incomplete": (day < window // 2 - 1)
        | (day >= last - (window - 1) // 2),
        "the counts are too small": (i < FEWEST_INFECTED)
        | (change["R"] + change["D"] < FEWEST_LEAVING)
        | (s < 1),
        f"Rt would be above {LARGEST_RT}, which points to a jump in reporting": rates["rt"]
        > LARGEST_RT,
    }
    unknown = ~table.index.isin(shared)
    for reason, applies in reasons.items():
        if count := int((applies & ~unknown).sum()):
            notes.append(f"no rates on {counted(count, 'day')}, as {reason}")
        unknown |= np.asarray(applies)
    rates.loc[unknown] = np.nan
    return table.assign(I=i).join(rates).loc[shared]
