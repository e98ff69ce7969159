"""Running a case to its end, and finding the exact or reference solution to compare with."""

from __future__ import annotations

import functools

from fluxlab.basics.errors import RunError, why_not_exact
from fluxlab.case.case import Case
from fluxlab.case.options import at
from fluxlab.commands.compare.cost import seconds_of, stopwatch
from fluxlab.commands.compare.dataset import Finished, Truths
from fluxlab.commands.jobs.progress import ProgressBar
from fluxlab.commands.jobs.workers import outcome_of
from fluxlab.commands.run.errors import coarsened, exact_state
from fluxlab.commands.run.resources import check_memory
from fluxlab.commands.run.watch import watched_frames
from fluxlab.engine.choice import cores
from fluxlab.grids.line import Grid
from fluxlab.interfaces.reconstruction import reads_rows
from fluxlab.planning.choices import choices
from fluxlab.planning.courant_number import is_stable
from fluxlab.planning.layout import plan_for
from fluxlab.planning.planner import planned
from fluxlab.solver.loop import Report, Solver

#: How many times finer than the finest grid a reference run is.
REFINEMENT = 4
#: On a plane, refining 4 times costs as much as 64 runs. So with more cells than this, the
#: reference run is only twice as fine.
LARGE_PLANE = 128**2
EXACT = "the exact solution"


def finish(
    engine: str, case: Case, report: Report, timed: bool = False, threads: int = 1
) -> Finished:
    """Run a case to its end. With `timed`, a short run is repeated to measure its cost well."""
    solver = Solver(planned(case, engine, threads)[1])
    initial, worked = solver.now.u.copy(), stopwatch()
    *_, now = watched_frames(solver, report)
    name = "numpy" if reads_rows(case.scheme.reconstruction) else solver.engine.name
    progress, plan = solver.progress, choices(solver.plan, solver.in_python)
    finished = Finished(now.u.copy(), progress.seconds, progress.steps, name, plan)
    return finished._replace(seconds=seconds_of(solver, initial, worked())) if timed else finished


def true_states(
    grids: list[Case], survivors: list[Case], engine: str, progress: bool
) -> tuple[Truths, str]:
    """The true solution on each grid, and a phrase that says where it comes from.

    Without an exact solution, one of the `survivors`, the runs that succeeded, is repeated on a
    finer grid. They are ranked by stability, then by the finest grid completed, then by order.
    """
    exact, why = {}, ""
    for each in {each.sampled_grid: each for each in grids}.values():
        exact[each.sampled_grid] = truth = exact_state(each.problem, each.timing.end)
        why = why_not_exact.get() if truth is None else why
    if not survivors or all(truth is not None for truth in exact.values()):
        return exact, EXACT

    def promise(case: Case) -> tuple[bool, int, int]:
        plan = plan_for(case.problem, case.scheme, case.timing)
        return is_stable(plan, case.timing.cfl or 0.0), case.grid.cells, case.order

    candidates = {each.label: each for each in survivors}.values()
    for candidate in sorted(candidates, key=promise, reverse=True):
        fine = _refined(candidate, grids[-1].grid)
        job = functools.partial(finish, engine, threads=cores())
        with ProgressBar("the reference run", progress) as bar:
            outcome = outcome_of(job, fine, bar)
        if outcome.value:
            truths = {grid: coarsened(outcome.value.u, fine.sampled_grid, grid) for grid in exact}
            origin = f"{fine.label} on {_size(fine.grid)} cells"
            return truths, f"a finer run ({origin}), with no exact solution: {why}"
    raise RunError(
        f"there is no exact solution, and no finer run to stand for it: {outcome.reason}"
    )


def _refined(case: Case, finest: Grid) -> Case:
    is_large = finest.across and finest.cells * finest.across.cells > LARGE_PLANE
    with at("cells, for the finer run that stands for an exact solution"):
        fine = case.on((2 if is_large else REFINEMENT) * finest.cells)
        check_memory(fine)
    return fine


def _size(grid: Grid) -> str:
    return f"{grid.cells} by {grid.across.cells}" if grid.across else str(grid.cells)
