"""A score as tables and as a picture."""

from __future__ import annotations

import functools
import textwrap
from typing import TYPE_CHECKING

import numpy as np

from fluxlab.output.plots.figures import COLUMN, column, legend_below, literal, new_figure, styles
from fluxlab.output.reports.score.standings import (
    RESULTS,
    TERMS,
    Report,
    Run,
    runs_of,
    standing,
    times,
)
from fluxlab.output.text.tables import figure
from fluxlab.output.text.text_table import TextTable

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: For each measure of a run, the title of its table and the format of its numbers.
TABLES = {
    "error": ("Error on the same grid", ".2e"),
    "error_at_equal_cost": ("Error at equal cost", ".2e"),
    "order": ("Order between the two finest grids", ".2f"),
    "overshoot": ("Overshoot", ".1%"),
    "seconds": ("Seconds on the finest grid", ".2g"),
}


def _cell(run: Run, key: str) -> str:
    _, form = TABLES[key]
    return figure(run[key], form) if run["status"] == "ok" else run["status"]


def overview(report: Report) -> TextTable:
    """A table of each scored scheme's errors by case, and their ratios to the best rival's."""
    is_several, rows = len(report["schemes"]) > 1, []
    for run in (run for run in report["runs"] if run["scheme"] in report["schemes"]):
        bests = {key: standing(report, run, key, report["rivals"]) for key in TERMS}
        cells = []
        for key, best in bests.items():
            cells += [_cell(run, key), times(best.ratio) if best else "-"]
        rivals = dict.fromkeys(best.rival for best in bests.values() if best)
        cells += [_cell(run, "overshoot"), ", ".join(rivals)]
        if run["status"] != "ok":
            cells[1:] = [""] * 5
        rows.append([run["case"], *[run["scheme"]] * is_several, *cells])
    header = ["case", *["scheme"] * is_several, "same grid", "/best", "equal cost", "/best"]
    header += ["overshoot", "best rival"]
    title = f"Errors on the suite '{report['suite']}', and their ratios to the best rival's"
    return TextTable(header, rows, title, numeric=[k + is_several for k in range(1, 6)])


def records(report: Report) -> TextTable:
    """A table of how many cases each scored scheme wins, draws and loses against each rival."""

    def record(scheme: str, rival: str, key: str) -> str:
        standings = (standing(report, run, key, [rival]) for run in runs_of(report, scheme))
        results = [each.result for each in standings if each]
        return " : ".join(str(results.count(each)) for each in RESULTS)

    is_several = len(report["schemes"]) > 1
    rows = [
        [*[scheme] * is_several, rival, *(record(scheme, rival, key) for key in TERMS)]
        for scheme in report["schemes"]
        for rival in report["rivals"]
    ]
    header = [*["scheme"] * is_several, "against", "same grid", "equal cost"]
    title = "Cases won : level : lost"
    return TextTable(header, rows, title, numeric=(is_several + 1, is_several + 2))


def by_scheme(report: Report, key: str) -> TextTable:
    """A table of the measure `key`, with a row for each case and a column for each scheme."""
    schemes = [*report["schemes"], *report["rivals"]]
    columns = [[_cell(run, key) for run in runs_of(report, scheme)] for scheme in schemes]
    rows = list(zip([each["case"] for each in report["cases"]], *columns, strict=True))
    title, _ = TABLES[key]
    return TextTable(["case", *schemes], rows, title, numeric=range(1, len(schemes) + 1))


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
