"""What a score takes from the comparison on one case."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fluxlab.case.case import Case
from fluxlab.interfaces.errors import FluxlabWarning, RunError
from fluxlab.interfaces.values import Array
from fluxlab.output.result import summary
from fluxlab.solver.loop import initial_state
from fluxlab.study.measuring.comparison import gathered
from fluxlab.study.parallel.workers import Outcome
from fluxlab.study.plot import shown_variable
from fluxlab.study.score.entries import Heat, in_case
from fluxlab.study.score.runs import Runner, ladder

if TYPE_CHECKING:
    import xarray as xr

Row = dict[str, Any]
MEASURES = ("error", "error_at_equal_cost", "order", "overshoot", "seconds")
#: A solution this many times larger than its data and the truth has blown up, finite or not.
BLOWN_UP = 10.0


@attrs.frozen
class Result:
    """Of one case: what it is, a row for each scheme, and the comparison if anything survived."""

    case: Row
    runs: list[Row]
    comparison: xr.Dataset | None = None


def result_of(
    heat: Heat,
    labels: Iterable[str],
    ladders: Mapping[str, Sequence[Outcome]],
    runner: Runner,
) -> Result:
    unmeasured = {"case": heat.name, "status": "failed"} | dict.fromkeys(MEASURES)
    rows: dict[str, Row] = {label: {"scheme": label, **unmeasured} for label in labels}
    for label, reason in heat.refusals.items():
        rows[label] |= {"status": "refused", "reason": reason}
    for label, (*_, finest) in ladders.items():
        rows[label] |= {"cfl": heat.entries[label].timing.cfl, "warnings": finest.warnings}
        if finest.value is None:
            status = "refused" if finest.is_bad_input else "failed"
            rows[label] |= {"status": status, "reason": finest.reason}

    about: Row = {"case": heat.name, "about": heat.trial.about}
    survivors = [heat.entries[label] for label, each in ladders.items() if each[-1].value]
    if not survivors:
        return Result(about, [*rows.values()])
    try:
        comparison = _compared(survivors, ladders, runner, heat.reference)
    except RunError as error:  # There is nothing to measure them against.
        for case in survivors:
            rows[case.label]["reason"] = str(error)
        return Result(about, [*rows.values()])
    with in_case(heat.name):
        variable = shown_variable(comparison, heat.trial.variable)
    report = summary(comparison)
    climbs = {
        case.label: [run for run in report["runs"] if run["scheme"] == case.label]
        for case in survivors
    }
    # The cheapest scheme sets the cost, so that no error has to be extrapolated.
    budget = min(
        (each[-1]["seconds"] for each in climbs.values() if _is_timed(each[-1])), default=0
    )
    for label, runs in climbs.items():
        rows[label] |= _measures(runs, variable, budget)
    about |= {"cells": survivors[0].grid.cells, "variable": variable, "equal_cost": budget or None}
    about |= {"reference": report["reference"], "options": heat.trial.options}
    return Result(about, [*rows.values()], comparison)


def _compared(
    survivors: Sequence[Case],
    ladders: Mapping[str, Sequence[Outcome]],
    runner: Runner,
    judge: Case | None,
) -> xr.Dataset:
    runs = [run for case in survivors for run in ladder(case)]
    outcomes = [outcome for case in survivors for outcome in ladders[case.label]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FluxlabWarning)  # They are findings, and are in the rows.
        truths, reference = runner.truths(runs, survivors, judge)
        data = abs(initial_state(runs[0].problem)).max()
        pairs = zip(runs, outcomes, strict=True)
        judged = [_judged(outcome, truths[run.sampled_grid], data) for run, outcome in pairs]
        return gathered(runs, judged, truths, reference, "compiled")


def _judged(outcome: Outcome, truth: Array | None, data: float) -> Outcome:
    if outcome.value is None or truth is None:
        return outcome
    size, usual = abs(outcome.value.u).max(), max(abs(truth).max(), data)
    if size > BLOWN_UP * usual > 0:
        reason = f"it grew to {size:.2g}, where the solution stays within {usual:.2g}"
        return attrs.evolve(outcome, value=None, reason=reason)
    return outcome


def _is_timed(run: Row) -> bool:
    return run["status"] == "ok" and run["engine"] == "compiled"


def _measures(runs: Sequence[Row], variable: str, budget: float) -> Row:
    """Of one scheme, from its runs on ever finer grids."""
    finest = runs[-1]
    if finest["status"] != "ok":
        return {"reason": finest["reason"]}
    if (error := finest["errors"][variable]["l1"]) is None:
        return {"reason": f"its {variable} is not finite"}
    timed = [(run["seconds"], run["errors"][variable]["l1"]) for run in runs if _is_timed(run)]
    overshoots = finest["overshoot"]
    worst = max(filter(None, overshoots.values()), default=0.0)
    return {
        "status": "ok",
        "error": error,
        "error_at_equal_cost": error_at(budget, [pair for pair in timed if pair[1] is not None]),
        "order": finest["orders"] and finest["orders"][variable]["l1"],
        "overshoot": overshoots.get(variable, worst),
        **{key: finest[key] for key in ("seconds", "steps", "engine")},
    }


def error_at(budget: float, runs: Sequence[tuple[float, float]]) -> float | None:
    """The error for so many seconds, as a power law between the runs `(seconds, error)` on either
    side. There is none if even the cheapest takes longer."""
    if not runs or budget < min(runs)[0]:
        return None
    if budget in (exact := dict(runs)):
        return exact[budget]
    seconds, errors = np.log(np.maximum(sorted(runs), np.finfo(float).tiny)).T
    return float(np.exp(np.interp(np.log(budget), seconds, errors)))
