"""The picture of one run."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab.interfaces.model import Model
from fluxlab.output.figures import axis_label, literal, new_figure

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

MAX_CURVES = 6


def spread(count: int, most: int) -> list[int]:
    return sorted(set(np.linspace(0, count - 1, most).round().astype(int).tolist()))


def field_panels(result: xr.Dataset, figure: Figure) -> dict[str, Any]:
    """One panel for each field along x."""
    names = [str(name) for name, field in result.data_vars.items() if field.dims[-1] == "x"]
    figure.set_figheight(1.2 + 1.7 * len(names))
    panels = dict(
        zip(names, figure.subplots(len(names), sharex=True, squeeze=False)[:, 0], strict=True)
    )
    for name, axes in panels.items():
        axes.set_ylabel(axis_label(result[name]))
    panels[names[-1]].set_xlabel(axis_label(result.x))
    return panels


def picture(result: xr.Dataset, model: Model | None) -> Figure:
    from matplotlib import colormaps

    figure = new_figure()
    if model is not None and model.gives("plot"):
        model.plot(result, figure)
    else:
        panels, frames = field_panels(result, figure), spread(result.sizes["time"], MAX_CURVES)
        for frame, shade in zip(frames, np.linspace(0.85, 0, len(frames)), strict=True):
            style = {"color": colormaps["viridis"](shade), "linewidth": 1.3}
            for name, axes in panels.items():
                lines = axes.plot(result.x, result[name][frame].T, **style)
                lines[0].set_label(f"t = {float(result.time[frame]):.4g}")
        handles = figure.axes[0].get_legend_handles_labels()
        figure.legend(
            *handles, loc="outside lower center", ncols=MAX_CURVES, frameon=False, fontsize=9
        )
    figure.suptitle(title(result))
    return figure


def title(result: xr.Dataset) -> str:
    unfinished = "" if result.attrs["status"] == "complete" else " (incomplete)"
    return literal(f"{result.attrs['model']}, {result.attrs['scheme']}{unfinished}")
