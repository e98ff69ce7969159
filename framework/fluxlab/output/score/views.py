"""A score as tables and as a picture."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fluxlab.output.figures import legend_below, literal, new_figure, styles
from fluxlab.output.score.standings import TERMS, Report, Run, runs_of, standing, times
from fluxlab.output.tables import figure
from fluxlab.output.text_table import TextTable

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

FORMATS = {
    "error": ".2e",
    "error_at_equal_cost": ".2e",
    "order": ".2f",
    "overshoot": ".1%",
    "seconds": ".2g",
}


def _cell(run: Run, key: str) -> str:
    return figure(run[key], FORMATS[key]) if run["status"] == "ok" else run["status"]


def overview(report: Report) -> TextTable:
    """Each given scheme on each case, with its error as a multiple of the best rival's."""
    is_several, rows = len(report["schemes"]) > 1, []

    def against(run: Run, key: str) -> list[str]:
        best = standing(report, run, key)
        return [_cell(run, key), f"{times(best.ratio)} x {best.rival}" if best else ""]

    for run in (run for run in report["runs"] if run["scheme"] in report["schemes"]):
        measures = [*(text for key in TERMS for text in against(run, key)), _cell(run, "overshoot")]
        measures[1:] = measures[1:] if run["status"] == "ok" else [""] * 4
        rows.append([run["case"], *[run["scheme"]] * is_several, *measures])
    header = ["case", *["scheme"] * is_several, "same grid", "to best rival"]
    header += ["equal cost", "to best rival", "overshoot"]
    title = f"l1 errors on the suite '{report['suite']}'"
    return TextTable(header, rows, title, numeric=[k + is_several for k in (1, 3, 5)])


def by_scheme(report: Report, key: str, title: str) -> TextTable:
    """One measure, for every case and scheme."""
    schemes = [*report["schemes"], *report["rivals"]]
    columns = [[_cell(run, key) for run in runs_of(report, scheme)] for scheme in schemes]
    rows = list(zip([each["case"] for each in report["cases"]], *columns, strict=True))
    return TextTable(["case", *schemes], rows, title, numeric=range(1, len(schemes) + 1))


def picture(score: xr.Dataset) -> Figure:
    """For each case, every scheme's error over the least."""
    drawing = new_figure(9, 1.6 + 0.32 * score.sizes["case"])
    panels, rows = drawing.subplots(1, 2, sharey=True), np.arange(score.sizes["case"])
    offsets = np.linspace(-0.35, 0.35, score.sizes["scheme"] + 2)[1:-1]
    for axes, (key, terms) in zip(panels, TERMS.items(), strict=True):
        errors = score[key].where(score[key] > 0).values
        ratios = errors / np.fmin.reduce(errors)
        marks = zip(score.scheme.values, ratios, offsets, styles(), strict=False)
        for name, ratio, offset, style in marks:
            axes.plot(ratio, rows + offset, linestyle="", label=literal(name), **style)
        axes.set_xlim(0.9, 1.5 * np.nanmax(ratios, initial=2.0))
        axes.set(xscale="log", xlabel=f"error over the least, {terms}")
    panels[0].set_yticks(rows, [literal(name) for name in score.case.values])
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    legend_below(drawing, panels[0])
    return drawing
