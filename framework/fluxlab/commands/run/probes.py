"""Attaching the case's probes to a solver, so that they record every step."""

from pathlib import Path

import numpy as np

from fluxlab.case.case import Case
from fluxlab.output.results.probe_series import ProbeSeries
from fluxlab.solver.loop import Solver


def probe_series(case: Case, solver: Solver, file: Path | None = None) -> ProbeSeries | None:
    """Start or resume the probes' time series, and have the solver add each step to them.

    If the run has an output `file`, they are also saved in a journal beside it.
    """
    if not case.probes:
        return None
    given = {"x": case.probes.x, "y": case.probes.y}
    places = {axis: np.array(at) for axis, at in given.items() if at}
    series = ProbeSeries(places, solver.now, file and file.with_name(f"{file.name}.probes"))
    if solver.progress.steps:
        series.recall(solver.progress.steps)
    else:
        series.record(solver.now)
    series.save()
    solver.after_step = series.record
    return series
