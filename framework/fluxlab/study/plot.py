"""Drawing whatever a job returned."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fluxlab.interfaces.errors import InputError, choose, warn
from fluxlab.interfaces.model import Model
from fluxlab.output import analysis_views, animation, comparison_plots, figures, run_plots, sweeps
from fluxlab.output.result import open_result
from fluxlab.output.scales import finish
from fluxlab.output.score import views as score_views
from fluxlab.output.time_axis import showing
from fluxlab.output.view import View
from fluxlab.study.exact_frames import exact_frames, stored_case, stored_model
from fluxlab.study.progress import ProgressBar

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


def plot(
    result: xr.Dataset | str | Path,
    path: str | Path | None = None,
    *,
    variable: str | None = None,
    times: Sequence[float] | None = None,
    zoom: bool | str | Sequence[float] | None = None,
    cut: str | Sequence[float] | None = None,
    style: str | None = None,
    colours: str | None = None,
    progress: bool = False,
) -> Figure:
    """Draw a result, and save the picture if there is a `path`.

    The ending sets the format: png, svg or pdf, or for the animation of a run gif or html.
    `variable` is the one that a comparison, a sweep or a map shows, or that is drawn alone of a
    run. `times` are those at which a run is drawn. `zoom` is `(x0, x1)`, `(x0, x1, y0, y1)`, or
    "auto" for where solutions differ most. Maps take a `style` ("contours" or "schlieren"),
    `colours` ("linear" or "log"), and a `cut`: "y=0.5", or the line through `(x0, y0, x1, y1)`.
    """
    view = View(zoom=zoom, cut=cut, style=style, colours=colours)
    if isinstance(result, str | Path):
        result = open_result(result)
    file = None if path is None else Path(path)
    content = result.attrs.get("content")
    if times is not None:
        if content != "run":
            raise InputError(f"times: only a run has frames, and this is a {content}; leave it out")
        result = showing(result, times)
    if content == "analysis":
        view.allow((), "an analysis")
        figure = analysis_views.picture(result)
    elif content == "score":
        view.allow((), "a score")
        figure = score_views.picture(result)
    elif content == "sweep":
        view.allow(("colours",), "a sweep")
        figure = sweeps.picture(result, variable, view.colours)
    elif content == "comparison":
        figure = comparison_plots.picture(result, shown_variable(result, variable), view)
    else:
        if variable is not None:
            variable = choose("variable", variable, run_plots.drawable(result))
        model = None if variable or view != View() else _model(result)
        result = _with_exact(result)
        figure = run_plots.picture(result, model, variable, view)
        if file:
            figures.check_format(file, figures.STILL + figures.MOVING)
        if file and file.suffix.lower() in figures.MOVING:
            with ProgressBar("animating", progress) as bar:
                animation.save(result, model, file, variable, view, bar)
            file = None
    finish(figure)
    if file:
        figures.save(figure, file)
    return figure


def shown_variable(comparison: xr.Dataset, variable: str | None) -> str:
    names = [str(name) for name in comparison["variable"].values]
    return names[0] if variable is None else choose("variable", variable, names)


def _with_exact(result: xr.Dataset) -> xr.Dataset:
    try:
        return result.assign_attrs(exact_at=exact_frames(stored_case(result)))
    except InputError:  # It was made of parts that have no names here.
        return result


def _model(result: xr.Dataset) -> Model | None:
    try:
        return stored_model(result)
    except InputError:
        if "x" not in result.dims:
            raise
        warn(f"the model '{result.attrs['model']}' is not registered, so its own plot is not drawn")
        return None
