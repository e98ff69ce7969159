"""What a score takes from the comparison on one case."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fluxlab.basics.errors import FluxlabWarning, RunError
from fluxlab.basics.values import Array
from fluxlab.case.case import Case
from fluxlab.commands.compare.dataset import gathered
from fluxlab.commands.compare.runs import EXACT, REFINEMENT
from fluxlab.commands.jobs.workers import Outcome, Report
from fluxlab.commands.plot.plot import shown_variable
from fluxlab.commands.score.entries import Entries
from fluxlab.commands.score.runs import Runner, refinements
from fluxlab.output.results.result import summary
from fluxlab.solver.loop import initial_state

if TYPE_CHECKING:
    import xarray as xr

Row = dict[str, Any]
MEASURES = ("error", "error_at_equal_cost", "order", "overshoot", "seconds")
#: A solution this many times larger than its data and the truth has blown up, finite or not.
BLOWN_UP = 2.0


@attrs.frozen
class Result:
    """Of one case: what it is, a row by scheme, and the comparison if anything survived."""

    case: Row
    rows: Mapping[str, Row]
    comparison: xr.Dataset | None = None


def result_of(entries: Entries, runner: Runner, report: Report) -> Result:
    """Run every scheme on one case, and measure it."""
    about: Row = {"case": entries.name, "about": entries.trial.about}
    blank = {"case": entries.name, "status": "failed"} | dict.fromkeys(MEASURES)
    rows: dict[str, Row] = {
        label: {"scheme": label, **blank, "status": "refused", "reason": reason}
        for label, reason in entries.refusals.items()
    }
    outcomes: dict[str, list[Outcome]] = {}
    for label, case in entries.cases.items():
        outcomes[label] = runner.outcomes(
            case, lambda done: report((len(outcomes) + done) / (len(entries.cases) + 1))
        )
        finest_run = outcomes[label][-1]
        row = {"scheme": label, **blank, "cfl": case.timing.cfl, "warnings": finest_run.warnings}
        if finest_run.value is None:
            row["status"] = "refused" if finest_run.is_bad_input else "failed"
            row["reason"] = finest_run.reason
        rows[label] = row

    survivors = [case for label, case in entries.cases.items() if outcomes[label][-1].value]
    if not survivors:
        return Result(about, rows)
    try:
        comparison = _compared(survivors, outcomes, runner, entries.reference)
    except RunError as error:  # There is nothing to measure them against.
        for case in survivors:
            rows[case.label]["reason"] = str(error)
        return Result(about, rows)

    variable, found = shown_variable(comparison, entries.trial.variable), summary(comparison)
    finest = [run for run in found["runs"] if run["cells"] == survivors[0].grid.cells]
    # The cheapest scheme sets the cost, so that no error has to be extrapolated.
    budget = min((run["seconds"] for run in finest if _is_timed(run)), default=0)
    for case in survivors:
        runs = [run for run in found["runs"] if run["scheme"] == case.label]
        rows[case.label] |= _measures(runs, variable, budget)
    if found["reference"] != EXACT and not entries.reference:
        floor = _error_of_reference([rows[label] for label in runner.rivals])
        for row in (row for row in rows.values() if row["status"] == "ok"):
            row["is_near_reference"] = row["error"] < 2 * floor
    about |= {"cells": survivors[0].grid.cells, "variable": variable, "equal_cost": budget or None}
    about |= {"reference": found["reference"], "options": entries.trial.options}
    lanes = [entries.labels.index(case.label) for case in survivors]
    return Result(about, rows, comparison.assign(lane=("scheme", lanes)))


def _compared(
    survivors: Sequence[Case],
    outcomes: Mapping[str, Sequence[Outcome]],
    runner: Runner,
    judge: Case | None,
) -> xr.Dataset:
    runs = [run for case in survivors for run in refinements(case)]
    ended = [outcome for case in survivors for outcome in outcomes[case.label]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FluxlabWarning)  # They are findings, and are in the rows.
        truths, reference = runner.truths(runs, survivors, judge)
        data = abs(initial_state(runs[0].problem)).max()
        pairs = zip(runs, ended, strict=True)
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


def _error_of_reference(rivals: Sequence[Row]) -> float:
    """About the least that a rival's finer run can have, by Richardson's estimate."""
    converging = (row for row in rivals if (row["order"] or 0) > 0.5)
    return min((row["error"] / (REFINEMENT ** row["order"] - 1) for row in converging), default=0.0)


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
