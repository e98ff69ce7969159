"""Running one case."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fluxlab.basics.errors import InputError, explain, warn, warnings_given, why_not_exact
from fluxlab.case.arrays import CellValues
from fluxlab.case.case import Case
from fluxlab.case.loading import Source, load_case
from fluxlab.commands.jobs.progress import ProgressBar
from fluxlab.commands.plot.exact_frames import remembered
from fluxlab.commands.run.probes import probe_series
from fluxlab.commands.run.resources import check_memory, check_room
from fluxlab.commands.run.resuming import last_frame, on_its_engine, stored_frames, stored_run
from fluxlab.commands.run.strips import check_ranks_agree, final_errors, share_warnings
from fluxlab.commands.run.watch import Watch, watched_frames
from fluxlab.engine.choice import cores
from fluxlab.interfaces.problem import Problem
from fluxlab.output.results import stores
from fluxlab.output.results.files import check_writable
from fluxlab.output.results.result import fixed_variables, outcome, plain, provenance
from fluxlab.output.results.stores import FileStore, MemoryStore
from fluxlab.output.results.strips import HandOver, frame_of, scratch_file
from fluxlab.planning.choices import choices
from fluxlab.planning.identity import Identity
from fluxlab.planning.planner import planned
from fluxlab.solver.loop import Report, Solver
from fluxlab.solver.parallel.strip import ranks_of, whole
from fluxlab.solver.plan import Plan

if TYPE_CHECKING:
    import xarray as xr

Callback = Callable[["xr.Dataset"], object]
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
    if callback is not None and not callable(callback):
        raise InputError("callback must be a function that takes a frame, as frames.append does")
    warnings_given.set([])  # The result lists the warnings from here on.
    loaded = load_case(case, scheme, set, plugins)
    path = None if output is None else Path(output)
    return run_case(loaded, engine, path, resume, threads, progress, callback)


def dry_run(case: Case, engine: str) -> dict[str, Any]:
    """The choices of the case's plan, without taking a step.

    The solver is built too, so that a case that could not start is refused here as well.
    """
    check_memory(case)
    case, plan = planned(case, engine)
    solver = Solver(plan)
    Watch(solver)  # Building a `Watch` warns of unstable steps.
    return choices(solver.plan, solver.in_python)


def run_case(
    case: Case,
    engine: str,
    path: Path | None,
    resume: bool,
    threads: int | None,
    progress: bool,
    callback: Callback | None = None,
) -> xr.Dataset:
    """Plan and run a loaded case, or resume it. Under MPI only the leading rank gets the result."""
    ranks = case.ranks
    if resume and not path:
        raise InputError("--resume needs the file to go on with; name it with -o")
    if ranks.size > 1 and case.probes:
        raise InputError("probes: none are kept under mpiexec; leave them out, or run without it")
    if ranks.size > 1 and not path:
        # No single rank has room for the frames, so they go to a temporary file.
        with scratch_file() as scratch:
            return run_case(case, engine, scratch, resume, threads, progress, callback)
    if path and ranks.leads:
        check_writable(path)
    check_room(case, path)
    threads = threads or (cores() if ranks.size == 1 else 1)
    case, plan = planned(case, "numpy" if resume else engine, threads)
    check_ranks_agree(case, plan)
    if earlier := stored_run(path, case, plan, engine) if path and resume else None:
        file, stored = earlier
        if all(ranks.gathered(stored.attrs["status"] == "complete")):
            stored.close()
            return remembered(
                stores.published(file, path) if path and ranks.leads else stored, case
            )
        plan = on_its_engine(plan, stored)
    with ProgressBar(case.label, progress) as bar:
        return remembered(solve(case, plan, path, bar, earlier, callback), case)


def solve(
    case: Case,
    plan: Plan,
    path: Path | None = None,
    report: Report = lambda done: None,
    earlier: tuple[Path, xr.Dataset] | None = None,
    callback: Callback | None = None,
) -> xr.Dataset:
    """Run the plan to its end, storing each frame, and return the result.

    `earlier` is the file and the content of the unfinished result to resume, if there is one.
    """
    solver = Solver(plan, last_frame(earlier[1], plan.problem) if earlier else None)
    working = (
        earlier[0] if earlier else path and (stores.partial_of(path) if path.exists() else path)
    )
    probes = probe_series(case, solver, working)
    store = _store(case, solver, path, working, earlier[1] if earlier else None)
    try:
        if callback is not None and not earlier:
            callback(stores.frame_as_dataset(solver).assign_attrs(store.attrs))
        for _ in watched_frames(solver, report):
            if probes:
                probes.save()
            store.append(frame_of(solver))
            if callback is not None:
                callback(stores.frame_as_dataset(solver).assign_attrs(store.attrs))
        solver.release()
        figures = _figures(solver, store) | ({"tables": case.tables} if case.tables else {})
        if probes and not isinstance(store, HandOver):
            store.add(probes.coordinates(), probes.fields())
        result = store.finish(outcome(figures, taken=store.attrs))
    except BaseException as error:
        reason = explain(error) if isinstance(error, Exception) else "interrupted"
        store.abandon({"failure": reason[:2000], "seconds": solver.progress.seconds})
        if isinstance(store, FileStore):
            state = "complete" if store.is_complete else "incomplete"
            error.add_note(f"The finished frames are in {store.working}, marked {state}.")
        raise
    if probes and probes.journal:
        probes.journal.unlink(missing_ok=True)
    return result


def attributes(case: Case, solver: Solver, *, for_file: bool = False) -> dict[str, Any]:
    """The attributes of a run's result that are known before its first step."""
    identity = Identity(case, choices(solver.plan, solver.in_python))
    return provenance() | {
        "content": "run",
        "status": "incomplete",
        "model": case.model.label(),
        "scheme": case.label,
        "engine": solver.engine.name,
        **identity.attributes(with_code=for_file),
        "tallies": " ".join(solver.progress.tallies),
    }


