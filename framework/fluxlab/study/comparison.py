"""Gathering finished runs into a comparison."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fluxlab.case.case import Case
from fluxlab.engine.choice import Engine
from fluxlab.interfaces.errors import warn
from fluxlab.interfaces.problem import Snapshot
from fluxlab.interfaces.values import Array
from fluxlab.output.result import plain, provenance
from fluxlab.solver.grid import Grid
from fluxlab.solver.loop import Solver
from fluxlab.study.errors import NORMS, Errors, errors, soundness
from fluxlab.study.workers import Outcome

if TYPE_CHECKING:
    import xarray as xr

#: The most points of a solution that a comparison keeps, to draw it.
MAX_POINTS = 4000


class Finished(NamedTuple):
    u: Array
    seconds: float
    steps: int
    engine: str


def gathered(
    runs: Sequence[Case],
    outcomes: Sequence[Outcome],
    truths: Mapping[Grid, Array | None],
    reference: str,
    engine: str,
) -> xr.Dataset:
    """The runs go scheme by scheme, each from its coarsest grid to its finest.

    A run that fell back from `engine` keeps its seconds, which are not compared with the others.
    """
    rows: list[dict[str, Any]] = []
    solutions, true = {}, None
    for case, outcome in zip(runs, outcomes, strict=True):
        name, cells, truth = case.label, case.grid.cells, truths[case.sampled_grid]
        for message in outcome.warnings:
            warn(f"{name}: {message}")
        row: dict[str, Any] = {"scheme": name, "cells": cells, "status": "failed", "engine": engine}
        row |= dict.fromkeys(("seconds", "errors", "orders", "steps"))
        row["warnings"] = outcome.warnings
        if outcome.value is None or truth is None:
            warn(f"{name} failed on {cells} cells: {outcome.reason}")
            rows.append(row | {"reason": outcome.reason})
            continue
        solver = Solver(case.problem, case.scheme, case.timing, Engine("numpy"))
        now, expected = (solver.looked_at(u, case.timing.end) for u in (outcome.value.u, truth))
        row |= {key: getattr(outcome.value, key) for key in ("seconds", "steps", "engine")}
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
    """The finest solutions, for the outputs that lie along the same points as the first."""
    if true is None:
        return {"truth": (("variable", "point"), np.empty((len(_variables(rows)), 0)))}
    model = true.problem.model
    dims, first = next(iter(model.outputs(true).values()))
    along = model.coordinates(true.problem)[dims[-1]][1]
    length = true.problem.grid.domain[1] - true.problem.grid.domain[0]
    points = (along + length * np.arange(np.size(first) // len(along))[:, None]).ravel()
    kept = slice(None, None, -(-len(points) // MAX_POINTS))

    def curves(now: Snapshot | None) -> Array:
        with np.errstate(all="ignore"):
            outputs = model.outputs(now or true).values()
        missing = np.nan * points
        return np.array([(np.ravel(v) if d == dims and now else missing)[kept] for d, v in outputs])

    schemes = dict.fromkeys(row["scheme"] for row in rows)
    return {
        "solution": (("scheme", "variable", "point"), [curves(solutions.get(s)) for s in schemes]),
        "truth": (("variable", "point"), curves(true)),
        "point": points[kept],
    }


def _variables(rows: list[dict[str, Any]]) -> list[str]:
    return next((list(row["errors"]) for row in rows if row["errors"]), ["the solution"])


def _dataset(case: Case, rows: list[dict[str, Any]], reference: str, engine: str) -> xr.Dataset:
    import xarray as xr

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
