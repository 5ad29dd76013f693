"""Counts against time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .._checks import Array
from . import style

if TYPE_CHECKING:
    from .ensemble import Ensemble
    from .trajectory import Trajectory

MOST_POINTS = 5000
BAND = (0.05, 0.95)


def _end(run: Trajectory) -> float:
    """Where to stop drawing: at t_max if there was one, otherwise once it is over."""
    if np.isfinite(run._known_until):
        return run._known_until
    solved = run.seed is None and run.duration > 0
    return min(run.duration, run.t[-1]) if solved else run.t[-1]


def plot_trajectory(run: Trajectory, ax: Axes | None) -> Axes:
    ax, end = style.axes(ax), _end(run)
    count = int(np.searchsorted(run.t, end, side="right"))
    rows = np.unique(np.linspace(0, count - 1, min(count, MOST_POINTS)).astype(int))
    jumps = run._origin.stepwise and run._log is not None
    for name in run.compartments:
        ax.plot(
            np.append(run.t[rows], end),
            run[name][np.append(rows, rows[-1])],
            color=style.COLOURS.get(name),
            label=style.NAMES.get(name, name),
            drawstyle="steps-post" if jumps else "default",
        )
    style.mark_changes(ax, run._origin.changes, end)
    style.in_people(ax)
    return style.finish(ax, "time", "people")


def draw_band(ax: Axes, t: Array, counts: Array, label: str, **line_style: Any) -> None:
    """The mean of run x time counts, in the band that holds 90% of them. NaN is not known."""
    known = ~np.isnan(counts).any(axis=0)
    mean = np.nanmean(counts, axis=0)
    (line,) = ax.plot(t, mean, label=label, **line_style)
    low, high = (np.quantile if known.all() else np.nanquantile)(counts, BAND, axis=0)
    ax.fill_between(t, low, high, color=line.get_color(), alpha=0.2, linewidth=0)


def plot_ensemble(runs: Ensemble, ax: Axes | None) -> Axes:
    ax = style.axes(ax)
    for name in runs.compartments:
        label, colour = style.NAMES.get(name, name), style.COLOURS.get(name)
        draw_band(ax, runs.t, runs[name], label, color=colour, linewidth=2)
    style.mark_changes(ax, runs._origin.changes, runs.t[-1])
    style.in_people(ax)
    return style.finish(ax, "time", "people (mean and 90% band)")


def plot_cities(run: Trajectory, ax: Axes | None) -> Axes:
    if not run.cities:
        raise ValueError(f"plot_cities needs a result for Cities, and this is for {run.population}")
    t = np.linspace(run.t[0], _end(run), 400)
    counts = run.at(t)._counts
    percent = 100 * counts[:, :, run._origin.table.infectious] / np.maximum(counts.sum(axis=2), 1)
    few = len(run.cities) <= 6
    ax = style.axes(ax, (7, 4.2 if few else 6))
    style.mark_changes(ax, run._origin.changes, t[-1])
    if few:
        for name, curve, line in zip(run.cities, percent.T, style.LINES, strict=False):
            ax.plot(t, curve, label=style.plain(name), **line)
        return style.finish(ax, "time", "infectious (% of the city)")
    order = np.argsort(np.where(percent.any(axis=0), percent.argmax(axis=0), len(t)), kind="stable")
    extent = (t[0], max(t[-1], t[0] + 1e-9), len(order) - 0.5, -0.5)
    image = ax.imshow(
        percent.T[order],
        aspect="auto",
        cmap="Oranges",
        extent=extent,
        interpolation="nearest",
        zorder=-1,
    )
    ax.figure.colorbar(image, ax=ax, label="infectious (% of the city)")
    ticks = range(0, len(order), -(-len(order) // 30))
    ax.set_yticks(ticks, [style.plain(run.cities[order[i]]) for i in ticks], fontsize="x-small")
    ax.set(xlabel="time", ylabel=f"{len(order):,} cities, in order of their peak")
    return ax
