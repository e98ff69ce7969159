"""`fluxlab.plot`. Plugins import it whether or not they draw, so Matplotlib is loaded on call."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fluxlab.output.plots.view import View
from fluxlab.output.results.result import open_result

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot(
    result: xr.Dataset | str | Path,
    path: str | Path | None = None,
    *,
    variable: str | None = None,
    times: float | Sequence[float] | None = None,
    zoom: bool | str | Sequence[float] | None = None,
    cut: str | Sequence[float] | None = None,
    style: str | None = None,
    colours: str | None = None,
    axes: Axes | None = None,
    progress: bool = False,
) -> Figure:
    """Draw a result, and save the picture if there is a `path`.

    The ending sets the format: png, svg or pdf, or for the animation of a run gif or html.
    `variable` is the one that a comparison, a sweep or a map shows, or that is drawn alone of a
    run. `times` are those at which a run is drawn. `zoom` is `(x0, x1)`, `(x0, x1, y0, y1)`, or
    "auto" for where solutions differ most. Maps take a `style` ("contours" or "schlieren"),
    `colours` ("linear" or "log"), and a `cut`: "y=0.5", or the line through `(x0, y0, x1, y1)`.
    Given Matplotlib `axes`, one variable of a run is drawn in them, as a part of your own figure.
    """
    from fluxlab.commands.plot.drawing import draw

    view = View(zoom=zoom, cut=cut, style=style, colours=colours)
    result = open_result(result) if isinstance(result, str | Path) else result
    return draw(result, None if path is None else Path(path), variable, times, view, axes, progress)
