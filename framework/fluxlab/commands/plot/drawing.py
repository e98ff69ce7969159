"""Choosing the picture for a run, a comparison, a sweep, an analysis or a score."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fluxlab.basics.errors import InputError, choose
from fluxlab.commands.compare.dataset import shown_variable
from fluxlab.commands.jobs.progress import ProgressBar
from fluxlab.commands.plot.exact_frames import with_exact_frames
from fluxlab.output.plots import (
    animation,
    comparison_plots,
    figures,
    portraits,
    run_plots,
    score_plots,
    sweep_plots,
)
from fluxlab.output.plots.frames import drawable, showing
from fluxlab.output.plots.scales import finish
from fluxlab.output.plots.view import View
from fluxlab.output.results.files import MOVING, STILL, check_format


def draw(
    result: xr.Dataset,
    file: Path | None,
    variable: str | None,
    times: float | Sequence[float] | None,
    view: View,
    axes: Axes | None,
    progress: bool,
) -> Figure:
    content = result.attrs.get("content", "run")
    if content != "run":
        if times is not None or axes is not None:
            name = "axes" if times is None else "times"
            cause = f"{name} applies only to a run, and not to this {content}"
            raise InputError(f"{cause}; leave it out")
        figure = _study_picture(result, content, variable, view)
    else:
        if variable is not None:
            variable = choose("variable", variable, drawable(result))
        if "case" not in result.attrs or "time" not in result.coords:
            raise InputError("plot draws what run, compare, sweep, analyze or score returned")
        result = result if "time" in result.dims else result.expand_dims("time")
        result = result if times is None else showing(result, np.ravel(times).tolist())
        result, model = with_exact_frames(result)
        # A model's own plot needs the whole grid, and knows nothing of `variable` or the view.
        is_whole = not any(result[dim].ndim == 0 for dim in "xy" if dim in result.coords)
        model = model if is_whole and not variable and view == View() else None
        if axes is not None:
            run_plots.draw_into(axes, result, variable, view)
            finish([axes])
            return _saved(axes.figure.figure, file)
        if file:
            check_format(file, STILL + MOVING)
        figure = run_plots.picture(result, model, variable, view)
        if file and file.suffix.lower() in MOVING:
            with ProgressBar("animating", progress) as bar:
                animation.save(result, model, file, variable, view, bar)
            file = None
    finish(figure.axes)
    return _saved(figure, file)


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
    return (score_plots if content == "score" else portraits).picture(study)
