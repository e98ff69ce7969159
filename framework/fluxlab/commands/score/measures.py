"""Running every scheme on one case of a suite, and taking the figures that a score shows."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr

from fluxlab.basics.errors import FluxlabWarning, RunError
from fluxlab.basics.values import Array
from fluxlab.case.case import Case
from fluxlab.commands.compare.dataset import gathered, shown_variable
from fluxlab.commands.compare.runs import EXACT, REFINEMENT
from fluxlab.commands.jobs.workers import Outcome
from fluxlab.commands.score.entries import Entries
from fluxlab.commands.score.runs import Runner, refinements
from fluxlab.output.results.result import summary
from fluxlab.solver.loop import Report, initial_state

Row = dict[str, Any]
MEASURES = ("error", "error_at_equal_cost", "order", "overshoot", "seconds")
#: A run counts as blown up, even if it is finite, once its largest value is this many times that of
#: both the initial data and the true solution.
BLOWN_UP = 2.0


@attrs.frozen
class Result:
    """The outcome of one case: facts about the case, and a row of figures for each scheme.

    `comparison` is None if no run succeeded, or if there was no true solution to compare with.
    """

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
    parts = len(entries.cases) + 1  # The reference run is the last.
    for label, case in entries.cases.items():
        outcomes[label] = runner.outcomes(case, lambda done: report((len(outcomes) + done) / parts))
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
    except RunError as error:  # There is no exact solution, and the reference run failed.
        for case in survivors:
            rows[case.label]["reason"] = str(error)
        return Result(about, rows)

    variable, found = shown_variable(comparison, entries.trial.variable), summary(comparison)
    finest = [run for run in found["runs"] if run["cells"] == survivors[0].grid.cells]
    # Errors are compared at the cost of the cheapest scheme's finest run, so that no error has to
    # be extrapolated to a finer grid.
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
    # A scheme's place in the full list sets its colour, which is thus the same in every case's
    # plot.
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
        # The runs' warnings and failures are recorded in the rows, so they are not shown here.
        warnings.simplefilter("ignore", FluxlabWarning)
        truths, reference = runner.truths(runs, survivors, judge)
        data = abs(initial_state(runs[0].problem)).max()
        pairs = zip(runs, ended, strict=True)
        judged = [_judged(outcome, truths[run.sampled_grid], data) for run, outcome in pairs]
        return gathered(runs, judged, truths, reference, "compiled")


def _judged(outcome: Outcome, truth: Array | None, data: float) -> Outcome:
    """The outcome, changed to a failure if the solution has blown up.

    `data` is the largest magnitude in the initial data.
    """
    if outcome.value is None or truth is None:
        return outcome
    size, usual = abs(outcome.value.u).max(), max(abs(truth).max(), data)
    if size > BLOWN_UP * usual > 0:
        reason = f"it grew to {size:.2g}, where the solution stays within {usual:.2g}"
        return attrs.evolve(outcome, value=None, reason=reason)
    return outcome


def _error_of_reference(rivals: Sequence[Row]) -> float:
    """Richardson's estimate of the smallest error that a rival's reference run can have."""
    converging = (row for row in rivals if (row["order"] or 0) > 0.5)
    return min((row["error"] / (REFINEMENT ** row["order"] - 1) for row in converging), default=0.0)


def _is_timed(run: Row) -> bool:
    return run["status"] == "ok" and run["engine"] == "compiled"


def _measures(runs: Sequence[Row], variable: str, budget: float) -> Row:
    """One scheme's figures, from its runs on ever finer grids. `budget` is the equal cost."""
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
    """The error at a cost of `budget` seconds, from runs given as `(seconds, error)`.

    It is interpolated as a power law between the runs on either side. It is None if even the
    cheapest run takes longer.
    """
    if not runs or budget < min(runs)[0]:
        return None
    if budget in (exact := dict(runs)):
        return exact[budget]
    seconds, errors = np.log(np.maximum(sorted(runs), np.finfo(float).tiny)).T
    return float(np.exp(np.interp(np.log(budget), seconds, errors)))
