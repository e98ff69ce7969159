"""Gathering finished runs into a comparison."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from fluxlab.basics.errors import choose, warn
from fluxlab.basics.values import Array
from fluxlab.case.case import Case
from fluxlab.commands.jobs.workers import Outcome
from fluxlab.commands.run.errors import NORMS, Errors, errors, soundness
from fluxlab.grids.line import Grid
from fluxlab.interfaces.problem import Snapshot
from fluxlab.output.plots.view import MAX_SIDE
from fluxlab.output.results.result import described, plain, provenance
from fluxlab.planning.layout import plan_for
from fluxlab.solver.loop import Solver

#: The most points of a solution that a comparison keeps, to draw it.
MAX_POINTS = 4000
#: The true solution on each grid, or None where it is not known.
Truths = Mapping[Grid, Array | None]


class Finished(NamedTuple):
    """What is kept of a completed run: its last state, its cost and the choices of its plan."""

    u: Array
    seconds: float
    steps: int
    engine: str
    plan: Mapping[str, Any]


def gathered(
    runs: Sequence[Case], outcomes: Sequence[Outcome], truths: Truths, reference: str, engine: str
) -> xr.Dataset:
    """The comparison as a dataset of errors, observed orders, costs and finest solutions.

    `runs` must be ordered by scheme, and within a scheme from the coarsest grid to the finest. A
    run that could not use `engine` keeps its time, but is marked with the engine that it did use.
    """
    rows: list[dict[str, Any]] = []
    solutions, true = {}, None
    for case, outcome in zip(runs, outcomes, strict=True):
        name, cells, truth = case.label, case.grid.cells, truths[case.sampled_grid]
        for message in outcome.warnings:
            warn(f"{name}: {message}")
        row: dict[str, Any] = {"scheme": name, "cells": cells, "status": "failed", "engine": engine}
        row |= dict.fromkeys(("seconds", "errors", "orders", "steps"))
        row |= {"warnings": outcome.warnings, "declared_order": case.order}
        row |= {"lines": case.grid.across.cells} if case.grid.across else {}
        if outcome.value is None or truth is None:
            warn(f"{name} failed on {cells} cells: {outcome.reason}")
            rows.append(row | {"reason": outcome.reason})
            continue
        solver = Solver(plan_for(case.problem, case.scheme, case.timing))
        now, expected = (solver.snapshot_of(u, case.timing.end) for u in (outcome.value.u, truth))
        row |= {key: getattr(outcome.value, key) for key in ("seconds", "steps", "engine", "plan")}
        updates = math.prod(case.problem.shape[1:]) * row["steps"]
        row["seconds_per_cell_step"] = row["seconds"] / updates
        row |= {"status": "ok", "errors": errors(now, expected), **soundness(now, expected)}
        if cells != runs[0].grid.cells and rows[-1]["errors"]:
            row["orders"] = _orders(rows[-1]["errors"], row["errors"], cells / rows[-1]["cells"])
        if cells == runs[-1].grid.cells:
            solutions[name], true = now, expected
        rows.append(row)
    return _dataset(runs[-1], rows, reference, engine).assign(_curves(rows, solutions, true))


def _orders(coarse: Errors, fine: Errors, ratio: float) -> Errors:
    def order(before: float, after: float) -> float:
        measurable = 0 < before < math.inf and 0 < after < math.inf
        return (math.log(before) - math.log(after)) / math.log(ratio) if measurable else math.nan

    return {name: {n: order(coarse[name][n], fine[name][n]) for n in NORMS} for name in fine}


def _curves(
    rows: list[dict[str, Any]], solutions: Mapping[str, Snapshot], true: Snapshot | None
) -> dict[str, Any]:
    """The dataset's variables for drawing each scheme's finest solution and the true one.

    Only outputs with the same dimensions as the model's first are kept; the others are NaN. Large
    grids are thinned out.
    """
    if true is None:
        return {"truth": (("variable", "point"), np.empty((len(_variables(rows)), 0)))}
    model, schemes = true.problem.model, dict.fromkeys(row["scheme"] for row in rows)
    dims, first = next(iter(model.outputs(true).values()))
    places = {dim: model.coordinates(true.problem)[dim][1] for dim in dims[-1 - _is_plane(dims) :]}
    if not _is_plane(dims):  # The segments are drawn end to end along one axis.
        along, (a, b) = places[dims[-1]], true.problem.grid.domain
        starts = (b - a) * np.arange(np.size(first) // len(along))
        places = {"point": (along + starts[:, None]).ravel()}
    shape, most = [*map(len, places.values())], MAX_SIDE if _is_plane(dims) else MAX_POINTS
    kept = tuple(slice(None, None, -(-count // most)) for count in shape)

    def curves(now: Snapshot | None) -> Array:
        with np.errstate(all="ignore"):
            outputs = model.outputs(now or true).values()
        missing = np.full(shape, np.nan)
        fields = (np.reshape(v, shape) if d == dims and now else missing for d, v in outputs)
        return np.array([each[kept] for each in fields])

    def units(name: str) -> str:
        return described(name, model.units)["units"]

    coords: dict[str, Any] = {
        dim: (dim, values[part], {"units": units(dims[-1] if dim == "point" else dim)})
        for (dim, values), part in zip(places.items(), kept, strict=True)
    }
    return coords | {
        "solution": (("scheme", "variable", *places), [curves(solutions.get(s)) for s in schemes]),
        "truth": (("variable", *places), curves(true)),
        "units": ("variable", [*map(units, _variables(rows))]),
    }


def _is_plane(dims: tuple[str, ...]) -> bool:
    return dims == ("y", "x")


def _variables(rows: list[dict[str, Any]]) -> list[str]:
    return next((list(row["errors"]) for row in rows if row["errors"]), ["the solution"])


def _dataset(case: Case, rows: list[dict[str, Any]], reference: str, engine: str) -> xr.Dataset:
    coords = {key: list(dict.fromkeys(row[key] for row in rows)) for key in ("scheme", "cells")}
    variables, shape = _variables(rows), [len(values) for values in coords.values()]

    def per_run(key: str, kind: type = float) -> Any:
        return (*coords,), np.array([row[key] for row in rows], dtype=kind).reshape(shape)

    def per_norm(key: str) -> Any:
        values = [[[row[key] and row[key][v][n] for n in NORMS] for v in variables] for row in rows]
        table = np.array(values, float).reshape(*shape, -1, len(NORMS))
        return (*coords, "variable", "norm"), table

    report = {"time": case.timing.end, "reference": reference, "engine": engine, "runs": rows}
    attrs = provenance() | {"content": "comparison", "model": case.model.label()}
    attrs |= {"reference": reference, "engine": engine, "case": case.toml()}
    attrs["report"] = json.dumps(plain(report))
    data = {"error": per_norm("errors"), "order": per_norm("orders")}
    data |= {
        "seconds": per_run("seconds"),
        "steps": per_run("steps"),
        "status": per_run("status", str),
        "engine": per_run("engine", str),
    }
    return xr.Dataset(data, coords | {"variable": variables, "norm": list(NORMS)}, attrs)


def shown_variable(comparison: xr.Dataset, variable: str | None) -> str:
    """The variable of a comparison that the user named, or by default its first."""
    names = [str(name) for name in comparison["variable"].values]
    return names[0] if variable is None else choose("variable", variable, names)