def _store(
    case: Case, solver: Solver, path: Path | None, working: Path | None, earlier: xr.Dataset | None
) -> Store:
    first = frame_of(solver)
    if not case.ranks.leads:
        return HandOver([first] if earlier is None else [])
    fixed, attrs = fixed_variables(solver.problem), attributes(case, solver, for_file=bool(path))
    if not (path and working):
        return MemoryStore(fixed, first, len(case.timing.times()), attrs)

    frames = [first] if earlier is None else stored_frames(earlier, first)
    return FileStore(path, working, fixed, frames, attrs)


def _figures(solver: Solver, store: Store) -> dict[str, Any]:
    """The figures of a finished run: its cost, plan, errors, summary and warnings."""
    problem, progress = whole(solver.problem), solver.progress
    figures: dict[str, Any] = {
        "time": progress.t,
        "steps": progress.steps,
        "seconds": progress.seconds,
        "engine": solver.engine.name,
        "plan": choices(solver.plan, solver.in_python),
    }
    if (errors := final_errors(solver)) is not None:
        figures["errors"] = errors
        _warn_of_staircases(problem)
    elif problem.given_solution or problem.model.gives("exact"):
        figures["no_exact_solution"] = why_not_exact.get()
    share_warnings(ranks_of(solver.problem))
    if problem.model.gives("summary") and not isinstance(store, HandOver):
        with store.dataset() as frames:
            summary, units = plain(problem.model.summary(problem, frames)), problem.model.units
        figures |= {"summary": summary, "units": {k: units[k] for k in summary if k in units}}
    said = list(dict.fromkeys(warnings_given.get([])))
    return figures | ({"warnings": said} if said else {})


def _warn_of_staircases(problem: Problem) -> None:
    """Warn if the errors are measured against initial data that are a staircase of cell values."""
    if problem.given_solution or not isinstance(problem.initial, Mapping):
        return
    for name, given in problem.initial.items():
        if isinstance(given, CellValues) and given.has_slopes:
            warn(
                f"initial.{name} is an array, so the errors are against data that are constant "
                "within each cell; to measure them against smooth data, give a function or [exact]"
            )
