"""Predicted counts over the observed ones."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from matplotlib.axes import Axes

from ... import _style as style
from ..._checks import Array
from .observations import Series


def plot_series(
    series: list[Series],
    bands: Sequence[tuple[Array, Array]],
    compartments: Sequence[str],
    meaning: str,
    ax: Axes | None,
) -> Axes:
    """Each band has times, and rows for its lower edge, its middle and its upper edge."""
    ax, names, colours = style.axes(ax), style.names(compartments), style.colours(compartments)
    spare, few = itertools.cycle(style.SPARE), len(series) <= 3
    for own, (times, (low, middle, high)) in zip(series, bands, strict=True):
        colour = colours[own.compartment] if own.place < 0 else next(spare)
        label = {"present": "", "new": "newly ", "total": "ever "}[own.kind] + names[
            own.compartment
        ]
        label += f" in {style.plain(own.group)}" * (own.place >= 0)
        ax.plot(times, middle, color=colour, label=f"{label}, {meaning}" if few else label)
        ax.fill_between(times, low, high, color=colour, alpha=0.2, linewidth=0)
        seen = f"{label}, observed" if few else None
        ax.plot(own.times, own.counts, "o", color=colour, ms=4, clip_on=False, label=seen)
    style.in_people(ax)
    return style.finish(ax, "time", "people (with a 95% band)")
