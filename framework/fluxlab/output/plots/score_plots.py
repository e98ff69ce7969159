"""A score as a picture: every scheme's error on each case, over the least one."""

import functools
import textwrap

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fluxlab.output.plots.figures import COLUMN, column, legend_below, new_figure, styles
from fluxlab.output.plots.labels import literal
from fluxlab.output.reports.score.standings import TERMS


def picture(score: xr.Dataset) -> Figure:
    drawing = new_figure(2 * COLUMN, 1.6 + 0.3 * score.sizes["case"])
    for axes, key in zip(drawing.subplots(1, 2, sharey=True), TERMS, strict=True):
        _ratios(score, key, axes)
    legend_below(drawing, axes)
    return drawing


def columns(score: xr.Dataset) -> dict[str, Figure]:
    """The two panels of `picture`, as narrow figures for a report, keyed by description."""
    shape = 0.2 + 0.1 * score.sizes["case"]
    return {
        f"Errors {terms}": column(functools.partial(_ratios, score, key), shape=shape)
        for key, terms in TERMS.items()
    }


def _ratios(score: xr.Dataset, key: str, axes: Axes) -> None:
    """Draw a row for each case, with every scheme's error divided by the least one."""
    errors = score[key].where(score[key] > 0).values
    ratios = errors / np.fmin.reduce(errors)
    rows = np.arange(score.sizes["case"])
    for row in rows[::2]:
        axes.axhspan(row - 0.5, row + 0.5, color="0.94", linewidth=0)
    offsets = np.linspace(-0.45, 0.45, len(ratios) + 2)[1:-1]
    marks = zip(score.scheme.values, ratios, offsets, styles(), strict=False)
    for name, ratio, offset, style in marks:
        axes.plot(ratio, rows + offset, linestyle="", label=literal(name), **style)
    axes.set(xscale="log", xlabel=f"error over the least, {TERMS[key]}")
    axes.set(xlim=(0.9, 1.5 * np.nanmax(ratios, initial=2.0)), ylim=(len(rows) - 0.5, -0.5))
    axes.set_yticks(rows, [literal(textwrap.fill(name, 18)) for name in score.case.values])
