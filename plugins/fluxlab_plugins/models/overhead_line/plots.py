"""The plot of an overhead line's run: its envelope, motion, tension and orbit."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fluxlab import axis_label
from fluxlab_plugins.models.cable import plots
from fluxlab_plugins.models.overhead_line.findings import displacement, windows
from fluxlab_plugins.models.overhead_line.options import LineOptions

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def overview(model: LineOptions, result: xr.Dataset, figure: Figure) -> None:
    if "shown_frames" in result.attrs:
        return plots.shapes_and_tension(result, figure)
    # A line that moves only vertically has a straight orbit, which is worth a panel only to show
    # its distance from a neighbouring conductor.
    has_orbit = bool(model.neighbour) or np.ptp(result.lateral.values, axis=0).max() > 1e-6
    figure.set_size_inches(10 if has_orbit else 7.5, 7.5)
    panels = figure.subplot_mosaic("aao;hho;tto" if has_orbit else "a;h;t")
    last, _ = windows(result)
    vertical, along = last.vertical.values, plots.supports(result, panels["a"])
    for heights, color in ((result.vertical.values, "0.88"), (vertical, "lightsteelblue")):
        low, high = heights.min(axis=0).ravel(), heights.max(axis=0).ravel()
        panels["a"].fill_between(along, low, high, color=color, linewidth=0)
    panels["a"].plot(along, (vertical - displacement(model, last))[0].ravel(), "k", linewidth=0.8)
    panels["a"].set_title("At rest, and the envelopes of the whole run and of its end", fontsize=10)

    # Show the point that moves furthest. For galloping that is judged late in the run, once it has
    # settled. After shedding the first jump is the highest, so the whole run counts.
    swing = np.ptp(result.vertical.values if model._own_shed else vertical, axis=0)
    span, node = np.unravel_index(swing.argmax(), swing.shape)
    place = f"at {float(result.distance[span, node]):.0f} m"
    y, z = displacement(model, result)[:, span, node], result.lateral.values[:, span, node]
    panels["h"].plot(result.time, y, linewidth=0.8 if len(y) > 1000 else 1.6)
    panels["h"].set(xlabel=axis_label(result.time), ylabel="upward from rest (m)")
    panels["h"].set_title(f"The motion {place}", fontsize=10)
    plots.tension(result, panels["t"])
    if has_orbit:
        panels["o"].set_title(f"The orbit {place}", fontsize=10)
        _orbit(model, panels["o"], z, y, last.sizes["time"])


def _orbit(model: LineOptions, axes: Axes, z: np.ndarray, y: np.ndarray, recent: int) -> None:
    """Draw the path of one point across the line, with its last `recent` frames highlighted."""
    from scipy.spatial import ConvexHull

    axes.plot(z, y, color="0.75", linewidth=0.4, label="whole run")
    axes.plot(z[-recent:], y[-recent:], linewidth=0.9, label="at the end")
    if len(z) > 3:
        corners = ConvexHull(np.column_stack([z, y]), qhull_options="QJ").vertices
        outline = z[corners], y[corners]
        axes.fill(*outline, fill=False, linestyle="--", linewidth=0.8, label="envelope")
    if other := model.neighbour:
        axes.plot(z[-recent:].mean() + other.lateral, other.vertical, "ro", label="neighbour")
    axes.set(xlabel="lateral (m)", ylabel="upward from rest (m)")
    axes.set_aspect("equal", adjustable="datalim")
    axes.legend(fontsize=8, frameon=False)
