"""One variable of a run as curves: profiles along x, or a history, which is a curve in time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from fluxlab.basics.values import Array
from fluxlab.output.plots.figures import COLOURS, EXACT, TRUTH
from fluxlab.output.plots.frames import at_probes, exact, grid_of, shown_frames, spread
from fluxlab.output.plots.labels import axis_label, literal
from fluxlab.output.plots.time_axis import time_axis, time_label
from fluxlab.output.plots.view import View, Window

#: The most frames whose profiles share a panel, unless the user chooses the times.
MAX_PROFILES = 6
#: The line style of the initial profile, which is drawn in grey behind the later ones.
START: dict[str, Any] = {"color": "0.78", "linewidth": 2.6}
#: A history of at most this many frames is drawn as dots, since a line through them would suggest
#: values that the run never had.
FEW_FRAMES = 25
#: The exact history is evaluated at up to `MAX_EXACT_TIMES` times, or at only `FEW_FRAMES` times if
#: one evaluation takes more than `COSTLY` seconds.
MAX_EXACT_TIMES, COSTLY = 500, 0.015


def is_history(values: xr.DataArray) -> bool:
    """Whether a variable is drawn against time, and not along a coordinate in space.

    That is so if a frame holds a single number, or one number for each segment, probe or entry of a
    list.
    """
    last = values.dims[-1]
    if last == "time" or last not in values.coords:
        return True
    return last not in ("x", "y") and np.array_equal(values[last], 1 + np.arange(values[last].size))


def profile(result: xr.Dataset, field: xr.DataArray) -> xr.DataArray:
    """One frame of a field as a one-dimensional curve, with the segments laid end to end."""
    if field.ndim == 1:
        return field
    along = next((each for each in field.coords.values() if each.dims == field.dims), None)
    if along is None:
        along = field[field.dims[-1]].rename("position")
        length = float(np.ptp(grid_of(result)["domain"]))
        places = along.values + length * np.arange(field.size // along.size)[:, None]
    else:
        places = along.values
    # The running maximum stops round-off from putting the start of a segment before the end of the
    # previous segment.
    coords = {along.name: (along.name, np.maximum.accumulate(places.ravel()), along.attrs)}
    return xr.DataArray(field.values.ravel(), coords, [along.name], field.name, field.attrs)


def points(curve: xr.DataArray, window: Window) -> Array:
    """The points of a curve that lie in the window, as an array of shape `(point, 2)`."""
    part = window.get(str(curve.dims[0]), slice(-np.inf, np.inf))
    x = curve[curve.dims[0]].values
    return np.column_stack([x, curve.values])[(part.start <= x) & (x <= part.stop)]


def exact_points(result: xr.Dataset, name: str, frame: int, window: Window) -> list[Array]:
    """The points of the exact profile at a frame, in a list that is empty if it is not known.

    Without a window, the points cover the same stretch of x as the run's own profile.
    """
    if (true := exact(result, name, result.time.values[[frame]])) is None:
        return []
    own = profile(result, result[name][frame])
    x = own[own.dims[0]].values
    margin = np.diff(x).max(initial=0.0)
    reach = {str(own.dims[0]): slice(x.min() - margin, x.max() + margin)}
    return [points(profile(result, true[0]), window or reach)]


def window_of(result: xr.Dataset, name: str, view: View) -> Window:
    """The region to zoom in on, chosen from the last profile shown or from the first history."""
    view.allow(("zoom",), "a curve, but to a map of two dimensions")
    if view.zoom is None:
        return {}
    result, name = at_probes(result, name)
    values, frame = result[name], shown_frames(result, MAX_PROFILES)[-1]
    if is_history(values):
        return view.window([values.isel(dict.fromkeys(values.dims[1:], 0))])
    own = profile(result, values[frame])
    x, known = own[own.dims[0]].values, exact_points(result, name, frame, {})
    return view.window([own, *(own.copy(data=np.interp(x, *true.T)) for true in known)])


def draw(result: xr.Dataset, name: str, axes: Axes, window: Window) -> None:
    """Draw a variable, and its exact solution if that is known, and label the axes."""
    result, name = at_probes(result, name)
    (_history if is_history(result[name]) else _profiles)(result, name, axes, window)
    axes.set_ylabel(axis_label(result[name]))


def _profiles(result: xr.Dataset, name: str, axes: Axes, window: Window) -> None:
    frames = shown_frames(result, MAX_PROFILES)
    # Unless the user chose the times, the initial profile is only a grey background to the later
    # profiles, and has no exact solution drawn over it.
    later = frames if "shown_frames" in result.attrs else frames[1:] or frames
    # A zoom leaves out that background, which would stretch its vertical scale.
    frames = later if window else frames
    looks = [{"color": colour, "linewidth": 1.6} for colour in _colours(len(frames))]
    if later != frames:
        looks[0] = START
    for frame, look in zip(frames, looks, strict=True):
        own = profile(result, result[name][frame])
        axes.plot(*points(own, window).T, label=time_label(result, frame), **look)
    axes.set_xlabel(axis_label(own[own.dims[0]]))
    _exact_lines(axes, [each for k in later for each in exact_points(result, name, k, window)])


def _colours(count: int) -> Sequence[Any]:
    if count <= len(COLOURS):
        return COLOURS[:count]
    return list(colormaps["viridis"](np.linspace(0.9, 0.2, count)))


def _history(result: xr.Dataset, name: str, axes: Axes, window: Window) -> None:
    """Draw a variable against time, with a curve for each segment, probe or entry."""
    values, place = result[name].sel(window), time_axis(result, axes)
    times, entries = values.time.values, list(np.ndindex(values.shape[1:]))
    is_sparse = len(times) <= FEW_FRAMES
    for k, entry in enumerate(entries, len(axes.lines)):
        axes.plot(
            place(times),
            values[:, *entry].values,
            "o" if is_sparse else "-",
            color=COLOURS[k % len(COLOURS)],
            markersize=4,
            linewidth=0.8 if len(times) > 2 * MAX_EXACT_TIMES else 1.6,
            label=_whereabouts(values, entry) if len(entries) <= len(COLOURS) else "",
        )
    if is_sparse:
        times = np.linspace(times[0], times[-1], MAX_EXACT_TIMES // 4)
    few = spread(len(times), FEW_FRAMES)
    middle = result.attrs["exact_at"](float(times[few[len(few) // 2]]))
    is_costly = middle is None or middle.attrs.get("seconds", 0.0) > COSTLY
    kept = few if is_costly else spread(len(times), MAX_EXACT_TIMES)
    if (true := exact(result, name, times[kept])) is None:
        return
    t = place(true.time.values)
    lines = [np.column_stack([t, each]) for each in true.values.reshape(len(t), -1).T]
    if len(kept) == len(times):
        _exact_lines(axes, lines)
    else:
        # The exact solution is drawn as dots, since a line that skips frames could alias an
        # oscillation.
        (x, y), size = np.vstack(lines).T, 3 if len(kept) > FEW_FRAMES else 9
        axes.scatter(x, y, s=size, c="black", lw=0, zorder=2.5, label=_named(axes))


def _whereabouts(values: xr.DataArray, entry: tuple[int, ...]) -> str:
    """The label that tells one history from the others, such as "span 2" or "x = 500 m"."""
    counted = zip(values.dims[1:], values.shape[1:], entry, strict=True)
    words = [f"{dim} {k + 1}" for dim, size, k in counted if size > 1 and dim != "probe"]
    for name, place in values[0, *entry].coords.items():
        if name in ("x", "y"):
            unit = place.attrs.get("units", "1")
            words.append(f"{name} = {float(place):.6g}" + f" {unit}" * (unit != "1"))
    return literal(", ".join(words))


def _exact_lines(axes: Axes, lines: list[Array]) -> None:
    # The exact curves form a collection, so that `axes.lines` holds only the run's own curves.
    if lines:
        axes.add_collection(LineCollection(lines, label=_named(axes), **TRUTH))
        axes.autoscale_view()


def _named(axes: Axes) -> str:
    """The legend's label for the exact solution.

    The label is taken off any earlier curve, so that the legend lists it once, and last.
    """
    for earlier in axes.collections:
        if earlier.get_label() == EXACT:
            earlier.set_label("")
    return EXACT
