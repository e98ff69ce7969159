"""The picture of one run."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import rc_context, rcsetup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fluxlab.basics.errors import InputError
from fluxlab.interfaces.model import Model
from fluxlab.output.plots import curves
from fluxlab.output.plots.figures import COLOURS, EXACT, headed, legend_below, new_figure
from fluxlab.output.plots.frames import drawable, exact, grid_of, shown_frames
from fluxlab.output.plots.maps import Fields, Maps
from fluxlab.output.plots.time_axis import time_label
from fluxlab.output.plots.view import View, Window

#: The most panels that one, two and three columns hold.
COLUMNS = (3, 8, 15)


def picture(result: xr.Dataset, model: Model | None, variable: str | None, view: View) -> Figure:
    """The model's own plot of a run, if it draws one.

    Otherwise the picture has maps of one field in two dimensions, or a panel of curves for each
    field in one.
    """
    figure, heading = new_figure(), title(result)
    if model is not None and model.gives("plot"):
        with rc_context({"axes.prop_cycle": rcsetup.cycler(color=COLOURS)}):
            model.plot(result, figure)
    if not figure.axes and (name := mapped(result, variable)):
        frames = shown_frames(result, 1)
        heading += f", {time_label(result, frames[0])}" * (len(frames) == 1)
        _maps(result, figure, name, view, frames)
    elif not figure.axes:
        draw_panels(result, figure, variable, view, curves.draw)
    headed(figure, heading)
    return figure


def _maps(result: xr.Dataset, figure: Figure, name: str, view: View, frames: list[int]) -> None:
    fields: dict[str, xr.DataArray] = {}
    for frame in frames:
        pair, when = beside_exact(result, name, frame), f", {time_label(result, frame)}"
        fields |= {key + when * (len(frames) > 1): each for key, each in pair.items()}
    maps = Maps.of(view, view.window(list(pair.values())), list(fields.values()))
    figure.set_size_inches(maps.layout(fields)[2:])
    maps.draw(figure, fields)


def draw_into(axes: Axes, result: xr.Dataset, variable: str | None, view: View) -> None:
    """Draw one variable, by default the first field, in axes that the caller has made."""
    name = variable or fields_of(result)[0]
    if not mapped(result, name):
        return curves.draw(result, name, axes, curves.window_of(result, name, view))
    frame, *others = shown_frames(result, 1)
    if others:
        raise InputError("times: one pair of axes holds one map; give one time")
    view.allow(("zoom", "style", "colours"), "a map in given axes")
    own, *true = beside_exact(result, name, frame).values()
    Maps.of(view, view.window([own, *true]), [own]).draw_into(axes, own)


def title(result: xr.Dataset) -> str:
    unfinished = "" if result.attrs["status"] == "complete" else " (incomplete)"
    cells = " by ".join(map(str, np.atleast_1d(grid_of(result)["cells"])))
    return f"{result.attrs['model']}, {result.attrs['scheme']}, {cells} cells{unfinished}"


def fields_of(result: xr.Dataset) -> list[str]:
    """The names of the variables that are drawn by default, which are the fields along x.

    If there are none, they are the variables with the same dimensions as the first profile, or
    failing that as the first variable.
    """
    dims = {name: result[name].dims for name in drawable(result)}
    first = next((name for name in dims if not curves.is_history(result[name])), next(iter(dims)))
    along_x = [name for name in dims if dims[name][-1] == "x"]
    return along_x or [name for name in dims if dims[name] == dims[first]]


def draw_panels(
    result: xr.Dataset,
    figure: Figure,
    variable: str | None,
    view: View,
    draw: Callable[[xr.Dataset, str, Axes, Window], Any],
) -> list[Any]:
    """Make a panel for `variable`, or else for each field, and fill the panels down the columns.

    `draw` is called for each panel, as `curves.draw` is, and its results are returned.
    """
    names = [variable] if variable else fields_of(result)
    columns = 1 + sum(len(names) > most for most in COLUMNS)
    rows = -(-len(names) // columns)
    figure.set_size_inches(max(7, 1 + 3.8 * columns), 1.2 + 1.8 * max(rows, 1.7))
    grid: list[Axes] = []
    for k in range(len(names)):
        place = k % rows * columns + k // rows + 1
        grid.append(figure.add_subplot(rows, columns, place, sharex=next(iter(grid), None)))
    window = curves.window_of(result, names[0], view)
    drawn = [draw(result, name, axes, window) for name, axes in zip(names, grid, strict=True)]
    for k, axes in enumerate(grid, 1):
        # If the columns are equally long, only the foot of each needs a horizontal label.
        if len(names) == rows * columns and k % rows:
            axes.set_xlabel("")
            axes.tick_params(labelbottom=False)
    legend_below(figure, figure.axes[0])
    return drawn


def mapped(result: xr.Dataset, variable: str | None) -> str | None:
    """The name of the two-dimensional field to draw as a map, or None if there is none."""
    names = [variable] if variable else drawable(result)
    return next((name for name in names if result[name].dims[1:] == ("y", "x")), None)


def beside_exact(result: xr.Dataset, name: str, frame: int) -> Fields:
    """One frame of a field and, if it is known, the exact solution on the same cells, by title."""
    own, true = result[name][frame], exact(result, name, result.time.values[[frame]])
    known = {} if true is None else {EXACT: true[0].reindex_like(own, method="nearest")}
    return {str(result.attrs["scheme"]): own} | known
