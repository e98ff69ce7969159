"""Pictures of a comparison."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fluxlab.output.figures import legend_below, literal, new_figure, styles

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def errors_against(axes: Axes, comparison: xr.Dataset, variable: str, measure: str) -> None:
    """The l1 error of each scheme against `cells` or `seconds`."""
    errors = comparison.error.sel(variable=variable, norm="l1")
    errors = errors.where((errors > 0) & (errors < 1e100))
    for scheme, style in zip(comparison.scheme.values, styles(), strict=False):
        runs = comparison.sel(scheme=scheme)
        failed = " (failed)" if (runs.status != "ok").all() else ""
        axes.plot(runs[measure], errors.sel(scheme=scheme), label=literal(scheme) + failed, **style)
    if errors.notnull().any():
        axes.set(xscale="log", yscale="log")
    axes.set(xlabel=measure, ylabel=literal(f"l1 error in {variable}"))
    if measure == "cells":
        axes.set_xticks(comparison.cells.values, [str(n) for n in comparison.cells.values])
    axes.tick_params(axis="x", which="minor", labelbottom=False)


def picture(comparison: xr.Dataset, variable: str) -> Figure:
    figure = new_figure(9, 4.4)
    left, right = figure.subplots(1, 2, sharey=True)
    errors_against(left, comparison, variable, "cells")
    errors_against(right, comparison, variable, "seconds")
    right.set_ylabel("")
    legend_below(figure, left)
    figure.suptitle(
        literal(f"{comparison.attrs['model']}, against {comparison.attrs['reference']}")
    )
    return figure
