"""Plots and animations of a cable's shape and tension."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from fluxlab import Array, axis_label, plot

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _places(frames: xr.Dataset) -> Array:
    """Each node's position along the line, as `(span, node)`: in m if known, or else in spans."""
    return (frames.distance if "distance" in frames else frames.span - 1 + frames.node).values


def supports(result: xr.Dataset, axes: Axes) -> Array:
    """Mark the supports and label the axes. Returns the positions of all nodes, in one row."""
    places, heights = _places(result), result.vertical[0].values
    axes.plot([0, *places[:, -1]], [heights[0, 0], *heights[:, -1]], "kv", markersize=6, zorder=3)
    along = axis_label(result.distance) if "distance" in result else "position (spans)"
    axes.set(xlabel=along, ylabel=axis_label(result.vertical))
    return places.ravel()


def _shapes(result: xr.Dataset, axes: Axes, frames: list[int]) -> None:
    """Draw the cable at these frames or, if the list is empty, at several times over the run."""
    times = result.time.values[frames] if frames else None
    plot(result, variable="vertical", times=times, axes=axes)
    supports(result, axes)


def _reach(axes: Axes, heights: Array) -> None:
    """Extend the vertical axis so that it covers all these heights."""
    axes.update_datalim([(0, heights.min()), (0, heights.max())])
    axes.autoscale_view()


def _legend_beside(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))


def tension(result: xr.Dataset, axes: Axes) -> None:
    plot(result, variable="tension", axes=axes)
    _legend_beside(axes)


def shapes_and_tension(result: xr.Dataset, figure: Figure) -> None:
    if not (frames := result.attrs.get("shown_frames")):
        figure.set_figheight(6)
        above, below = figure.subplots(2)
        _shapes(result, above, [])
        _legend_beside(above)
        tension(result, below)
        return
    # As in Kaisara's Figures 5.1 to 5.5: a panel for each chosen time, and then the tension.
    rows = len(frames) // 2 + 1
    figure.set_size_inches(10, 0.5 + 2.5 * rows)
    for k, frame in enumerate(frames, 1):
        _shapes(result, axes := figure.add_subplot(rows, 2, k), [frame])
        _reach(axes, result.vertical[frames].values)
        scaled = f" ({float(result.scaled[frame]):.4g} scaled)" if "scaled" in result else ""
        axes.set_title(f"{axes.lines[0].get_label()}{scaled}", fontsize=10)
    tension(result, figure.add_subplot(rows, 2, (len(frames) + 1, 2 * rows)))


def moving_shape(result: xr.Dataset, figure: Figure) -> Callable[[int], object]:
    """Set up an animation of the shape above the tension, and return what draws one frame."""
    figure.set_figheight(5)
    above, below = figure.subplots(2)
    places, vertical = supports(result, above), result.vertical.values
    (shape,) = above.plot(places, vertical[0].ravel())
    (true,) = above.plot([], [], "k--", linewidth=0.8)
    _reach(above, vertical)
    tension(result, below)
    times = np.asarray(below.lines[0].get_xdata())
    cursor = below.axvline(times[0], color="black", linewidth=0.8)

    def draw(frame: int) -> None:
        shape.set_ydata(vertical[frame].ravel())
        cursor.set_xdata([times[frame]] * 2)
        known = result.attrs.get("exact_at", lambda t: None)(float(result.time[frame]))
        x, y = (_places(known).ravel(), known.vertical.values.ravel()) if known else ([], [])
        true.set_data(x, y)

    return draw
