"""The animation of one run, as a GIF or as a page with a slider."""

import base64
import io
import json
from collections.abc import Callable
from importlib import resources
from pathlib import Path

import numpy as np
import PIL.Image
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from PIL.Image import Image

from fluxlab.basics.errors import warn
from fluxlab.basics.values import Array
from fluxlab.interfaces.model import Model
from fluxlab.output.plots import curves, run_plots
from fluxlab.output.plots.figures import EXACT, headed, new_figure
from fluxlab.output.plots.frames import at_probes, spread
from fluxlab.output.plots.labels import literal
from fluxlab.output.plots.maps import Fields, Maps, thinned
from fluxlab.output.plots.scales import finish, range_of
from fluxlab.output.plots.time_axis import time_axis, time_label
from fluxlab.output.plots.view import View, Window
from fluxlab.solver.loop import Report

#: A function that updates the figure to show the frame with the given index.
Draw = Callable[[int], object]

#: A run with fewer than `FEW_FRAMES` frames gets a warning. An animation shows at most
#: `MAX_PICTURES` frames.
FEW_FRAMES, MAX_PICTURES = 10, 150
MILLISECONDS_PER_PICTURE = 80
#: Frames may be skipped only if the rest keep this fraction of the total variation in time.
FAITHFUL = 0.8


def save(
    result: xr.Dataset,
    model: Model | None,
    path: Path,
    variable: str | None,
    view: View,
    report: Report,
) -> None:
    """Write the animation as a GIF or an HTML page. `report` is told the fraction that is done."""
    if (count := result.sizes["time"]) < FEW_FRAMES:
        warn(f"the run has only {count} frames to animate; --set time.outputs=100 stores more")
    first, *others = pictures = _pictures(result, model, variable, view, report)
    if path.suffix.lower() == ".gif":
        duration = MILLISECONDS_PER_PICTURE
        first.save(path, save_all=True, append_images=others, duration=duration, loop=0)
        return
    page = resources.files(__package__).joinpath("animation.html").read_text(encoding="utf-8")
    page = page.replace("MILLISECONDS", str(MILLISECONDS_PER_PICTURE))
    path.write_text(page.replace("PICTURES", json.dumps([*map(_encoded, pictures)])), "utf-8")


def animated_frames(result: xr.Dataset) -> list[int]:
    """The indices of the frames to animate, evenly spaced and at most `MAX_PICTURES` of them.

    They cover the whole run, unless skipping so many frames would alias an oscillation. In that
    case they cover only the last part of the run.
    """
    field = next(field for field in result.data_vars.values() if field.ndim > 1)
    values = (thinned(field, 32) if "y" in field.dims else field).values
    start, count = 0, len(values)
    while True:
        frames = [start + k for k in spread(count - start, MAX_PICTURES)]
        seen, true = (abs(np.diff(each, axis=0)).sum() for each in (values[frames], values[start:]))
        if len(frames) == count - start or not seen < FAITHFUL * true:
            return frames
        start = min((start + count) // 2, count - MAX_PICTURES)


def _pictures(
    result: xr.Dataset, model: Model | None, variable: str | None, view: View, report: Report
) -> list[Image]:
    figure = new_figure(height=3.6)
    figure.set_dpi(90)
    frames, name = animated_frames(result), run_plots.mapped(result, variable)
    if model is not None and model.gives("animate"):
        draw = model.animate(result, figure)
    elif name:
        draw = _moving_maps(result, figure, name, view, frames)
    else:
        draw = _moving_panels(result, figure, variable, view, frames)
    finish(figure.axes)
    canvas, pictures = FigureCanvasAgg(figure), []
    for frame in frames:
        draw(frame)
        headed(figure, f"{run_plots.title(result)}\n{time_label(result, frame)}")
        canvas.draw()
        picture = PIL.Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        pictures.append(picture.quantize(256 if name else 64, PIL.Image.Quantize.MAXCOVERAGE))
        report(len(pictures) / len(frames))
        # Keep the layout of the first picture, so that the axes do not jump between pictures.
        figure.set_layout_engine("none")
    return pictures


def _encoded(picture: Image) -> str:
    data = io.BytesIO()
    picture.save(data, format="png")
    return base64.b64encode(data.getvalue()).decode()


def _moving_maps(
    result: xr.Dataset, figure: Figure, name: str, view: View, frames: list[int]
) -> Draw:
    """Set up maps of a two-dimensional field and its exact solution, on one fixed colour scale."""
    ends = [run_plots.beside_exact(result, name, frame) for frame in (frames[0], frames[-1])]
    known = [each[EXACT] for each in ends if EXACT in each]

    def fields(frame: int) -> Fields:
        """The fields of one frame. The exact solution's map is blank where it is not known."""
        now = dict(run_plots.beside_exact(result, name, frame))
        true = now.pop(EXACT, None)
        return now | {EXACT: np.nan * known[0] if true is None else true} if known else now

    window = view.window(list(ends[-1].values()))
    maps = Maps.of(view, window, [*known, *(result[name][frame] for frame in frames)])
    figure.set_size_inches(maps.layout(fields(frames[0]))[2:])
    redraw = maps.draw(figure, fields(frames[0]))
    return lambda frame: redraw(fields(frame))


def _moving_panels(
    result: xr.Dataset, figure: Figure, variable: str | None, view: View, frames: list[int]
) -> Draw:
    """Set up a panel of curves for each variable, and return the function that updates them all."""

    def moving(result: xr.Dataset, name: str, axes: Axes, window: Window) -> Draw:
        series, field = at_probes(result, name)
        if curves.is_history(series[field]):
            return _moving_cursor(result, name, axes, window)
        return _moving_profile(result, name, axes, window, frames)

    movers = run_plots.draw_panels(result, figure, variable, view, moving)
    return lambda frame: [move(frame) for move in movers]


def _moving_cursor(result: xr.Dataset, name: str, axes: Axes, window: Window) -> Draw:
    """Draw a variable against time, with a vertical line that marks the time of each frame."""
    curves.draw(result, name, axes, window)
    times = time_axis(result, axes)(result.time.values)
    axes.set_xlim(axes.get_xlim())
    cursor = axes.axvline(times[0], color="black", linewidth=0.8)
    return lambda frame: cursor.set_xdata([times[frame]] * 2)


def _moving_profile(
    result: xr.Dataset, name: str, axes: Axes, window: Window, frames: list[int]
) -> Draw:
    """Set up a variable's profile along x, on a vertical scale that holds all the frames."""

    def own(frame: int) -> Array:
        return curves.points(curves.profile(result, result[name][frame]), window)

    # The first and the last frame are both drawn, since the exact solution may be known at only one
    # of them. One of the run's two curves is then removed, and the other is animated.
    curves.draw(result.assign_attrs(shown_frames=[frames[0], frames[-1]]), name, axes, window)
    axes.lines[0].remove()
    (line,) = axes.lines
    line.set_label(literal(result.attrs["scheme"]))
    heights = range_of(own(frame)[:, 1] for frame in frames)
    axes.update_datalim([(0, height) for height in heights], updatex=False)
    axes.autoscale_view()

    def draw(frame: int) -> None:
        line.set_data(own(frame).T)
        for true in axes.findobj(LineCollection):
            true.set_segments(curves.exact_points(result, name, frame, window))

    return draw
