"""Pictures of a cable."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from fluxlab import Array, axis_label, draw_exact, shown_frames, time_label

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_SHAPES = 6


def along(result: xr.Dataset, axes: Axes) -> Array:
    """Each node's place along the line. Labels the axes, and marks the supports."""
    if "distance" in result.coords:
        places = result.distance.values
        axes.set_xlabel(axis_label(result.distance))
    else:
        places = (result.span - 1 + result.node).values
        axes.set_xlabel("position, in spans")
    axes.set_ylabel(axis_label(result.vertical))
    heights = result.vertical[0].values
    axes.plot([0, *places[:, -1]], [heights[0, 0], *heights[:, -1]], "kv", markersize=6, zorder=3)
    return places.ravel()


def shapes(result: xr.Dataset, axes: Axes, frames: list[int]) -> None:
    from matplotlib import colormaps

    places = along(result, axes)
    for frame, shade in zip(frames, np.linspace(0.85, 0, len(frames)), strict=True):
        style = {
            "color": colormaps["viridis"](shade),
            "label": _when(result, frame),
        }
        axes.plot(places, result.vertical[frame].values.ravel(), linewidth=1.3, **style)
    if _is_as_stored(result):
        draw_exact(result, "vertical", axes, frames)
    axes.legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))


def _is_as_stored(result: xr.Dataset) -> bool:
    """Whether places and values are drawn as the model gives them, and so as its exact solution."""
    return result.sizes["span"] == 1 and "distance" not in result.coords


def _when(result: xr.Dataset, frame: int) -> str:
    label = time_label(result, frame)
    return f"{label} ({float(result.scaled[frame]):.4g} scaled)" if "scaled" in result else label


def tension(result: xr.Dataset, axes: Axes) -> None:
    # A line through a few frames would show a history that the cable never had.
    style = "-" if result.sizes["time"] > 25 else "o"
    lines = axes.plot(result.time, result.tension, style, linewidth=0.9)
    if 1 < len(lines) <= MAX_SHAPES:
        axes.legend(lines, [f"span {k + 1}" for k in range(len(lines))], fontsize=8, ncols=3)
    if _is_as_stored(result):
        draw_exact(result, "tension", axes)
    axes.set(xlabel=axis_label(result.time), ylabel=axis_label(result.tension))


def shapes_and_tension(result: xr.Dataset, figure: Figure) -> None:
    frames = shown_frames(result, MAX_SHAPES)
    if "shown_frames" not in result.attrs:
        figure.set_figheight(6)
        above, below = figure.subplots(2)
        shapes(result, above, frames)
        tension(result, below)
        return
    # As in Kaisara's Figures 5.1 to 5.5: a panel for each chosen time, and then the tension.
    rows, drawn = len(frames) // 2 + 1, result.vertical[frames].values
    figure.set_size_inches(10, 0.5 + 2.5 * rows)
    for k, frame in enumerate(frames):
        axes = figure.add_subplot(rows, 2, k + 1)
        axes.plot(along(result, axes), drawn[k].ravel())
        axes.update_datalim([(0, drawn.min()), (0, drawn.max())])
        axes.autoscale_view()
        axes.set_title(_when(result, frame), fontsize=10)
    tension(result, figure.add_subplot(rows, 2, (len(frames) + 1, 2 * rows)))


def moving_shape(result: xr.Dataset, figure: Figure) -> Callable[[int], object]:
    figure.set_figheight(5)
    above, below = figure.subplots(2)
    places, vertical = along(result, above), result.vertical.values
    (shape,) = above.plot(places, vertical[0].ravel())
    above.update_datalim([(0, vertical.min()), (0, vertical.max())])
    above.autoscale_view()
    tension(result, below)
    cursor = below.axvline(float(result.time[0]), color="black", linewidth=0.8)

    def draw(frame: int) -> None:
        shape.set_ydata(vertical[frame].ravel())
        cursor.set_xdata([float(result.time[frame])] * 2)

    return draw
