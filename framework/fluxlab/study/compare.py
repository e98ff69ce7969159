"""Comparing schemes on one case, over a series of grids."""

from __future__ import annotations

import json
import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fluxlab.case.case import Case, Source, load_case
from fluxlab.case.schemes import label
from fluxlab.engine.choice import Engine
from fluxlab.interfaces.errors import InputError, RunError, explain, warn
from fluxlab.interfaces.values import Array
from fluxlab.output.result import plain, provenance
from fluxlab.solver.loop import Solver
from fluxlab.study.errors import NORMS, Errors, coarsened, errors, exact_state
from fluxlab.study.preparation import engine_for, with_step
from fluxlab.study.progress import ProgressBar

if TYPE_CHECKING:
    import xarray as xr

#: How many times finer than the finest grid a reference run is.
REFINEMENT = 4


@attrs.frozen
class Member:
    """One scheme on one grid, run to the end or failed."""

    u: Array | None = None
    seconds: float | None = None
    steps: int | None = None
    engine: str | None = None
    reason: str = ""
    warnings: Sequence[str] = ()


def compare(
    case: Source,
    schemes: Iterable[Any] | Mapping[str, Any] | None = None,
    cells: Iterable[int] | None = None,
    *,
    set: Mapping[str, Any] | None = None,
    engine: str = "auto",
    plugins: Iterable[str | Path] = (),
    progress: bool = False,
) -> xr.Dataset:
    """Run each scheme on each grid, and return errors, observed orders and costs.

    `schemes` is a list, or a dict by label; by default they are the case's own. `cells` is by
    default the case's grid. The other arguments are those of `run`.
    """
    contenders = _contenders(case, schemes, set, tuple(plugins))
    grids = sorted({*cells}) if cells else [contenders[0].grid.cells]
    runs = [each.on(count) for each in contenders for count in grids]
    chosen = Engine(engine_for(runs[::-1], engine))
    end, finest = runs[-1].timing.end, runs[-1]
    with ProgressBar("comparing", progress) as bar:
        members = []
        for k, each in enumerate(runs):
            members.append(run_member(each, chosen, lambda done, k=k: bar((k + done) / len(runs))))
    truths = {each.grid.cells: exact_state(each.problem, end) for each in runs[: len(grids)]}
    reference = "the exact solution"
    if any(truth is None for truth in truths.values()) and any(m.u is not None for m in members):
        survivors = [r for r, m in zip(runs, members, strict=True) if m.u is not None]
        fine, u = _reference(
            [r for r in survivors if r.grid == finest.grid] or survivors, engine, progress
        )
        truths = {r.grid.cells: coarsened(u, fine.grid, r.grid) for r in runs[: len(grids)]}
        reference = (
            f"a finer run ({fine.label} on {fine.grid.cells} cells), for want of an exact solution"
        )
    rows: list[dict[str, Any]] = []
    for each, member in zip(runs, members, strict=True):
        previous = rows[-1] if each.grid.cells != grids[0] else None
        rows.append(_row(each, member, truths[each.grid.cells], previous))
    return _dataset(finest, rows, reference)


def _contenders(
    case: Source, schemes: Any, settings: Mapping[str, Any] | None, plugins: Iterable[str | Path]
) -> list[Case]:
    if not schemes:
        own = load_case(case, None, settings, plugins)
        chosen = {own.label: own.scheme} | dict(own.others)
        cases = [attrs.evolve(own, scheme=each, label=name) for name, each in chosen.items()]
    else:
        listed = [schemes] if isinstance(schemes, str) else schemes
        pairs = listed.items() if isinstance(listed, Mapping) else [(None, each) for each in listed]
        loaded = [(name, each, load_case(case, each, settings, plugins)) for name, each in pairs]
        cases = [attrs.evolve(own, label=name or label(each)) for name, each, own in loaded]
    return [with_step(each) for each in {each.label: each for each in cases}.values()]


