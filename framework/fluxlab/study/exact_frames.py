"""The case of a stored run, and its exact solution, worked out again to be drawn."""

from __future__ import annotations

import contextlib
import functools
import tomllib
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING

import attrs

from fluxlab.case.case import Case, load_case
from fluxlab.case.document import is_planar
from fluxlab.case.options import Converter
from fluxlab.engine.choice import Engine
from fluxlab.interfaces.errors import InputError
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.turning import planar
from fluxlab.output.result import fixed_variables, frame_variables
from fluxlab.solver.loop import Solver
from fluxlab.study.measuring.errors import exact_state
from fluxlab.study.running.stability import with_step

if TYPE_CHECKING:
    import xarray as xr

#: Along a line it is drawn through at least this many points, so that a jump is upright.
POINTS = 800


def stored_model(result: xr.Dataset) -> Model:
    tables = tomllib.loads(result.attrs["case"])
    converter = Converter(is_planar=is_planar(tables))
    model = converter.convert(tables["model"], Model, "model")
    return planar(model) if converter.is_planar else model


def stored_case(result: xr.Dataset) -> Case:
    """Under the default scheme, if the run's own has no name here."""
    # A result's plugin code is kept for the record, and never run by opening the file.
    tables = tomllib.loads(result.attrs["case"]) | {"plugins": []}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The run has said it all.
        try:
            return load_case(tables)
        except InputError:
            return load_case({key: table for key, table in tables.items() if key != "scheme"})


def exact_frames(case: Case) -> Callable[[float], xr.Dataset | None]:
    """The outputs of the exact solution by time, where it is known."""
    import xarray as xr

    if not case.model.gives("coefficients"):
        case = attrs.evolve(case, grid=attrs.evolve(case.grid, sampling="point"))
    if not case.grid.across:
        case = case.on(max(case.grid.cells, POINTS))

    @functools.cache
    def solver() -> Solver:
        return Solver(case.problem, case.scheme, with_step(case).timing, Engine("numpy"))

    @functools.lru_cache(maxsize=256 if not case.grid.across else 2)
    def at(t: float) -> xr.Dataset | None:
        # A solution that was written for the end of a run may fail at another time, as at t = 0.
        with warnings.catch_warnings(), contextlib.suppress(Exception):
            warnings.simplefilter("ignore")
            if (cells := exact_state(case.problem, t)) is not None:
                fields = frame_variables(solver().snapshot_of(cells, t), solver().progress)
                shown = fields.keys() - solver().progress.tallies.keys()
                fixed = {name: tuple(each) for name, each in fixed_variables(case.problem).items()}
                return xr.Dataset({name: tuple(fields[name]) for name in shown}, fixed)
        return None

    return at
