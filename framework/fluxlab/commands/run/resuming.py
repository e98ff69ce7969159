"""Resuming a run from the frames of its unfinished result."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array
from fluxlab.case.case import Case
from fluxlab.interfaces.problem import Problem
from fluxlab.output.results.netcdf import Pieces, Variable, Variables
from fluxlab.output.results.result import MEMORY, open_result, state_in
from fluxlab.output.results.stores import partial_of
from fluxlab.planning.choices import choices
from fluxlab.planning.identity import Identity
from fluxlab.solver.loop import Progress
from fluxlab.solver.plan import Plan

if TYPE_CHECKING:
    import xarray as xr


def stored_run(path: Path, case: Case, plan: Plan, engine: str) -> tuple[Path, xr.Dataset]:
    """The file that holds this case's frames so far, and its content."""
    refusals = []
    for file in (file for file in (partial_of(path), path) if file.exists()):
        stored = open_result(file)
        if not (difference := _difference(stored, case, plan, engine)):
            return file, stored
        stored.close()
        refusals.append(f"cannot resume {file}: {difference}; undo that, or run without --resume")
    absent = f"there is no {path} to resume; run without --resume"
    raise InputError(refusals[0] if refusals else absent)


def _difference(stored: xr.Dataset, case: Case, plan: Plan, engine: str) -> str | None:
    if stored.attrs.get("content") != "run":
        return "it is not the result of a run"
    if engine not in ("auto", stored.attrs["engine"]):
        return f"it ran on the engine '{stored.attrs['engine']}', and now '{engine}' is asked for"
    return Identity(case, choices(on_its_engine(plan, stored))).difference(stored.attrs)


def on_its_engine(plan: Plan, stored: xr.Dataset) -> Plan:
    engine = attrs.evolve(plan.engine, name=stored.attrs["engine"])
    # A result of an earlier release has no plan, and so no reason for its engine.
    reasons = json.loads(stored.attrs.get("plan", "{}")).get("reasons", plan.reasons)
    return attrs.evolve(plan, engine=engine, reasons=reasons)


def last_frame(stored: xr.Dataset, problem: Problem) -> tuple[Array, Progress]:
    last = stored.isel(time=-1)
    names = stored.attrs["tallies"].split()
    tallies = {name: last[name].values.astype(float)[()] for name in names}
    seconds = float(stored.attrs.get("seconds", 0.0))
    progress = Progress(float(last.time), int(last.step), seconds, float(last.courant), tallies)
    if MEMORY in last:
        progress.memory = last.variables[MEMORY]  # type: ignore[assignment]
    return state_in(last, problem), progress


def stored_frames(stored: xr.Dataset, like: Variables) -> Iterator[dict[str, Variable]]:
    """Each stored frame, with the variables of the frame `like`.

    The file is closed after the last frame, so that it can be replaced.
    """

    def values(name: str, k: int) -> Any:
        if name in stored.variables:
            return Pieces.of(stored.variables[name][k])
        return np.broadcast_to(np.nan, np.shape(like[name].values))

    with stored:
        for k in range(stored.sizes["time"]):
            # A file from another release may lack a variable, which is then filled with NaN.
            yield {name: each._replace(values=values(name, k)) for name, each in like.items()}
