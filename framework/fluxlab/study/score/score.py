"""The score of some schemes: where they beat the known ones, and at what price."""

from __future__ import annotations

import json
import shlex
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab.case.case import load_plugins
from fluxlab.case.options import Converter
from fluxlab.case.schemes import build_scheme, label, labelled
from fluxlab.interfaces.errors import InputError, RunError
from fluxlab.output import figures
from fluxlab.output.result import plain, provenance, summary
from fluxlab.output.score.page import page
from fluxlab.output.score.sentences import sentences
from fluxlab.study.analyze import analysis_where_possible
from fluxlab.study.check import findings_of_scheme
from fluxlab.study.edits.fingerprints import code_in
from fluxlab.study.parallel.workers import Outcome, outcomes
from fluxlab.study.progress import ProgressBar
from fluxlab.study.score.entries import Heat, heat, rivals_of, suite_of
from fluxlab.study.score.measures import MEASURES, Result, result_of
from fluxlab.study.score.runs import Runner

if TYPE_CHECKING:
    import xarray as xr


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
        figures.check_format(Path(report), (".html", ".htm"))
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

    heats = [heat(str(name), each, everyone, files) for name, each in chosen.cases.items()]
    runner, results, checks = Runner(frozenset(rivals), fresh), [], []
    ladders = _run(runner, heats, jobs, scheduler, progress)
    with ProgressBar("measuring and checking", progress) as bar:
        for each in heats:
            results.append(result_of(each, everyone, ladders[each.name], runner))
            bar(len(results) / (len(heats) + len(given)))
        for k, name in enumerate(given, len(heats) + 1):
            checks += [{"scheme": name} | each for each in findings_of_scheme(name, built[name])]
            bar(k / (len(heats) + len(given)))
    analysis = analysis_where_possible(built, cfl=0.5)

    found = {"suite": chosen.label(), "schemes": [*given], "rivals": [*everyone][len(given) :]}
    scored = _dataset(found | {"analysis": summary(analysis)["schemes"], "checks": checks}, results)
    if report:
        listings = {"The command": _command(given, chosen, sources, built), **sources}
        comparisons = {r.case["case"]: r.comparison for r in results if r.comparison is not None}
        with ProgressBar("drawing", progress) as bar:
            text = page(scored, comparisons, analysis, listings, bar)
        Path(report).write_text(text, encoding="utf-8")
    return scored


def _run(
    runner: Runner, heats: Sequence[Heat], jobs: int, scheduler: str | None, progress: bool
) -> dict[str, dict[str, list[Outcome]]]:
    """By case and scheme, the outcome on each grid."""
    entries = [(each.name, case) for each in heats for case in each.entries.values()]
    with ProgressBar("scoring", progress) as bar:
        done = dict(outcomes(runner, [case for _, case in entries], jobs, scheduler, bar))
    ladders: dict[str, dict[str, list[Outcome]]] = {each.name: {} for each in heats}
    for k, (name, case) in enumerate(entries):
        if done[k].value is None:  # A scheme's own failures are inside the value.
            raise RunError(f"{case.label} could not be run on {name}: {done[k].reason}")
        ladders[name][case.label] = done[k].value
    return ladders


def _dataset(found: Mapping[str, Any], results: Sequence[Result]) -> xr.Dataset:
    import xarray as xr

    cases, runs = [each.case for each in results], [run for each in results for run in each.runs]
    report = plain({**found, "cases": cases, "runs": runs})
    verdict = sentences(report)

    def column(key: str, kind: type) -> Any:
        values = [[run[key] for run in each.runs] for each in results]
        return ("scheme", "case"), np.array(values, kind).T

    data = {key: column(key, float) for key in MEASURES} | {"status": column("status", str)}
    coords = {"scheme": found["schemes"] + found["rivals"], "case": [c["case"] for c in cases]}
    attrs = {"content": "score", "verdict": "\n\n".join(verdict)}
    attrs["report"] = json.dumps({"verdict": verdict} | report)
    return xr.Dataset(data, coords, provenance() | attrs)


def _command(
    given: Mapping[str, Any], suite: Any, sources: Iterable[str], built: Mapping[str, Any]
) -> str:
    words = ["fluxlab", "score", *map(label, given.values()), "--suite", suite.label()]
    words += [word for name in sources for word in ("--plugin", name)]
    command = shlex.join([*words, "--report", "report.html"])
    if any(each.__module__ == "__main__" for each in code_in([suite, built])):
        return f"# Register the script's classes in a file, and add it with --plugin.\n{command}"
    return command
