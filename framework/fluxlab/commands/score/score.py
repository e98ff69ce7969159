"""Scoring schemes against a suite's rivals, by their error and cost on each of its cases."""

import functools
import json
import shlex
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from fluxlab.basics.errors import InputError, RunError, warn
from fluxlab.case.loading import load_plugins
from fluxlab.case.options import Converter
from fluxlab.case.schemes import build_scheme, label, labelled
from fluxlab.commands.analyze.analyze import analysis_where_possible
from fluxlab.commands.check.check import findings_of_scheme
from fluxlab.commands.jobs.progress import ProgressBar
from fluxlab.commands.jobs.workers import Outcome, outcomes
from fluxlab.commands.score.entries import Entries, entries_of, rivals_of, suite_of
from fluxlab.commands.score.measures import MEASURES, Result, result_of
from fluxlab.commands.score.runs import Runner
from fluxlab.interfaces.formula import is_formula
from fluxlab.output.reports.score.sentences import sentences
from fluxlab.output.results.files import check_format
from fluxlab.output.results.result import plain, provenance, summary
from fluxlab.planning.identity import code_in
from fluxlab.solver.loop import Report


def score(
    schemes: Any,
    suite: Any = "default",
    *,
    plugins: Iterable[str | Path] = (),
    report: str | Path | None = None,
    fresh: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Run one scheme, a list or a dict of them on every case of a suite, beside its rivals.

    The result has errors on the same grid and at equal cost, orders, overshoots and statuses on
    `(scheme, case)`; its attribute `verdict` says them in words, and `summary` adds the analysis
    and the checks. `suite` is a name or a `Suite`, and `report` a page to write. References and
    the rivals' runs come from the cache, unless they are asked for `fresh`.
    """
    if report:
        check_format(Path(report), (".html", ".htm"))
    files = tuple(plugins)
    sources, chosen = load_plugins(files), suite_of(suite)
    given, rivals = labelled(schemes), rivals_of(chosen)
    if not given:
        raise InputError("name a scheme to score; see `fluxlab list scheme`")
    everyone = given | {name: spec for name, spec in rivals.items() if name not in given}
    built = {name: build_scheme(each, Converter()) for name, each in everyone.items()}
    for name in given.keys() & rivals.keys():
        if built[name] != build_scheme(rivals[name], Converter()):
            raise InputError(f"'{name}' is a rival in {chosen.title()}; give yours another label")

    entries = [entries_of(str(name), each, everyone, files) for name, each in chosen.cases.items()]
    for name in given:
        _warn_if_mostly_refused(name, entries)
    job = functools.partial(_scored, Runner(frozenset(rivals), fresh), bool(report))
    with ProgressBar("scoring", progress) as bar:
        done = dict(outcomes(job, entries, jobs, scheduler, bar))
    results, views = zip(*(_value(done[k], each) for k, each in enumerate(entries)), strict=True)
    findings = {name: findings_of_scheme(name, built[name]) for name in given}
    checks = [{"scheme": name} | each for name in given for each in findings[name]]
    analysis = analysis_where_possible(built, cfl=0.5)

    found = {"suite": chosen.label(), "schemes": [*given], "rivals": [*everyone][len(given) :]}
    found["python_steppers"] = [name for name in given if not is_formula(built[name].stepper.step)]
    scored = _dataset(found | {"analysis": summary(analysis)["schemes"], "checks": checks}, results)
    if report:
        from fluxlab.output.reports.score.page import page

        listings = {"The command": _command(given, chosen, sources, built), **sources}
        Path(report).write_text(page(scored, views, analysis, listings), encoding="utf-8")
    return scored


def _warn_if_mostly_refused(scheme: str, entries: Sequence[Entries]) -> None:
    """Warn before the long runs if a scheme refuses most cases; another flux often cures that."""
    refused = [each for each in entries if scheme in each.refusals]
    if len(refused) > max(len(entries) / 2, 1):
        first = refused[0]
        warn(
            f"{scheme} cannot run {len(refused)} of the {len(entries)} cases. "
            f"On {first.name}: {first.refusals[scheme]}"
        )


def _scored(runner: Runner, is_drawn: bool, entries: Entries, report: Report) -> tuple[Result, str]:
    """Run every scheme on one case, and draw the case's part of the report if `is_drawn`.

    A whole case is one job, so that the times that are compared come from one machine.
    """
    result = result_of(entries, runner, report)
    if is_drawn and result.comparison is not None:
        from fluxlab.output.reports.score.page import case_views

        return result, case_views(result.case, result.comparison)
    return result, ""


def _value(outcome: Outcome, entries: Entries) -> tuple[Result, str]:
    if outcome.value is None:
        # The job itself failed. A failure of one scheme would be recorded in its row.
        kind = InputError if outcome.is_bad_input else RunError
        raise kind(f"the suite's case '{entries.name}': {outcome.reason}")
    return outcome.value


def _dataset(found: Mapping[str, Any], results: Sequence[Result]) -> xr.Dataset:
    schemes, cases = found["schemes"] + found["rivals"], [each.case for each in results]
    runs = [each.rows[scheme] for each in results for scheme in schemes]
    report = plain({**found, "cases": cases, "runs": runs})
    verdict = sentences(report)

    def column(key: str, kind: type) -> Any:
        values = [[each.rows[scheme][key] for each in results] for scheme in schemes]
        return ("scheme", "case"), np.array(values, kind)

    data = {key: column(key, float) for key in MEASURES} | {"status": column("status", str)}
    coords = {"scheme": schemes, "case": [each["case"] for each in cases]}
    attrs = {"content": "score", "verdict": "\n\n".join(verdict)}
    attrs["report"] = json.dumps({"verdict": verdict} | report)
    return xr.Dataset(data, coords, provenance() | attrs)


def _command(
    given: Mapping[str, Any], suite: Any, sources: Iterable[str], built: Mapping[str, Any]
) -> str:
    """The command line that reproduces this score, to be shown in the report."""
    words = ["fluxlab", "score", *map(label, given.values()), "--suite", suite.label()]
    words += [word for name in sources for word in ("--plugin", name)]
    command = shlex.join([*words, "--report", "report.html"])
    if any(each.__module__ == "__main__" for each in code_in([suite, built])):
        return f"# Register the script's classes in a file, and add it with --plugin.\n{command}"
    return command
