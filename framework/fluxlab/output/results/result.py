"""What a result holds, and reading it back."""

from __future__ import annotations

import json
import math
import platform
from collections.abc import Iterable, Mapping
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.problem import Problem, Snapshot
from fluxlab.interfaces.reporting import Output
from fluxlab.output.results.netcdf import Variable
from fluxlab.solver.loop import Progress
from fluxlab.solver.parallel.strip import own_lines, whole

if TYPE_CHECKING:
    import xarray as xr

#: The version of the file format. Unlike format 1, format 2 can hold two-dimensional runs, probes,
#: the solver's memory and names in UTF-8.
FORMAT_VERSION = 2
#: The variables in which each frame records the steps taken and the highest Courant number.
BOOKKEEPING = ("step", "courant")
#: The name of the variable for what the stepper and the boundaries carry from step to step, such as
#: earlier time levels. A run needs it in order to resume.
MEMORY = "solver_memory"
CONVENTIONS = "CF-1.11"
#: Common spellings of units that the CF conventions (UDUNITS) reject, with their replacements.
CF_UNITS = {"deg": "degree", "": "1", "-": "1"}


def provenance() -> dict[str, Any]:
    """The attributes that every file of fluxlab has."""
    versions = {name: metadata.version(name) for name in ("fluxlab", "numpy", "scipy", "llvmlite")}
    listed = ", ".join(f"{name} {version}" for name, version in versions.items())
    return {
        "Conventions": CONVENTIONS,
        "format_version": FORMAT_VERSION,
        "fluxlab_version": versions["fluxlab"],
        "versions": f"{listed}, python {platform.python_version()}",
    }


def fixed_variables(problem: Problem) -> dict[str, Variable]:
    """The variables that do not change in time, which are the coordinates of the whole grid."""
    return _with_units(problem.model, problem.model.coordinates(whole(problem)))


def frame_variables(now: Snapshot, progress: Progress) -> dict[str, Variable]:
    """The variables of one frame: time, bookkeeping, the model's outputs and the tallies."""
    model = now.problem.model
    run = {"time": now.t, "step": progress.steps, "courant": progress.courant}
    outputs: dict[str, Output] = {name: ((), value) for name, value in run.items()}
    if progress.memory is not None:
        outputs[MEMORY] = (f"{MEMORY}_entry",), progress.memory
    with np.errstate(all="ignore"):
        fields = model.outputs(now)
    if clash := outputs.keys() & (fields.keys() | progress.tallies.keys()):
        raise InputError(f"{model.title()} has an output '{min(clash)}'; that name is taken")
    outputs |= fields
    for name, value in progress.tallies.items():
        outputs[name] = (f"{name}_entry",) * np.ndim(value), value
    return _with_units(model, outputs)


def _with_units(model: Model, outputs: Mapping[str, Output]) -> dict[str, Variable]:
    units = model.units
    return {name: Variable(*output, described(name, units)) for name, output in outputs.items()}


def described(name: str, units: Mapping[str, str]) -> dict[str, str]:
    """A variable's attributes, by the CF conventions."""
    unit = units.get(name, "1")
    return {"long_name": name.replace("_", " "), "units": CF_UNITS.get(unit, unit)}


def state_in(frame: xr.Dataset, problem: Problem) -> Array:
    """The solver's state, `(variable, segment, cell)`, read from a stored frame.

    In two dimensions it is `(variable, y, x)`, and has only the lines of this rank's strip.
    """
    shape = problem.shape
    if problem.grid.across:
        frame = frame.isel({frame[problem.model.variables[0]].dims[0]: own_lines(problem)})
    return np.stack([frame[name].values.reshape(shape[1:]) for name in problem.model.variables])


def outcome(figures: Mapping[str, Any], taken: Iterable[str]) -> dict[str, Any]:
    """The attributes that mark a run as complete and record its results.

    The attribute `report` holds all of `figures` as JSON. The steps, the seconds and each simple
    value of the model's summary also become attributes of their own, unless the name is `taken`.
    """
    figures, taken = plain(figures), {*taken, "coordinates", "failure"}
    flat = {name: each for name, each in figures.get("summary", {}).items() if name not in taken}
    flat |= {name: figures[name] for name in ("steps", "seconds")}
    simple = {
        name: int(value) if isinstance(value, bool) else value
        for name, value in flat.items()
        if isinstance(value, str | int | float)
        or (value and isinstance(value, list) and all(type(v) in (int, float) for v in value))
    }
    return simple | {"status": "complete", "report": json.dumps(figures)}


def plain(value: Any) -> Any:
    """`value` converted to the types of strict JSON, with None in place of NaN and infinity."""
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if hasattr(value, "__array__"):
        return plain(np.asarray(value).tolist())
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, str | int | None) else str(value)


def summary(result: xr.Dataset) -> dict[str, Any]:
    """The figures of a run, a comparison or an analysis: what `--json` prints."""
    if "report" not in result.attrs:
        if result.attrs.get("content") == "run" and "time" not in result.dims:
            raise InputError("a single frame has no summary; take that of a result of fluxlab.run")
        raise InputError("the result is incomplete and has no summary; continue it with --resume")
    return json.loads(result.attrs["report"])


def open_result(path: str | Path) -> xr.Dataset:
    """Open a file that fluxlab wrote. Its values are read when they are asked for."""
    import xarray as xr

    from fluxlab.output.results.netcdf_reader import Classic

    try:
        with Path(path).open("rb") as file:
            classic = file.read(4) in (b"CDF\x01", b"CDF\x02")
        result = xr.open_dataset(path, engine=Classic if classic else None, cache=False)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except Exception:
        raise InputError(f"{path} is not a result of fluxlab, or is damaged") from None
    version = result.attrs.get("format_version")
    if version is None:
        raise InputError(f"{path} is not a result of fluxlab: it has no format_version")
    if version > FORMAT_VERSION:
        raise InputError(f"{path} has format {version}, from a later fluxlab; upgrade to read it")
    return result
