"""The case of a finished run, and its exact solution, worked out again to be drawn."""

from __future__ import annotations

import contextlib
import functools
import json
import re
import time
import tomllib
import warnings
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.case.case import Case
from fluxlab.case.document import is_planar
from fluxlab.case.loading import load_case
from fluxlab.case.options import Converter
from fluxlab.commands.run.errors import exact_state
from fluxlab.equations.rotation import planar
from fluxlab.interfaces.model import Model
from fluxlab.output.results.result import fixed_variables
from fluxlab.planning.planner import planned
from fluxlab.solver.loop import Solver
from fluxlab.solver.parallel.ranks import ALONE

if TYPE_CHECKING:
    import xarray as xr

#: Along a line it is drawn through at least this many points, so that a jump is upright.
POINTS = 800


class _Kept:
    """A run's own case, with the classes and functions that no file can name."""

    def __init__(self, case: Case | None = None) -> None:
        self.case = case

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Kept, ()  # A result can be pickled, which these objects may not be.

    def __deepcopy__(self, memo: object) -> _Kept:
        return self


#: The last few runs by their reports, for when a file of theirs is opened anew.
_recent: deque[tuple[str, _Kept]] = deque(maxlen=8)


def remembered(result: xr.Dataset, case: Case) -> xr.Dataset:
    """The result, which holds on to its case in this process."""
    if case.ranks.leads:
        kept = result.encoding["fluxlab_case"] = _Kept(attrs.evolve(case, ranks=ALONE))
        _recent.append((result.attrs["report"], kept))
    return result


def case_of(result: xr.Dataset) -> Case | None:
    """The run's own case, or as much of the stored one as its exact solution needs."""
    same = (kept for report, kept in _recent if report == result.attrs.get("report"))
    if case := next(same, result.encoding.get("fluxlab_case", _Kept())).case:
        return case
    # A result's plugin code is kept for the record, and never run by opening the file.
    tables = {**tomllib.loads(result.attrs["case"]), "plugins": []}
    attempts = [tables, {key: table for key, table in tables.items() if key != "scheme"}]
    if "exact" in tables:  # It holds whatever the data were, which may have been Python's.
        start = f"({tables['time'].get('start', 0.0)})"
        initial = {key: re.sub(r"\bt\b", start, str(text)) for key, text in tables["exact"].items()}
        needed = {key: tables[key] for key in ("model", "grid", "time", "exact")}
        attempts.append(needed | {"initial": initial, "boundary": "outflow"})
    for attempt in attempts:
        # A case loads without the Python functions that it had, but its solution may need them.
        if (case := _quietly(load_case, attempt)) and (
            not had_exact_solution(result) or exact_frames(case)(case.timing.end) is not None
        ):
            return case
    return None


def had_exact_solution(result: xr.Dataset) -> bool:
    return "errors" in json.loads(result.attrs.get("report", "{}"))


def stored_model(result: xr.Dataset) -> Model | None:
    """The model alone, for a run whose other parts have no names here."""
    tables = tomllib.loads(result.attrs["case"])
    converter = Converter(is_planar=is_planar(tables))
    with contextlib.suppress(InputError):
        model = converter.convert(tables["model"], Model, "model")
        return planar(model) if converter.is_planar else model
    return None


def exact_frames(case: Case) -> Callable[[float], xr.Dataset | None]:
    """The outputs of the exact solution by time, where it is known, with the `seconds` it took."""
    solution = functools.cache(lambda: _quietly(_Solution.of, case))

    @functools.lru_cache(maxsize=2 if case.grid.across else 512)
    def at(t: float) -> xr.Dataset | None:
        return solution() and _quietly(solution().at, t)

    return at


def _quietly(function: Callable[[Any], Any], argument: Any) -> Any:
    """None if it fails, as a solution for the end of a run may at t = 0. The run has warned."""
    with warnings.catch_warnings(), contextlib.suppress(Exception), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return function(argument)
    return None


class _Solution:
    def __init__(self, case: Case) -> None:
        import xarray as xr

        self.solver = Solver(planned(case, "numpy")[1])
        self.problem = attrs.evolve(case.problem, given_solution=case.problem.exact())
        self.places = xr.Dataset(coords=fixed_variables(case.problem))

    @classmethod
    def of(cls, case: Case) -> _Solution | None:
        """On a grid that draws it well, unless the case's data are bound to their own cells."""
        if case.problem.exact() is None:
            return None
        with contextlib.suppress(InputError):
            return cls(_finer(case))
        return cls(case)

    def at(self, t: float) -> xr.Dataset | None:
        began = time.process_time()
        if (cells := exact_state(self.problem, t)) is None:
            return None
        outputs = self.problem.model.outputs(self.solver.snapshot_of(cells, t))
        return self.places.assign(outputs).assign_attrs(seconds=time.process_time() - began)


def _finer(case: Case) -> Case:
    if not case.model.gives("coefficients"):
        case = attrs.evolve(case, grid=attrs.evolve(case.grid, sampling="point"))
    return case if case.grid.across else case.on(max(case.grid.cells, POINTS))
