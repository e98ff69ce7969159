"""Running one case."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import evolve

from fluxlab.case.case import Case, Source, load_case
from fluxlab.engine.choice import Engine, cores
from fluxlab.interfaces.errors import InputError, explain, warnings_given, why_not_exact
from fluxlab.output.files import check_writable
from fluxlab.output.netcdf import Variable
from fluxlab.output.result import fixed_variables, outcome, plain, provenance
from fluxlab.output.stores import FileStore, MemoryStore, partial_of, published
from fluxlab.output.strips import HandOver, frame_of, scratch_file
from fluxlab.solver.loop import Solver
from fluxlab.solver.parallel.ranks import ALONE, Ranks
from fluxlab.solver.parallel.strip import ranks_of, whole
from fluxlab.study.edits.fingerprints import code_in, fingerprints
from fluxlab.study.exact_frames import remembered
from fluxlab.study.progress import ProgressBar
from fluxlab.study.running.observers import Callback, Observers
from fluxlab.study.running.resources import check_room, engine_for
from fluxlab.study.running.resuming import last_frame, stored_frames, stored_run
from fluxlab.study.running.stability import with_step
from fluxlab.study.running.strips import final_errors, share_warnings
from fluxlab.study.running.watch import watched_frames

if TYPE_CHECKING:
    import xarray as xr

Store = MemoryStore | FileStore | HandOver


def run(
    case: Source,
    scheme: Any = None,
    *,
    set: Mapping[str, Any] | None = None,
    engine: str = "auto",
    plugins: Iterable[str | Path] = (),
    output: str | Path | None = None,
    resume: bool = False,
    threads: int | None = None,
    progress: bool = False,
    callback: Callback | None = None,
) -> xr.Dataset:
    """Run a case, and return its frames. `fluxlab.summary` gives its errors and other figures.

    `case` is a path, a shipped case's name, or a dict of the case's tables. `scheme` replaces its
    scheme, and `set` changes keys, as in `{"grid.cells": 80}`. Wherever a case file has a
    component's name, an object will do. With `output`, frames go to that file as they come, and
    `resume` goes on from the last one there. `callback` is called with each new frame.
    """
    loaded = prepared(case, scheme, set, plugins)
    path = None if output is None else Path(output)
    return run_prepared(loaded, engine, path, resume, threads, progress, callback)


def prepared(
    case: Source,
    scheme: Any,
    settings: Mapping[str, Any] | None,
    plugins: Iterable[str | Path],
    ranks: Ranks = ALONE,
) -> Case:
    warnings_given.set([])
    return with_step(evolve(load_case(case, scheme, settings, plugins), ranks=ranks))


def run_prepared(
    loaded: Case,
    engine: str,
    path: Path | None,
    resume: bool,
    threads: int | None,
    progress: bool,
    callback: Callback | None = None,
) -> xr.Dataset:
    """Of several ranks, the leading one alone gets the result."""
    ranks = loaded.ranks
    if resume and not path:
        raise InputError("--resume needs the file to go on with; name it with -o")
    if ranks.size > 1 and loaded.probes:
        raise InputError("probes: none are kept under mpiexec; leave them out, or run without it")
    if ranks.size > 1 and not path:  # No rank has room for the frames.
        with scratch_file() as scratch:
            return run_prepared(loaded, engine, scratch, resume, threads, progress, callback)
    if path and ranks.leads:
        check_writable(path)
    check_room(loaded, path)
    earlier = stored_run(path, loaded, engine) if path and resume else None
    if path and earlier and all(ranks.gathered(earlier[1].attrs["status"] == "complete")):
        earlier[1].close()
        return remembered(published(earlier[0], path) if ranks.leads else earlier[1], loaded)
    name = earlier[1].attrs["engine"] if earlier else engine_for([loaded], engine)
    threads = threads or (cores() if ranks.size == 1 else 1)
    with ProgressBar(loaded.label, progress) as bar:
        result = solve(loaded, Engine(name, threads), path, bar, earlier, callback)
    return remembered(result, loaded)


def solve(
    case: Case,
    engine: Engine,
    path: Path | None = None,
    report: Callable[[float], None] = lambda done: None,
    earlier: tuple[Path, xr.Dataset] | None = None,
    callback: Callback | None = None,
) -> xr.Dataset:
    start = last_frame(earlier[1], case) if earlier else None
    solver = Solver(case.problem, case.scheme, case.timing, engine, start)
    observers = Observers(case, solver, path, callback)
    observers.before_frame()
    store = _store(case, solver, path, earlier)
    try:
        if not earlier:
            observers.after_frame()
        for _ in watched_frames(case, solver, report):
            observers.before_frame()
            store.append(frame_of(solver))
            observers.after_frame()
        solver.release()
        figures = _figures(solver, store) | ({"tables": case.tables} if case.tables else {})
        observers.hand_over(store)
        result = store.finish(outcome(figures, taken=store.attrs))
    except BaseException as error:
        reason = explain(error) if isinstance(error, Exception) else "interrupted"
        store.abandon({"failure": reason[:2000], "seconds": solver.progress.seconds})
        if isinstance(store, FileStore):
            state = "complete" if store.is_complete else "incomplete"
            error.add_note(f"The finished frames are in {store.working}, marked {state}.")
        raise
    observers.tidy()
    return result


def _store(
    case: Case, solver: Solver, path: Path | None, earlier: tuple[Path, xr.Dataset] | None
) -> Store:
    first = frame_of(solver)
    if not case.ranks.leads:
        return HandOver([] if earlier else [first])
    attrs = provenance() | {
        "content": "run",
        "status": "incomplete",
        "model": case.model.label(),
        "scheme": case.label,
        "engine": solver.engine.name,
        "case": evolve(case, others={}).toml(),
        "plugins": json.dumps(case.plugins),
        "tallies": " ".join(solver.progress.tallies),
    }
    fixed = fixed_variables(solver.problem)
    if path is None:
        return MemoryStore(fixed, first, len(case.timing.times()), attrs)
    attrs["fluxlab_code"] = json.dumps(fingerprints(code_in(case)))
    if earlier is None:
        return FileStore(path, partial_of(path) if path.exists() else path, fixed, [first], attrs)

    def frames() -> Iterator[Mapping[str, Variable]]:
        with earlier[1] as stored:
            yield from stored_frames(stored, first)

    return FileStore(path, earlier[0], fixed, frames(), attrs)


def _figures(solver: Solver, store: Store) -> dict[str, Any]:
    problem, progress = whole(solver.problem), solver.progress
    figures: dict[str, Any] = {
        "time": progress.t,
        "steps": progress.steps,
        "seconds": progress.seconds,
        "engine": solver.engine.name,
    }
    if (errors := final_errors(solver)) is not None:
        figures["errors"] = errors
    elif problem.given_solution or problem.model.gives("exact"):
        figures["no_exact_solution"] = why_not_exact.get()
    share_warnings(ranks_of(solver.problem))
    if problem.model.gives("summary") and not isinstance(store, HandOver):
        with store.dataset() as frames:
            summary, units = plain(problem.model.summary(problem, frames)), problem.model.units
        figures |= {"summary": summary, "units": {k: units[k] for k in summary if k in units}}
    return figures | (
        {"warnings": list(dict.fromkeys(said))} if (said := warnings_given.get([])) else {}
    )
