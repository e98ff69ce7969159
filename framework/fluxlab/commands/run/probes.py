"""Having a solver show each of its steps to the case's probes."""

from pathlib import Path

import numpy as np

from fluxlab.case.case import Case
from fluxlab.output.results.probe_series import ProbeSeries
from fluxlab.solver.loop import Solver


def probe_series(case: Case, solver: Solver, file: Path | None = None) -> ProbeSeries | None:
    """The series so far, which from now on grow. Beside the run's `file` they have a journal."""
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
