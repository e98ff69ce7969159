"""Drawing whatever a job returned."""

from __future__ import annotations

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from fluxlab.case.options import Converter
from fluxlab.interfaces.errors import InputError, choose, warn
from fluxlab.interfaces.model import Model
from fluxlab.output import analysis_views, animation, comparison_plots, figures, run_plots, sweeps
from fluxlab.output.result import open_result
from fluxlab.output.time_axis import showing

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


def plot(
    result: xr.Dataset | str | Path,
    path: str | Path | None = None,
    *,
    variable: str | None = None,
    times: Sequence[float] | None = None,
) -> Figure:
    """Draw a result, and save the picture if there is a `path`.

    The ending sets the format: png, svg or pdf, or for the animation of a run gif or html.
    `variable` is the one that a comparison or a sweep shows, or that is drawn alone of a run.
    `times` are those at which a run's profiles are drawn.
    """
    if isinstance(result, str | Path):
        result = open_result(result)
    file = None if path is None else Path(path)
    content = result.attrs.get("content")
    if times is not None:
        if content != "run":
            raise InputError(f"times: only a run has frames, and this is a {content}; leave it out")
        result = showing(result, times)
    if content == "analysis":
        figure = analysis_views.picture(result)
    elif content == "sweep":
        figure = sweeps.picture(result, variable)
    elif content == "comparison":
        figure = comparison_plots.picture(result, shown_variable(result, variable))
    else:
        if variable is not None:
            variable = choose("variable", variable, run_plots.drawable(result))
        model = None if variable else _model(result)
        figure = run_plots.picture(result, model, variable)
        if file:
            figures.check_format(file, figures.STILL + figures.MOVING)
        if file and file.suffix.lower() in figures.MOVING:
            animation.save(result, model, file, variable)
            return figure
    if file:
        figures.save(figure, file)
    return figure


def shown_variable(comparison: xr.Dataset, variable: str | None) -> str:
    names = [str(name) for name in comparison["variable"].values]
    return names[0] if variable is None else choose("variable", variable, names)


def _model(result: xr.Dataset) -> Model | None:
    # A result's plugin code is kept for the record, and never run by opening the file.
    try:
        return Converter().convert(tomllib.loads(result.attrs["case"])["model"], Model, "model")
    except InputError:
        if "x" not in result.dims:
            raise
        warn(f"the model '{result.attrs['model']}' is not registered, so its own plot is not drawn")
        return None
