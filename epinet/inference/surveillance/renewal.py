"""The reproduction number from the renewal equation."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..._checks import Array, counted, flag, numbers_in, whole
from .delays import by_day, days_to_cover
from .reports import daily

if TYPE_CHECKING:
    import pandas as pd

PRIOR_SHAPE, PRIOR_SCALE = 1, 5
FEWEST_CASES = 12  # with fewer in a window, the posterior's spread passes 30% of its mean


def renewal_rt(
    cases: Any, *, serial_interval: Any, window: int = 7, cumulative: bool = False
) -> pd.DataFrame:
    """Rt over a trailing window, by the gamma posterior of Cori et al. (2013).

    The table has the mean `rt` and the 95% credible interval `low` to `high`, by date. They are
    NaN until the series is longer than most serial intervals, and where a window has fewer than
    12 cases. The interval allows for Poisson noise only. The cases are repaired as by `estimate`,
    and `attrs["notes"]` says how.

    Parameters
    ----------
    cases : Series by date, or sequence by day
    serial_interval : number, frozen scipy.stats distribution, or sequence
        In days. A sequence gives the weights of 0, 1, 2... days, and must start with 0.
    window : int
        Days over which Rt is taken to be constant.
    cumulative : bool
        The cases are running totals.

    Examples
    --------
    >>> round(float(ep.renewal_rt([500] * 40, serial_interval=5)["rt"].iloc[-1]), 2)
    1.0
    """
    import pandas as pd
    from scipy import stats

    window, weights = whole("window", window, least=1, most=365), _weights(serial_interval)
    report = daily("cases", cases, flag("cumulative", cumulative))
    new = report.counts
    history = window + days_to_cover(weights, 0.95) + report.cumulative  # a total hides its first
    if len(new) < history:
        raise ValueError(
            f"cases is too short: {counted(len(new), 'day')}, where the serial interval and the "
            f"window need {history}"
        )
    if not new.any():
        raise ValueError("cases is all zeros, so there is no epidemic to estimate")

    # The cases that the earlier ones would cause at Rt = 1, and those that came.
    pressure = pd.Series(np.convolve(new, weights)[: len(new)], new.index).rolling(window).sum()
    recent = new.rolling(window).sum()
    known = (np.arange(len(new)) >= history - 1) & (recent >= FEWEST_CASES) & (pressure >= 1)
    shape = PRIOR_SHAPE + recent.where(known)
    scale = 1 / (1 / PRIOR_SCALE + pressure)
    low, high = (stats.gamma.ppf(level, shape) * scale for level in (0.025, 0.975))
    table = pd.DataFrame({"rt": shape * scale, "low": low, "high": high})
    table.attrs["notes"] = tuple(report.notes)
    return table


def _weights(serial_interval: Any) -> Array:
    if np.ndim(serial_interval) == 0:
        return by_day("serial_interval", serial_interval)
    weights = numbers_in("serial_interval", serial_interval)
    if not weights.any() or weights[0]:
        raise ValueError(
            "a serial_interval that is a sequence gives the weights of 0, 1, 2... days, and must "
            "start with 0; for a mean and spread, pass a scipy.stats.gamma"
        )
    return weights / weights.sum()
