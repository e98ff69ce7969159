"""Comparing schemes on one case, over a series of grids."""

import functools
import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, get_args

import attrs
import xarray as xr

from fluxlab.basics.errors import InputError, choose, warn
from fluxlab.case.arrays import CellValues
from fluxlab.case.case import Case
from fluxlab.case.loading import Source, load_case
from fluxlab.case.schemes import labelled
from fluxlab.commands.analyze.analyze import analysis_where_possible
from fluxlab.commands.compare.dataset import gathered, shown_variable
from fluxlab.commands.compare.runs import finish, true_states
from fluxlab.commands.jobs.progress import ProgressBar
from fluxlab.commands.jobs.workers import outcomes
from fluxlab.commands.run.resources import check_memory
from fluxlab.engine.choice import EngineName
from fluxlab.output.results.files import check_format
from fluxlab.output.results.result import summary
from fluxlab.output.text import tables, text_table
from fluxlab.planning.courant_number import with_step
from fluxlab.planning.identity import code_in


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
            check_format(Path(path), formats)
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
    # Runs are timed compiled unless NumPy is asked for. With NumPy the time on a small grid is
    # mostly Python's overhead, and says nothing about the scheme.
    timed = "numpy" if choose("engine", engine, get_args(EngineName)) == "numpy" else "compiled"
    job, done = functools.partial(finish, timed, timed=True), {}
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
    """The case under each scheme to compare; by default, each scheme that the case names."""
    if not schemes:
        own = load_case(case, None, settings, plugins)
        first = own.label if own.others.get(own.label, own.scheme) == own.scheme else "[scheme]"
        chosen = {first: own.scheme} | dict(own.others)
        return [attrs.evolve(own, scheme=each, label=name) for name, each in chosen.items()]
    cases = {name: load_case(case, s, settings, plugins) for name, s in labelled(schemes).items()}
    return [attrs.evolve(each, label=name) for name, each in cases.items()]


def _page(comparison: xr.Dataset, contenders: list[Case], runs: list[Case], variable: str) -> str:
    """The HTML report, with the command and the files that reproduce the comparison."""
    from fluxlab.output.reports.comparison import page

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
