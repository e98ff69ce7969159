"""A score as one self-contained page."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

from fluxlab.output import analysis_views, comparison_plots, markup, tables
from fluxlab.output.result import summary
from fluxlab.output.score import views
from fluxlab.output.score.standings import Report
from fluxlab.output.view import View

if TYPE_CHECKING:
    import xarray as xr

TITLES = {
    "error": "Error on the same grid",
    "error_at_equal_cost": "Error at equal cost",
    "order": "Order between the two finest grids",
    "overshoot": "Overshoot",
    "seconds": "Seconds on the finest grid",
}


def page(
    score: xr.Dataset,
    comparisons: Mapping[str, xr.Dataset],
    analysis: xr.Dataset,
    listings: Mapping[str, str],
    progress: Callable[[float], None],
) -> str:
    """`comparisons` are by case, and `listings`, which repeat the score, by heading."""
    report, sections = summary(score), []
    for k, case in enumerate(report["cases"], 1):
        sections.append(_section(report, case, comparisons.get(case["case"]), k))
        progress(k / len(report["cases"]))
    links = (
        f'<a href="#case-{k}">{escape(c["case"])}</a>' for k, c in enumerate(report["cases"], 1)
    )
    return markup.filled(
        "score/page.html",
        schemes=escape(", ".join(report["schemes"])),
        suite=escape(report["suite"]),
        rivals=escape(", ".join(report["rivals"]) or "none"),
        verdict="".join(f"<p>{escape(each)}</p>" for each in report["verdict"]),
        picture=markup.image(views.picture(score), "Errors over the least, case by case"),
        overview=markup.table(views.overview(report)),
        measures="".join(markup.table(views.by_scheme(report, *each)) for each in TITLES.items()),
        contents=" · ".join(links),
        cases="".join(sections),
        limits=markup.table(analysis_views.limits_table(report["analysis"])),
        portraits=markup.image(analysis_views.picture(analysis), "Amplitude and phase portraits"),
        checks=markup.table(tables.checks_table(report["checks"])),
        listings=markup.listings(listings),
        versions=escape(score.attrs["versions"]),
    )


def _section(
    report: Report, case: Mapping[str, Any], comparison: xr.Dataset | None, number: int
) -> str:
    name, facts, results = case["case"], [case["about"]], ""
    if comparison is not None:
        options = ", ".join(f"{k}={str(v).lower()}" for k, v in case["options"].items())
        facts.append(options and f"Schemes that take it, and do not say otherwise, have {options}")
        facts.append(case["equal_cost"] and f"The equal cost is {case['equal_cost']:.2g} s")
        variable = case["variable"]
        is_curve = "y" not in comparison.dims and comparison.truth.sel(variable=variable).count()
        drawing = comparison_plots.picture(comparison, variable, View(zoom=bool(is_curve)))
        results = markup.image(drawing, f"Solutions and errors on {name}")
        table = markup.table(tables.comparison_table(summary(comparison), variable))
        results += f"<details><summary>Errors on each grid</summary>{table}</details>"
    notes = markup.bullets(
        f"{run['scheme']}: {text}"
        for run in report["runs"]
        if run["case"] == name
        for text in tables.remarks(run)
    )
    text = escape(" ".join(f"{fact.rstrip('.')}." for fact in facts if fact))
    return f'<h3 id="case-{number}">{escape(name)}</h3><p>{text}</p>{notes}{results}'
