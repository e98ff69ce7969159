"""A comparison as one self-contained page."""

from collections.abc import Mapping
from html import escape

import xarray as xr

from fluxlab.output.plots import portraits
from fluxlab.output.plots.comparison_plots import error_columns, solution_columns
from fluxlab.output.reports import markup
from fluxlab.output.results.result import summary
from fluxlab.output.text import analysis_tables, tables


def page(
    comparison: xr.Dataset, analysis: xr.Dataset, variable: str, listings: Mapping[str, str]
) -> str:
    """The HTML of a comparison's report, which also shows the `analysis` of its schemes.

    `listings` maps headings to the command and the files that reproduce the comparison.
    """
    report, analysed = summary(comparison), summary(analysis)
    failures = markup.bullets(
        f"{run['scheme']} on {run['cells']} cells: {text}"
        for run in report["runs"]
        for text in tables.remarks(run)
    )
    # The analysis is one-dimensional, and a scheme may have a lower order in two dimensions. There
    # the table shows the order that the run declares.
    on_a_plane = {run["scheme"]: run["declared_order"] for run in report["runs"] if "lines" in run}
    limits = [s | {"order": on_a_plane.get(s["scheme"], s["order"])} for s in analysed["schemes"]]
    return markup.filled(
        "comparison.html",
        model=escape(comparison.attrs["model"]),
        reference=escape(report["reference"]),
        time=f"{report['time']:g}",
        versions=escape(comparison.attrs["versions"]),
        failures=failures,
        ranking=tables.ranking_table(report, variable).html(),
        solutions=markup.images(solution_columns(comparison, variable, has_others=True)),
        convergence=markup.images(error_columns(comparison, variable)),
        table=markup.table(tables.comparison_table(report, variable)),
        limits=analysis_tables.limits_table(limits).html(),
        portraits=markup.images(portraits.columns(analysis)),
        soundness=tables.soundness_table(report).html(),
        listings=markup.listings(listings),
    )
