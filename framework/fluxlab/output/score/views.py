"""A score as tables and as a picture."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fluxlab.output.figures import legend_below, literal, new_figure, styles
from fluxlab.output.score.standings import RESULTS, TERMS, Report, Run, runs_of, standing, times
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
    """Each given scheme on each case, with its errors as multiples of the best rival's."""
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
    """How many cases each given scheme wins, draws and loses against each rival."""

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


def by_scheme(report: Report, key: str, title: str) -> TextTable:
    """One measure, for every case and scheme."""
    schemes = [*report["schemes"], *report["rivals"]]
    columns = [[_cell(run, key) for run in runs_of(report, scheme)] for scheme in schemes]
    rows = list(zip([each["case"] for each in report["cases"]], *columns, strict=True))
    return TextTable(["case", *schemes], rows, title, numeric=range(1, len(schemes) + 1))


def picture(score: xr.Dataset) -> Figure:
    return _ratios(score, [*TERMS])


def columns(score: xr.Dataset) -> dict[str, Figure]:
    """The picture's panels apart, by their descriptions."""
    return {f"Errors {terms}": _ratios(score, [key]) for key, terms in TERMS.items()}


def _ratios(score: xr.Dataset, keys: Sequence[str]) -> Figure:
    """For each case, every scheme's error over the least."""
    drawing = new_figure(4.4 * len(keys), 1.6 + 0.3 * score.sizes["case"])
    panels = drawing.subplots(1, len(keys), sharey=True, squeeze=False)[0]
    rows = np.arange(score.sizes["case"])
    offsets = np.linspace(-0.45, 0.45, score.sizes["scheme"] + 2)[1:-1]
    for axes, key in zip(panels, keys, strict=True):
        errors = score[key].where(score[key] > 0).values
        ratios = errors / np.fmin.reduce(errors)
        for row in rows[::2]:
            axes.axhspan(row - 0.5, row + 0.5, color="0.94", linewidth=0)
        marks = zip(score.scheme.values, ratios, offsets, styles(), strict=False)
        for name, ratio, offset, style in marks:
            axes.plot(ratio, rows + offset, linestyle="", label=literal(name), **style)
        axes.set_xlim(0.9, 1.5 * np.nanmax(ratios, initial=2.0))
        axes.set(xscale="log", xlabel=f"error over the least, {TERMS[key]}")
    panels[0].set_yticks(rows, [literal(name) for name in score.case.values])
    panels[0].set_ylim(len(rows) - 0.5, -0.5)
    legend_below(drawing, panels[0])
    return drawing
