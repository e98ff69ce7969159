"""Running one case."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fluxlab.case.case import Case, Source, load_case
from fluxlab.engine.choice import Engine, cores
from fluxlab.interfaces.errors import explain
from fluxlab.output.result import fixed_variables, frame_variables, outcome, provenance
from fluxlab.output.stores import FileStore, MemoryStore, check_writable, partial_of
from fluxlab.solver.loop import Solver
from fluxlab.study.errors import errors, exact_state
from fluxlab.study.preparation import engine_for, with_step
from fluxlab.study.progress import ProgressBar

if TYPE_CHECKING:
    import xarray as xr


def run(
    case: Source,
    scheme: Any = None,
    *,
    set: Mapping[str, Any] | None = None,
    engine: str = "auto",
    plugins: Iterable[str | Path] = (),
    output: str | Path | None = None,
    threads: int | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Run a case, and return its frames. `fluxlab.summary` gives its errors and other figures.

    `case` is a path, a shipped case's name, or a dict of the case's tables. `scheme` replaces its
    scheme, and `set` changes keys, as in `{"grid.cells": 80}`. Wherever a case file has a
    component's name, an object will do. With `output`, frames go to that file as they come.
    """
    loaded = with_step(load_case(case, scheme, set, plugins))
    path = None if output is None else Path(output)
    if path:
        check_writable(path)
    chosen = Engine(engine_for([loaded], engine), threads or cores())
    with ProgressBar(loaded.label, progress) as bar:
        return solve(loaded, chosen, path, bar)


def solve(
    case: Case,
    engine: Engine,
    path: Path | None = None,
    report: Callable[[float], None] = lambda done: None,
) -> xr.Dataset:
    solver = Solver(case.problem, case.scheme, case.timing, engine)
    store = _store(case, solver, path)
    timing = case.timing
    try:
        for now in solver.frames(lambda t: report((t - timing.start) / timing.duration)):
            store.append(frame_variables(now, solver.progress))
        with store.dataset() as frames:
            figures = _figures(solver, frames)
    except BaseException as error:
        reason = explain(error) if isinstance(error, Exception) else "interrupted"
        store.abandon({"failure": reason[:2000], "seconds": solver.progress.seconds})
        raise
    return store.finish(outcome(figures))


def _store(case: Case, solver: Solver, path: Path | None) -> MemoryStore | FileStore:
    attrs = provenance() | {
        "content": "run",
        "status": "incomplete",
        "model": case.model.label(),
        "scheme": case.label,
        "engine": solver.operator.engine.name,
        "case": case.toml(),
        "plugins": json.dumps(case.plugins),
    }
    fixed, first = fixed_variables(solver.problem), frame_variables(solver.now, solver.progress)
    if path is None:
        return MemoryStore(fixed, first, len(case.timing.times()), attrs)
    store = FileStore(path, partial_of(path) if path.exists() else path, fixed, first, attrs)
    store.publish()
    return store


def _figures(solver: Solver, frames: xr.Dataset) -> dict[str, Any]:
    problem, progress = solver.problem, solver.progress
    figures: dict[str, Any] = {
        "time": progress.t,
        "steps": progress.steps,
        "seconds": progress.seconds,
        "engine": solver.operator.engine.name,
    }
    exact = exact_state(problem, progress.t)
    if exact is not None:
        figures["errors"] = errors(solver.now, solver.looked_at(exact, progress.t))
    if summary := problem.model.summary(problem, frames):
        units = problem.model.units
        figures |= {"summary": summary, "units": {k: units[k] for k in summary if k in units}}
    return figures
