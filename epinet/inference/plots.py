"""The figures of estimates and fits."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING

from matplotlib import dates
from matplotlib.axes import Axes
from mpl_toolkits.axes_grid1 import make_axes_locatable

from ..results import style

if TYPE_CHECKING:
    from .estimation import Estimate
    from .fitting import Fit


def plot_estimate(estimate: Estimate, ax: Axes | None, days: int) -> Axes:
    table = estimate.table
    if ax is None:
        panels = list(style.plt.subplots(4, sharex=True, figsize=(8, 9), layout="constrained")[1])
    else:
        divider = make_axes_locatable(style.axes(ax))
        panels = [
            ax,
            *(divider.append_axes("bottom", "100%", pad=0.15, sharex=ax) for _ in range(3)),
        ]
    top, totals, rates, rt = panels

    top.plot(table["I"], color=style.COLOURS["I"], label=style.NAMES["I"])
    with contextlib.suppress(ValueError):  # with no days or no recent rates there is none to draw
        ahead = estimate.project(days)
        top.plot(
            ahead["I"],
            color=style.COLOURS["I"],
            linestyle="--",
            label=f"projected {days} days, 90% band",
        )
        top.fill_between(
            ahead.index,
            ahead["I_low"],
            ahead["I_high"],
            color=style.COLOURS["I"],
            alpha=0.2,
            linewidth=0,
        )
    for name in "SRD":
        totals.plot(
            table[name].where(table[name] >= 1), color=style.COLOURS[name], label=style.NAMES[name]
        )
    for name, compartment in {"transmission": "I", "recovery": "R", "death": "D"}.items():
        rates.plot(table[name].where(table[name] > 0), color=style.COLOURS[compartment], label=name)
    rt.plot(table["rt"], **style.LINES[0])
    rt.axhline(1, **style.LINES[3])

    for panel, label in zip(panels, ["people", "people", "rate per day", "Rt"], strict=True):
        style.finish(panel, "", label, legend=panel is not rt)
        panel.tick_params(labelbottom=panel is rt)
    for panel in (totals, rates):
        if any((line.get_ydata() > 0).any() for line in panel.lines):
            panel.set_ylim(bottom=1e-300)
            panel.set_yscale("log")
            panel.autoscale(axis="y")
    style.in_people(top)
    rt.set_xlabel(table.index.name)
    if table.index.dtype.kind == "M":
        rt.xaxis.set_major_formatter(dates.ConciseDateFormatter(rt.xaxis.get_major_locator()))
    return top


def plot_fit(fit: Fit, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    for name, (times, counts) in fit._observed.items():
        colour, label = style.COLOURS.get(name), style.NAMES.get(name, name)
        ax.plot(fit.trajectory.t, fit.trajectory[name], color=colour, label=f"{label}, fitted")
        ax.plot(
            times,
            counts,
            "o",
            color=colour,
            markersize=4,
            clip_on=False,
            label=f"{label}, observed",
        )
    style.in_people(ax)
    return style.finish(ax, "time", "people")
