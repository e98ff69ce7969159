"""Pictures of a comparison."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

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
        along, label = runs[measure], literal(scheme) + failed
        if "engine" in runs and (runs["engine"] != comparison.attrs["engine"]).any():
            along, label = (
                along * (np.nan if measure == "seconds" else 1),
                f"{label} (not compiled)",
            )
        axes.plot(along, errors.sel(scheme=scheme), label=label, **style)
    if any(np.isfinite(line.get_xydata()).all(axis=1).any() for line in axes.lines):
        axes.set(xscale="log", yscale="log")
    axes.set(xlabel=measure, ylabel=literal(f"l1 error in {variable}"))
    if measure == "cells":
        axes.set_xticks(comparison.cells.values, [str(n) for n in comparison.cells.values])
    axes.tick_params(axis="x", which="minor", labelbottom=False)


def solutions(comparison: xr.Dataset) -> Figure:
    """Each scheme's solution on the finest grid, over the true one."""
    truth = comparison.truth.dropna("variable", how="all")
    figure = new_figure(9, 1 + 2 * max(truth.sizes["variable"], 1))
    panels = figure.subplots(max(truth.sizes["variable"], 1), sharex=True, squeeze=False)[:, 0]
    for axes, true in zip(panels, truth, strict=False):
        name, span = true["variable"].item(), float(true.max() - true.min())
        axes.plot(true.point, true, color="black", linewidth=2.5, alpha=0.3, label="reference")
        for scheme, style in zip(comparison.scheme.values, styles(), strict=False):
            values = comparison.solution.sel(scheme=scheme, variable=name).clip(-1e100, 1e100)
            axes.plot(true.point, values, label=literal(scheme), markevery=0.1, **style)
        # An unstable scheme must not flatten the others.
        low, high = axes.get_ylim()
        if span:
            axes.set_ylim(
                max(low, float(true.min()) - span / 2), min(high, float(true.max()) + span / 2)
            )
        axes.set_ylabel(literal(name))
    panels[-1].set_xlabel("position")
    legend_below(figure, panels[0])
    return figure


def picture(comparison: xr.Dataset, variable: str) -> Figure:
    figure = new_figure(9, 4.4)
    left, right = figure.subplots(1, 2, sharey=True)
    errors_against(left, comparison, variable, "cells")
    errors_against(right, comparison, variable, "seconds")
    right.set_ylabel("")
    legend_below(figure, left)
    figure.suptitle(
        literal(f"{comparison.attrs['model']}, against {comparison.attrs['reference']}"),
        fontsize=11,
    )
    return figure