def run_member(
    case: Case, engine: Engine, report: Callable[..., None] = lambda done: None
) -> Member:
    timing = case.timing
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        try:
            solver = Solver(case.problem, case.scheme, timing, engine)
            *_, now = solver.frames(lambda t: report((t - timing.start) / timing.duration))
            done = solver.progress
            member = Member(now.u.copy(), done.seconds, done.steps, solver.operator.engine.name)
        except InputError:
            raise
        except Exception as error:
            member = Member(reason=explain(error))
    return attrs.evolve(member, warnings=[str(each.message) for each in heard])


def _reference(survivors: list[Case], engine: str, progress: bool) -> tuple[Case, Array]:
    """A run of the most accurate scheme that lasts on a much finer grid."""
    cells = REFINEMENT * max(each.grid.cells for each in survivors)
    for case in sorted(survivors, key=lambda each: -each.scheme.order):
        fine = case.on(cells)
        with ProgressBar("the reference run", progress) as bar:
            member = run_member(fine, Engine(engine_for([fine], engine)), bar)
        if member.u is not None:
            return fine, member.u
    raise RunError(
        f"there is no exact solution, and no scheme lasts on {cells} cells: {member.reason}"
    )


def _row(
    case: Case, member: Member, truth: Array | None, previous: dict[str, Any] | None
) -> dict[str, Any]:
    name, cells, end = case.label, case.grid.cells, case.timing.end
    for message in member.warnings:
        warn(f"{name}: {message}")
    row: dict[str, Any] = {"scheme": name, "cells": cells, "status": "failed"}
    row |= {"seconds": member.seconds, "steps": member.steps, "engine": member.engine}
    if member.u is None or truth is None:
        warn(f"{name} failed on {cells} cells: {member.reason}")
        return row | {"errors": None, "orders": None, "reason": member.reason}
    solver = Solver(case.problem, case.scheme, case.timing, Engine("numpy"))
    measured = errors(solver.looked_at(member.u, end), solver.looked_at(truth, end))
    orders = None
    if previous and previous["errors"]:
        orders = _orders(previous["errors"], measured, cells / previous["cells"])
    return row | {"status": "ok", "errors": measured, "orders": orders}


def _orders(coarse: Errors, fine: Errors, ratio: float) -> Errors:
    def order(before: float, after: float) -> float:
        measurable = 0 < before < math.inf and 0 < after < math.inf
        return (math.log(before) - math.log(after)) / math.log(ratio) if measurable else math.nan

    return {name: {n: order(coarse[name][n], fine[name][n]) for n in NORMS} for name in fine}


def _dataset(case: Case, rows: list[dict[str, Any]], reference: str) -> xr.Dataset:
    import xarray as xr

    coords = {key: list(dict.fromkeys(row[key] for row in rows)) for key in ("scheme", "cells")}
    variables = next(
        (list(row["errors"]) for row in rows if row["errors"]), [*case.model.variables]
    )
    shape = [len(values) for values in coords.values()]

    def per_run(key: str, kind: type = float) -> Any:
        return (*coords,), np.array([row[key] for row in rows], dtype=kind).reshape(shape)

    def per_norm(key: str) -> Any:
        values = [[[row[key] and row[key][v][n] for n in NORMS] for v in variables] for row in rows]
        return (*coords, "variable", "norm"), np.array(values, float).reshape(
            *shape, -1, len(NORMS)
        )

    report = {"time": case.timing.end, "reference": reference, "runs": rows}
    return xr.Dataset(
        {
            "error": per_norm("errors"),
            "order": per_norm("orders"),
            "seconds": per_run("seconds"),
            "steps": per_run("steps"),
            "status": per_run("status", str),
        },
        coords | {"variable": variables, "norm": list(NORMS)},
        provenance()
        | {"content": "comparison", "model": case.model.label(), "reference": reference}
        | {"case": case.toml(), "report": json.dumps(plain(report))},
    )
