"""The figure of a fit."""

from __future__ import annotations

from matplotlib.axes import Axes

from ... import _style as style
from ...results.trajectory import Trajectory
from .observations import Observations


def plot_fit(seen: Observations, fitted: Trajectory, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    names, colours = style.names(fitted.compartments), style.colours(fitted.compartments)
    for name, (times, counts) in seen.by_compartment().items():
        colour, label = colours[name], names[name]
        ax.plot(fitted.t, fitted[name], color=colour, label=f"{label}, fitted")
        ax.plot(times, counts, "o", color=colour, ms=4, clip_on=False, label=f"{label}, observed")
    style.in_people(ax)
    return style.finish(ax, "time", "people")
