"""Taking an unfinished result up again."""

from __future__ import annotations

import json
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array
from fluxlab.case.case import Case
from fluxlab.case.loading import load_case
from fluxlab.inspection.fingerprints import Definitions, code_in, edited
from fluxlab.output.results.netcdf import Pieces, Variable
from fluxlab.output.results.result import MEMORY, open_result, provenance, state_in
from fluxlab.output.results.stores import partial_of
from fluxlab.solver.loop import Progress

if TYPE_CHECKING:
    import xarray as xr


def stored_run(path: Path, case: Case, engine: str) -> tuple[Path, xr.Dataset]:
    """The file that holds this case's frames so far, and its content."""
    refusals = []
    for file in (file for file in (partial_of(path), path) if file.exists()):
        stored = open_result(file)
        if not (difference := _difference(stored, case, engine)):
            return file, stored
        stored.close()
        refusals.append(f"cannot resume {file}: {difference}; undo that, or run without --resume")
    raise InputError(
        refusals[0] if refusals else f"there is no {path} to resume; run without --resume"
    )


def _difference(stored: xr.Dataset, case: Case, engine: str) -> str | None:
    if stored.attrs.get("content") != "run":
        return "it is not the result of a run"
    if engine not in ("auto", stored.attrs["engine"]):
        return f"it ran on the engine '{stored.attrs['engine']}', and now '{engine}' is asked for"
    if sorted(json.loads(stored.attrs["plugins"]).values()) != sorted(case.plugins.values()):
        return "the code of its local plugins has changed"
    then, now = _keys_of(stored.attrs["case"]), _keys_of(case.toml())
    if then != now:  # This version may have more options. The earlier one ran as their defaults do.
        try:
            then = _keys_of(load_case(tomllib.loads(stored.attrs["case"])).toml())
        except InputError:  # It was made of objects that have no names.
            if stored.attrs["fluxlab_version"] != provenance()["fluxlab_version"]:
                now = {key: now.get(key) for key in then}
    for key in then | now:
        if then.get(key) != now.get(key):
            return f"the case has changed, {key} from {then.get(key)!s:.40} to {now.get(key)!s:.40}"
    code = json.loads(stored.attrs.get("fluxlab_code", "{}"))  # The first release kept none.
    if name := edited(code, Definitions(code_in(case)).digests):
        return f"the code of '{name}' has changed, or the version of Python"
    return None


def _keys_of(case: str) -> dict[str, Any]:
    """By dotted key, all that bears on a run."""
    return dict(_flat(tomllib.loads(case) | {"schemes": {}}))


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def last_frame(stored: xr.Dataset, case: Case) -> tuple[Array, Progress]:
    last = stored.isel(time=-1)
    tallies = {
        name: last[name].values.astype(float)[()] for name in stored.attrs["tallies"].split()
    }
    seconds = float(stored.attrs.get("seconds", 0.0))
    progress = Progress(float(last.time), int(last.step), seconds, float(last.courant), tallies)
    if MEMORY in last:
        progress.memory = last.variables[MEMORY]  # type: ignore[assignment]
    return state_in(last, case.problem), progress


def stored_frames(
    stored: xr.Dataset, like: Mapping[str, Variable]
) -> Iterator[dict[str, Variable]]:
    """The file is closed after the last, so that it can be replaced."""
    with stored:
        for k in range(stored.sizes["time"]):
            # A figure that an earlier release did not keep is missing from its frames.
            yield {
                name: each._replace(
                    values=Pieces.of(stored.variables[name][k])
                    if name in stored.variables
                    else np.broadcast_to(np.nan, np.shape(each.values))
                )
                for name, each in like.items()
            }
