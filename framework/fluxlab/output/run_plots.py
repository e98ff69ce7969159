"""The picture of one run."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab.interfaces.errors import InputError
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.values import Array
from fluxlab.output.figures import EXACT, TRUTH, axis_label, literal, new_figure
from fluxlab.output.maps import Fields, Maps
from fluxlab.output.time_axis import shown_frames, spread, time_axis, time_label
from fluxlab.output.view import View, Window

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_CURVES, MAX_ROWS = 6, 5
#: The most times at which the exact value of a history is worked out.
MAX_EXACT = 120


def drawable(result: xr.Dataset) -> list[str]:
    return [str(name) for name, values in result.data_vars.items() if "time" in values.dims]


def panels(result: xr.Dataset, figure: Figure, variable: str | None) -> dict[str, Any]:
    """One panel for `variable`, or else for each field along x."""
    names = [variable] if variable else [n for n in drawable(result) if result[n].dims[-1] == "x"]
    columns = -(-len(names) // MAX_ROWS)
    rows = -(-len(names) // columns)
    figure.set_size_inches(4 + 3.5 * columns, 1.2 + 1.7 * max(rows, 1.7))
    grid: list[Axes] = []
    for k, name in enumerate(names):
        place = k % rows * columns + k // rows + 1
        grid.append(axes := figure.add_subplot(rows, columns, place, sharex=next(iter(grid), None)))
        axes.set_ylabel(axis_label(result[name]), fontsize=10 if columns == 1 else 8)
        if k % rows == rows - 1 or name == names[-1]:
            axes.set_xlabel(axis_label(abscissa(result[name])))
        else:
            axes.tick_params(labelbottom=False)
    return dict(zip(names, grid, strict=True))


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


def exact(result: xr.Dataset, name: str, frame: int) -> xr.DataArray | None:
    """An output of the exact solution, as the only frame of a run on the same part of the line."""
    known = result.attrs.get("exact_at", lambda t: None)(float(result.time[frame]))
    if known is None or name not in known:
        return None
    values = known[name].drop_vars("time", errors="ignore").expand_dims(time=result.time[[frame]])
    return values.sel(result.attrs.get("window", {})) if "x" in values.dims else values


def draw_exact(result: xr.Dataset, name: str, axes: Axes, frames: Iterable[int] = ()) -> None:
    """Draw what is known exactly of an output: its profiles at these frames, or its history."""
    if is_history(result[name]):
        return _exact_history(result, name, axes)
    known = (exact(result, name, frame) for frame in frames)
    _thin_lines(axes, [line for each in known if each is not None for line in exact_lines(each)])


def exact_lines(values: xr.DataArray) -> list[Array]:
    return list(np.transpose(curves(values, 0), (2, 1, 0)))


def _thin_lines(axes: Axes, lines: list[Array]) -> None:
    from matplotlib.collections import LineCollection

    if lines:  # They are kept apart from `axes.lines`, which hold the run's own values.
        axes.add_collection(LineCollection(lines, label=EXACT, **TRUTH | {"linewidth": 0.6}))
        axes.autoscale_view()


def history(result: xr.Dataset, name: str, axes: Axes) -> None:
    # A line through a few frames would show a history that the run never had.
    values, count, times = result[name], result.sizes["time"], time_axis(result, axes)
    lines = axes.plot(times, values.values.reshape(count, -1), "-" if count > 25 else "o")
    if 1 < len(lines) <= MAX_CURVES:
        for k, line in enumerate(lines, 1):
            line.set_label(literal(f"{values.dims[-1]} {k}"))
    draw_exact(result, name, axes)


def _exact_history(result: xr.Dataset, name: str, axes: Axes) -> None:
    times = time_axis(result, axes)
    frames = spread(len(times), MAX_EXACT)
    # Too few points would draw an oscillation falsely.
    if len(frames) > 25 and len(times) <= 4 * MAX_EXACT and exact(result, name, 0) is not None:
        known = ((times[k], exact(result, name, k)) for k in frames)
        points = [[(t, v) for v in each.values.ravel()] for t, each in known if each is not None]
        _thin_lines(axes, list(np.swapaxes(points, 0, 1)))


def profiles(result: xr.Dataset, name: str, axes: Axes) -> None:
    from matplotlib import colormaps

    values, frames = result[name], shown_frames(result, MAX_CURVES)
    shades = np.linspace(0.25, 0.85, len(frames))[::-1]  # Darker ones would hide the exact curve.
    for frame, shade in zip(frames, shades, strict=True):
        lines = axes.plot(*curves(values, frame), color=colormaps["viridis"](shade), linewidth=1.6)
        lines[0].set_label(time_label(result, frame))
    draw_exact(result, name, axes, frames)


def mapped(result: xr.Dataset, variable: str | None) -> str | None:
    """The field to draw as a map, if the run is on a plane."""
    names = [variable] if variable else drawable(result)
    return next((name for name in names if result[name].dims[1:] == ("y", "x")), None)


def beside_exact(result: xr.Dataset, name: str, frame: int) -> Fields:
    own, true = {str(result.attrs["scheme"]): result[name][frame]}, exact(result, name, frame)
    return own if true is None else own | {EXACT: true[0]}


def window_of(result: xr.Dataset, name: str, view: View) -> Window:
    """It is chosen on the last frame that is shown."""
    if view.zoom is None:
        return {}
    own, *true = beside_exact(result, name, _mapped_frames(result)[-1]).values()
    return view.window([own, *(each.reindex_like(own, method="nearest") for each in true)])


def _mapped_frames(result: xr.Dataset) -> list[int]:
    return list(result.attrs.get("shown_frames", [-1]))


def zoomed(result: xr.Dataset, variable: str | None, view: View) -> xr.Dataset:
    """The part of a line that is to be shown."""
    view.allow(("zoom",), "a curve, but to a map of two dimensions")
    if view.zoom is None:
        return result
    name = variable or drawable(result)[0]
    if result[name].dims != ("time", "x"):
        raise InputError(f"zoom: '{name}' is not a field along x; leave it out")
    window = window_of(result, name, view)
    return result.sel(window).assign_attrs(window=window)


def picture(result: xr.Dataset, model: Model | None, variable: str | None, view: View) -> Figure:
    figure, heading = new_figure(), title(result)
    if model is not None and model.gives("plot"):
        model.plot(result, figure)
    elif name := mapped(result, variable):
        frames = _mapped_frames(result)
        when = {k: f", {time_label(result, k)}" for k in frames}
        heading += when.pop(frames[0]) if len(frames) == 1 else ""
        fields = {
            label + when.get(k, ""): field
            for k in frames
            for label, field in beside_exact(result, name, k).items()
        }
        maps = Maps.of(view, window_of(result, name, view), list(fields.values()))
        figure.set_size_inches(maps.layout(fields)[2:])
        maps.draw(figure, fields)
    else:
        result = zoomed(result, variable, view)
        for name, axes in panels(result, figure, variable).items():
            (history if is_history(result[name]) else profiles)(result, name, axes)
        handles, labels = figure.axes[0].get_legend_handles_labels()
        if labels:
            place: Any = "outside lower center"
            columns = len(labels) if sum(map(len, labels)) < 60 else 4
            figure.legend(handles, labels, loc=place, ncols=columns, frameon=False, fontsize=9)
    figure.suptitle(heading)
    return figure


def title(result: xr.Dataset) -> str:
    unfinished = "" if result.attrs["status"] == "complete" else " (incomplete)"
    return literal(f"{result.attrs['model']}, {result.attrs['scheme']}{unfinished}")
