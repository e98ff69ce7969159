"""A comparison as one self-contained page."""

from __future__ import annotations

import base64
from collections.abc import Mapping
from html import escape
from importlib import resources
from string import Template
from typing import TYPE_CHECKING

from fluxlab.output import analysis_views, comparison_plots, tables
from fluxlab.output.analysis_views import limit_of
from fluxlab.output.figures import rendered
from fluxlab.output.result import summary
from fluxlab.output.text_table import TextTable

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


def page(
    comparison: xr.Dataset, analysis: xr.Dataset, variable: str, listings: Mapping[str, str]
) -> str:
    """`listings` are the command and the files that reproduce the comparison, by heading."""
    report, analysed = summary(comparison), summary(analysis)
    failures = [
        f"<li>{escape(run['scheme'])} on {run['cells']} cells: {escape(text)}</li>"
        for run in report["runs"]
        for text in [*run["warnings"], *([f"failed: {run['reason']}"] if "reason" in run else [])]
    ]
    # The analysis is of a line. On a plane a scheme may have a lower order.
    on_a_plane = {run["scheme"]: run["declared_order"] for run in report["runs"] if "lines" in run}
    limits = [
        [
            each["scheme"],
            str(on_a_plane.get(each["scheme"], each["order"])),
            limit_of(each),
            ". ".join([each["method"], *each["notes"]]),
        ]
        for each in analysed["schemes"]
    ]
    header = ["scheme", "order", "CFL limit", "analysed by"]
    template = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    return Template(template).substitute(
        model=escape(comparison.attrs["model"]),
        reference=escape(report["reference"]),
        time=f"{report['time']:g}",
        versions=escape(comparison.attrs["versions"]),
        failures=f"<ul>{''.join(failures)}</ul>" if failures else "",
        ranking=tables.ranking_table(report, variable).html(),
        solutions=_image(
            comparison_plots.solutions(comparison, variable), "The solutions on the finest grid"
        ),
        convergence=_image(
            comparison_plots.errors(comparison, variable), "Error against cells and time"
        ),
        table=tables.comparison_table(report, variable).html(),
        limits=TextTable(header, limits, numeric=(1, 2)).html(),
        portraits=_image(analysis_views.picture(analysis), "Amplitude and phase portraits"),
        soundness=tables.soundness_table(report).html(),
        listings="".join(
            f"<h3>{escape(k)}</h3><pre>{escape(v)}</pre>" for k, v in listings.items()
        ),
    )


def _image(figure: Figure, description: str) -> str:
    data = base64.b64encode(rendered(figure, "svg")).decode()
    return f'<figure><img src="data:image/svg+xml;base64,{data}" alt="{description}"></figure>'
