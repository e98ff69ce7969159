"""Comparing schemes on one case, over a series of grids."""

from __future__ import annotations

import functools
import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import attrs

from fluxlab.case.arrays import CellValues
from fluxlab.case.case import Case, Source, load_case
from fluxlab.case.options import at
from fluxlab.case.schemes import labelled
from fluxlab.engine.choice import Engine, EngineName, cores
from fluxlab.interfaces.errors import InputError, RunError, choose, warn, why_not_exact
from fluxlab.interfaces.reconstruction import reads_rows
from fluxlab.interfaces.values import Array
from fluxlab.output import figures, tables, text_table
from fluxlab.output.report import page
from fluxlab.output.result import summary
from fluxlab.solver.grid import Grid
from fluxlab.solver.loop import Solver
from fluxlab.study.analyze import analysis_where_possible
from fluxlab.study.edits.fingerprints import code_in
from fluxlab.study.measuring.comparison import Finished, gathered
from fluxlab.study.measuring.cost import seconds_of, stopwatch
from fluxlab.study.measuring.errors import coarsened, exact_state
from fluxlab.study.parallel.workers import Report, outcome_of, outcomes
from fluxlab.study.plot import shown_variable
from fluxlab.study.progress import ProgressBar
from fluxlab.study.running.resources import check_memory, engine_for
from fluxlab.study.running.stability import is_stable, with_step
from fluxlab.study.running.watch import watched_frames

if TYPE_CHECKING:
    import xarray as xr

#: How many times finer than the finest grid a reference run is.
REFINEMENT = 4
#: On a plane that costs 64 runs, so beyond this many cells it is only twice as fine.
LARGE_PLANE = 128**2


def compare(
    case: Source,
    schemes: Any = None,
    cells: Iterable[int] | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    engine: str = "auto",
    plugins: Iterable[str | Path] = (),
    variable: str | None = None,
    report: str | Path | None = None,
    table: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool = False,
) -> xr.Dataset:
    """Run each scheme on each grid, and return errors, observed orders and costs.

    `schemes` is a list, or a dict by label; by default they are the case's own. `cells` is by
    default the case's grid; on a plane it counts along x, and the cells keep their shape.
    `report` is a page to write, and `table` a .csv, .md or .tex file, both about `variable`. Costs
    are those of compiled code, unless `engine` is "numpy", and are fairest with one job at a time.
    See also `run` and `sweep`.
    """
    for path, formats in ((report, (".html", ".htm")), (table, text_table.FORMATS)):
        if path:
            figures.check_format(Path(path), formats)
    contenders = _contenders(case, schemes, set, tuple(plugins))
    grids = sorted({*map(int, () if cells is None else cells)}) or [contenders[0].grid.cells]
    if CellValues in code_in(contenders[0]) and grids != [contenders[0].grid.cells]:
        warn(
            f"an array stands for data that are constant within each of its "
            f"{contenders[0].grid.cells} cells, on any grid; to measure orders, give a function"
        )
    runs = [each.on(count) for each in map(with_step, contenders) for count in grids]
    for each in runs:
        check_memory(each)
    # On NumPy a small grid's cost is that of Python, and says nothing of the scheme.
    timed = "numpy" if choose("engine", engine, get_args(EngineName)) == "numpy" else "compiled"
    job, done = functools.partial(finish, Engine(timed), timed=True), {}
    with ProgressBar("comparing", progress) as bar:
        for k, outcome in outcomes(job, runs, jobs, scheduler, bar):
            if outcome.is_bad_input:
                raise InputError(f"{runs[k].label}: {outcome.reason}")
            done[k] = outcome
    survivors = [runs[k] for k in sorted(done) if done[k].value]
    truths, reference = true_states(runs, survivors, engine, progress)
    comparison = gathered(runs, [done[k] for k in sorted(done)], truths, reference, timed)
    variable = shown_variable(comparison, variable)
    if table:
        tables.comparison_table(summary(comparison), variable).save(Path(table))
    if report:
        Path(report).write_text(_page(comparison, contenders, runs, variable), encoding="utf-8")
    return comparison


def _contenders(
    case: Source, schemes: Any, settings: Mapping[str, Any] | None, plugins: Iterable[str | Path]
) -> list[Case]:
    if not schemes:
        own = load_case(case, None, settings, plugins)
        first = own.label if own.others.get(own.label, own.scheme) == own.scheme else "[scheme]"
        chosen = {first: own.scheme} | dict(own.others)
        return [attrs.evolve(own, scheme=each, label=name) for name, each in chosen.items()]
    pairs = labelled(schemes).items()
    return [
        attrs.evolve(load_case(case, each, settings, plugins), label=name) for name, each in pairs
    ]


def finish(engine: Engine, case: Case, report: Report, timed: bool = False) -> Finished:
    solver = Solver(case.problem, case.scheme, case.timing, engine)
    initial, worked = solver.now.u.copy(), stopwatch()
    *_, now = watched_frames(case, solver, report)
    name = "numpy" if reads_rows(case.scheme.reconstruction) else solver.engine.name
    finished = Finished(now.u.copy(), solver.progress.seconds, solver.progress.steps, name)
    return finished._replace(seconds=seconds_of(solver, initial, worked())) if timed else finished


def true_states(
    grids: list[Case], survivors: list[Case], engine: str, progress: bool
) -> tuple[Mapping[Grid, Array | None], str]:
    """The true solution on each grid, and where it comes from."""
    exact, why = {}, ""
    for each in {each.sampled_grid: each for each in grids}.values():
        exact[each.sampled_grid] = truth = exact_state(each.problem, each.timing.end)
        why = why_not_exact.get() if truth is None else why
    if not survivors or all(truth is not None for truth in exact.values()):
        return exact, "the exact solution"

    def promise(case: Case) -> tuple[bool, int, int]:
        return is_stable(case, case.timing.cfl or 0.0), case.grid.cells, case.order

    candidates = {each.label: each for each in survivors}.values()
    for candidate in sorted(candidates, key=promise, reverse=True):
        fine = _refined(candidate, grids[-1].grid)
        job = functools.partial(finish, Engine(engine_for([fine], engine), cores()))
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


def _page(comparison: xr.Dataset, contenders: list[Case], runs: list[Case], variable: str) -> str:
    first, *others = contenders
    schemes = {each.label: each.scheme for each in contenders}
    analysis = analysis_where_possible(schemes, runs[0].timing.cfl or 0.5)
    grids = ",".join(map(str, comparison.cells.values))
    command = ["fluxlab", "compare", "case.toml", "--cells", grids]
    command += [word for name in first.plugins for word in ("--plugin", name)]
    command += ["--variable", variable, "--report", "report.html"]
    whole = attrs.evolve(first, others={each.label: each.scheme for each in others})
    listings = {"The command": shlex.join(command), "case.toml": whole.toml(), **first.plugins}
    return page(comparison, analysis, variable, listings)
