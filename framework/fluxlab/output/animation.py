"""The animation of one run, as a GIF or as a page with a slider."""

from __future__ import annotations

import base64
import io
import json
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fluxlab.interfaces.errors import warn
from fluxlab.interfaces.model import Model
from fluxlab.output import run_plots
from fluxlab.output.figures import new_figure
from fluxlab.output.maps import Fields, Maps, thinned
from fluxlab.output.run_plots import curves, history, is_history, panels, title
from fluxlab.output.scales import finish
from fluxlab.output.time_axis import spread, time_axis, time_label
from fluxlab.output.view import View

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from PIL.Image import Image

#: Draws a frame, by its index.
Draw = Callable[[int], object]

FEW_FRAMES, MAX_PICTURES = 10, 150
MILLISECONDS_PER_PICTURE = 80
#: The share of the motion that must be left when frames are skipped.
FAITHFUL = 0.8


def save(
    result: xr.Dataset,
    model: Model | None,
    path: Path,
    variable: str | None,
    view: View,
    report: Callable[[float], None],
) -> None:
    if (count := result.sizes["time"]) < FEW_FRAMES:
        warn(f"the run has only {count} frames to animate; --set time.outputs=100 stores more")
    first, *others = pictures = _pictures(result, model, variable, view, report)
    if path.suffix.lower() == ".gif":
        first.save(
            path, save_all=True, append_images=others, duration=MILLISECONDS_PER_PICTURE, loop=0
        )
        return
    page = resources.files(__package__).joinpath("animation.html").read_text(encoding="utf-8")
    page = page.replace("MILLISECONDS", str(MILLISECONDS_PER_PICTURE))
    path.write_text(page.replace("PICTURES", json.dumps([*map(_encoded, pictures)])), "utf-8")


def shown_frames(result: xr.Dataset) -> list[int]:
    """Frames over the whole run, or over its end if skipping so many would hide an oscillation."""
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
    result: xr.Dataset,
    model: Model | None,
    variable: str | None,
    view: View,
    report: Callable[[float], None],
) -> list[Image]:
    import PIL.Image
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    figure = new_figure(height=3.6)
    figure.set_dpi(90)
    frames, name = shown_frames(result), run_plots.mapped(result, variable)
    if model is not None and model.gives("animate"):
        draw = model.animate(result, figure)
    elif name:
        draw = _moving_maps(result, figure, name, view, frames)
    else:
        draw = _moving_panels(run_plots.zoomed(result, variable, view), figure, variable)
    finish(figure)
    canvas, heading, pictures = FigureCanvasAgg(figure), figure.suptitle(""), []
    for frame in frames:
        draw(frame)
        heading.set_text(f"{title(result)}, {time_label(result, frame)}")
        canvas.draw()
        picture = PIL.Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        pictures.append(picture.quantize(256 if name else 64, PIL.Image.Quantize.MAXCOVERAGE))
        report(len(pictures) / len(frames))
        figure.set_layout_engine("none")  # The first picture's layout holds, so that none jumps.
    return pictures


def _encoded(picture: Image) -> str:
    data = io.BytesIO()
    picture.save(data, format="png")
    return base64.b64encode(data.getvalue()).decode()


def _moving_maps(
    result: xr.Dataset, figure: Figure, name: str, view: View, frames: list[int]
) -> Draw:
    def fields(frame: int) -> Fields:
        return {str(result.attrs["scheme"]): result[name][frame]}

    window = run_plots.window_of(result, name, view)
    maps = Maps.of(view, window, [result[name][frame] for frame in frames])
    figure.set_size_inches(maps.layout(fields(0))[2:])
    redraw = maps.draw(figure, fields(0))
    return lambda frame: redraw(fields(frame))


def _moving_panels(result: xr.Dataset, figure: Figure, variable: str | None) -> Draw:
    movers = [
        (_moving_cursor if is_history(result[name]) else _moving_field)(result, name, axes)
        for name, axes in panels(result, figure, variable).items()
    ]
    return lambda frame: [move(frame) for move in movers]


def _moving_cursor(result: xr.Dataset, name: str, axes: Axes) -> Draw:
    history(result, name, axes)
    times = time_axis(result, axes)
    cursor = axes.axvline(times[0], color="black", linewidth=0.8)
    return lambda frame: cursor.set_xdata([times[frame]] * 2)


def _moving_field(result: xr.Dataset, name: str, axes: Axes) -> Draw:
    from matplotlib.collections import LineCollection

    values = result[name]
    x, y = curves(values, 0)
    lines = axes.plot(x, y)
    run_plots.draw_exact(result, name, axes, [0])
    axes.update_datalim([(x[0, 0], float(values.min())), (x[0, 0], float(values.max()))])
    axes.autoscale_view()

    def draw(frame: int) -> None:
        for line, heights in zip(lines, curves(values, frame)[1].T, strict=True):
            line.set_ydata(heights)
        for true in axes.findobj(LineCollection):
            known = run_plots.exact(result, name, frame)
            true.set_segments([] if known is None else run_plots.exact_lines(known))

    return draw
