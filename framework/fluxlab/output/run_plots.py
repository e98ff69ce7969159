"""The picture of one run."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab.interfaces.model import Model
from fluxlab.interfaces.values import Array
from fluxlab.output.figures import axis_label, literal, new_figure
from fluxlab.output.time_axis import shown_frames, time_axis, time_label

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_CURVES = 6


def drawable(result: xr.Dataset) -> list[str]:
    return [str(name) for name, values in result.data_vars.items() if "time" in values.dims]


def panels(result: xr.Dataset, figure: Figure, variable: str | None) -> dict[str, Any]:
    """One panel for `variable`, or else for each field along x."""
    names = [variable] if variable else [n for n in drawable(result) if result[n].dims[-1] == "x"]
    figure.set_figheight(1.2 + 1.7 * (2 if variable else len(names)))
    column = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for name, axes in zip(names, column, strict=True):
        axes.set_ylabel(axis_label(result[name]))
    column[-1].set_xlabel(axis_label(abscissa(result[names[-1]])))
    return dict(zip(names, column, strict=True))


def is_history(values: xr.DataArray) -> bool:
    """Whether it is drawn against time: a number, or one for each segment or entry of a list."""
    last = values.dims[-1]
    return last == "time" or last not in values.coords or _counts(values[last])


def _counts(coordinate: xr.DataArray) -> bool:
    return coordinate.name != "x" and np.array_equal(coordinate, 1 + np.arange(coordinate.size))


def abscissa(values: xr.DataArray) -> xr.DataArray:
    """What a variable is drawn against. Segments lie end to end if a coordinate places them."""
    if is_history(values):
        return values.time
    places = (each for each in values.coords.values() if each.dims == values.dims[1:])
    return next(places, values[values.dims[-1]])


def curves(values: xr.DataArray, frame: int) -> tuple[Array, Array]:
    """The two coordinates of a field's points in one frame, with a column for each segment."""
    x, y = np.broadcast_arrays(abscissa(values).values, values[frame].values)
    return x.reshape(-1, x.shape[-1]).T, y.reshape(-1, y.shape[-1]).T


def history(result: xr.Dataset, name: str, axes: Axes) -> None:
    # A line through a few frames would show a history that the run never had.
    values, count, times = result[name], result.sizes["time"], time_axis(result, axes)
    lines = axes.plot(times, values.values.reshape(count, -1), "-" if count > 25 else "o")
    if 1 < len(lines) <= MAX_CURVES:
        for k, line in enumerate(lines, 1):
            line.set_label(literal(f"{values.dims[-1]} {k}"))


def profiles(result: xr.Dataset, name: str, axes: Axes) -> None:
    from matplotlib import colormaps

    values, frames = result[name], shown_frames(result, MAX_CURVES)
    for frame, shade in zip(frames, np.linspace(0.85, 0, len(frames)), strict=True):
        lines = axes.plot(*curves(values, frame), color=colormaps["viridis"](shade), linewidth=1.3)
        lines[0].set_label(time_label(result, frame))


def picture(result: xr.Dataset, model: Model | None, variable: str | None = None) -> Figure:
    figure = new_figure()
    if model is not None and model.gives("plot"):
        model.plot(result, figure)
    else:
        for name, axes in panels(result, figure, variable).items():
            (history if is_history(result[name]) else profiles)(result, name, axes)
        handles, labels = figure.axes[0].get_legend_handles_labels()
        if labels:
            place: Any = "outside lower center"
            figure.legend(handles, labels, loc=place, ncols=MAX_CURVES, frameon=False, fontsize=9)
    figure.suptitle(title(result))
    return figure


def title(result: xr.Dataset) -> str:
    unfinished = "" if result.attrs["status"] == "complete" else " (incomplete)"
    return literal(f"{result.attrs['model']}, {result.attrs['scheme']}{unfinished}")
