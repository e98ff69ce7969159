"""A score as one self-contained page."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import xarray as xr

from fluxlab.output.plots import portraits, score_plots
from fluxlab.output.plots.comparison_plots import error_columns, solution_columns
from fluxlab.output.reports import markup
from fluxlab.output.reports.score.standings import Report
from fluxlab.output.reports.score.tables import TABLES, by_scheme, overview, records
from fluxlab.output.results.result import summary
from fluxlab.output.text import analysis_tables, tables
from fluxlab.output.text.text_table import breakable


def page(
    score: xr.Dataset,
    views_by_case: Sequence[str],
    analysis: xr.Dataset,
    listings: Mapping[str, str],
) -> str:
    """The HTML of a score's report.

    `views_by_case` has the HTML that `case_views` made for each case. `listings` maps headings to
    the command and the files that reproduce the score.
    """
    report = summary(score)
    cases = list(enumerate(zip(report["cases"], views_by_case, strict=True), 1))
    links = (f'<a href="#case-{k}">{escape(case["case"])}</a>' for k, (case, _) in cases)
    return markup.filled(
        "score/page.html",
        schemes=breakable(", ".join(report["schemes"])),
        title=escape(", ".join(report["schemes"])),
        suite=escape(report["suite"]),
        rivals=escape(", ".join(report["rivals"]) or "none"),
        verdict="".join(map(_paragraph, report["verdict"])),
        overview=markup.table(overview(report)),
        ratios=markup.images(score_plots.columns(score)),
        records=markup.table(records(report)) if report["rivals"] else "",
        measures="".join(markup.table(by_scheme(report, key)) for key in TABLES),
        contents=" · ".join(links),
        cases="".join(_introduction(report, case, k) + shown for k, (case, shown) in cases),
        limits=markup.table(analysis_tables.limits_table(report["analysis"])),
        portraits=markup.images(portraits.columns(analysis)),
        checks=markup.table(tables.checks_table(report["checks"])),
        listings=markup.listings(listings),
        versions=escape(score.attrs["versions"]),
    )


def case_views(case: Mapping[str, Any], comparison: xr.Dataset) -> str:
    """The HTML of the figures and the table of errors for one case of the suite."""
    variable = case["variable"]
    drawn = solution_columns(comparison, variable) | error_columns(comparison, variable)
    figures = markup.images({f"{case['case']}: {text}": each for text, each in drawn.items()})
    table = markup.table(tables.comparison_table(summary(comparison), variable))
    return f"{figures}<details><summary>Errors on each grid</summary>{table}</details>"


def _paragraph(verdict: str) -> str:
    first, *others = verdict.splitlines()
    return f"<p><strong>{escape(first)}</strong></p>{markup.bullets(others)}"


def _introduction(report: Report, case: Mapping[str, Any], number: int) -> str:
    """The HTML of a case's heading and description, and of its runs' warnings and failures."""
    name, facts = case["case"], [case["about"]]
    if "variable" in case:
        facts.append(f"Errors are in {case['variable']}, against {case['reference']}")
        options = ", ".join(f"{k}={str(v).lower()}" for k, v in case["options"].items())
        facts.append(options and f"Schemes that take it, and do not say otherwise, have {options}")
        facts.append(case["equal_cost"] and f"The equal cost is {case['equal_cost']:.2g} s")
    notes = markup.bullets(
        f"{run['scheme']}: {text}"
        for run in report["runs"]
        if run["case"] == name
        for text in tables.remarks(run)
    )
    text = escape(" ".join(f"{fact.rstrip('.')}." for fact in facts if fact))
    return f'<h3 id="case-{number}">{escape(name)}</h3><p>{text}</p>{notes}'
