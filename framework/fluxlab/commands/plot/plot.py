"""`fluxlab.plot`, which draws a run, a comparison, a sweep, an analysis or a score."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fluxlab.basics.errors import InputError, choose, warn
from fluxlab.commands.jobs.progress import ProgressBar
from fluxlab.commands.plot.exact_frames import (
    case_of,
    exact_frames,
    had_exact_solution,
    stored_model,
)
from fluxlab.interfaces.model import Model
from fluxlab.output.plots import animation, comparison_plots, figures, run_plots, sweep_plots
from fluxlab.output.plots.frames import drawable, showing
from fluxlab.output.plots.scales import finish
from fluxlab.output.plots.view import View
from fluxlab.output.reports import analysis_views
from fluxlab.output.reports.score import views as score_views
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
    view = View(zoom=zoom, cut=cut, style=style, colours=colours)
    if isinstance(result, str | Path):
        result = open_result(result)
    file = None if path is None else Path(path)
    content = result.attrs.get("content", "run")
    if content != "run":
        if times is not None or axes is not None:
            name = "axes" if times is None else "times"
            raise InputError(
                f"{name} applies only to a run, and not to this {content}; leave it out"
            )
        figure = _study_picture(result, content, variable, view)
    else:
        if variable is not None:
            variable = choose("variable", variable, drawable(result))
        result, model = _run_to_draw(result, times)
        # A model's own plot needs the whole grid, and knows nothing of `variable` or the view.
        is_whole = not any(result[dim].ndim == 0 for dim in "xy" if dim in result.coords)
        model = model if is_whole and not variable and view == View() else None
        if axes is not None:
            run_plots.draw_into(axes, result, variable, view)
            finish([axes])
            return _saved(axes.figure.figure, file)
        if file:
            figures.check_format(file, figures.STILL + figures.MOVING)
        figure = run_plots.picture(result, model, variable, view)
        if file and file.suffix.lower() in figures.MOVING:
            with ProgressBar("animating", progress) as bar:
                animation.save(result, model, file, variable, view, bar)
            file = None
    finish(figure.axes)
    return _saved(figure, file)


def shown_variable(comparison: xr.Dataset, variable: str | None) -> str:
    """The variable of a comparison that the user named, or by default its first."""
    names = [str(name) for name in comparison["variable"].values]
    return names[0] if variable is None else choose("variable", variable, names)


def _saved(figure: Figure, file: Path | None) -> Figure:
    if file:
        figures.save(figure, file)
    return figure


def _study_picture(study: xr.Dataset, content: str, variable: str | None, view: View) -> Figure:
    """The picture of a result that is not a single run; `content` says which kind it is."""
    if content == "comparison":
        return comparison_plots.picture(study, shown_variable(study, variable), view)
    view.allow(("colours",) if content == "sweep" else (), f"this {content}")
    if content == "sweep":
        return sweep_plots.picture(study, variable, view.colours)
    return (score_views if content == "score" else analysis_views).picture(study)


def _run_to_draw(
    result: xr.Dataset, times: float | Sequence[float] | None
) -> tuple[xr.Dataset, Model | None]:
    """The run with the attributes that `plots/frames.py` reads, and its model if that is known."""
    if "case" not in result.attrs or "time" not in result.coords:
        raise InputError("plot draws what run, compare, sweep, analyze or score returned")
    result = result if "time" in result.dims else result.expand_dims("time")
    result = result if times is None else showing(result, np.ravel(times).tolist())
    # The run has been prepared already, so this call comes from within a model's own plot, which
    # must not be called again.
    if "exact_at" in result.attrs:
        return result, None
    if case := case_of(result):
        return result.assign_attrs(exact_at=exact_frames(case)), case.model
    if (model := stored_model(result)) is None:
        warn(
            f"the model '{result.attrs['model']}' is not registered, so its own plot and exact "
            "solution are not drawn; give the run's --plugin, or plot in the program that ran it"
        )
    elif had_exact_solution(result):
        warn(
            "the exact solution is not drawn, since the case has parts that are not known here; "
            "give the run's --plugin, or plot in the program that ran it"
        )
    return result.assign_attrs(exact_at=lambda t: None), model
