"""Recovering the case of a finished run, so that its exact solution can be drawn beside it."""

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

from fluxlab.basics.errors import InputError, warn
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

#: In one dimension the exact solution is drawn through at least this many points, so that a jump
#: looks vertical.
POINTS = 800


class _Kept:
    """Holds a run's `Case` in memory, with the Python objects that a case file cannot describe."""

    def __init__(self, case: Case | None = None) -> None:
        self.case = case

    def __reduce__(self) -> tuple[type, tuple[()]]:
        # A result must survive pickling, and a user's classes and functions may not, so the case is
        # left out of a pickle.
        return _Kept, ()

    def __deepcopy__(self, memo: object) -> _Kept:
        return self


#: The cases of the last few runs, each with the JSON report that identifies its run. A result that
#: is opened again from its file finds its case here.
_recent: deque[tuple[str, _Kept]] = deque(maxlen=8)


def remembered(result: xr.Dataset, case: Case) -> xr.Dataset:
    """Attach the case to its result for as long as this process lives, and return the result."""
    if case.ranks.leads:
        kept = result.encoding["fluxlab_case"] = _Kept(case.among(ALONE))
        _recent.append((result.attrs["report"], kept))
    return result


def case_of(result: xr.Dataset) -> Case | None:
    """The case of a run: from memory if it ran in this process, or else from its stored TOML.

    If the stored case does not load whole, the parts that the exact solution does not need are left
    out. The result is None if that fails too.
    """
    same = (kept for report, kept in _recent if report == result.attrs.get("report"))
    if case := next(same, result.encoding.get("fluxlab_case", _Kept())).case:
        return case
    # The plugin code in a result is only a record: opening the file must never execute it.
    tables = {**tomllib.loads(result.attrs["case"]), "plugins": []}
    attempts = [tables, {key: table for key, table in tables.items() if key != "scheme"}]
    # The initial and boundary data may have been Python functions, which are not stored. As a last
    # resort, take [exact] at the start time as the initial data. Any boundary will do, since
    # [exact] does not depend on it.
    if "exact" in tables:
        start = f"({tables['time'].get('start', 0.0)})"
        initial = {key: re.sub(r"\bt\b", start, str(text)) for key, text in tables["exact"].items()}
        needed = {key: tables[key] for key in ("model", "grid", "time", "exact")}
        attempts.append(needed | {"initial": initial, "boundary": "outflow"})
    for attempt in attempts:
        # A case may load although its Python functions are lost, so check that it still gives the
        # exact solution that the run had.
        case, is_needed = _quietly(load_case, attempt), _had_exact_solution(result)
        if case and (not is_needed or exact_frames(case)(case.timing.end) is not None):
            return case
    return None


def _had_exact_solution(result: xr.Dataset) -> bool:
    return "errors" in json.loads(result.attrs.get("report", "{}"))


def _stored_model(result: xr.Dataset) -> Model | None:
    """The model of the stored case, or None if it cannot be built from registered names.

    It serves for a run whose whole case cannot be loaded in this process.
    """
    tables = tomllib.loads(result.attrs["case"])
    converter = Converter(is_planar=is_planar(tables))
    with contextlib.suppress(InputError):
        model = converter.convert(tables["model"], Model, "model")
        return planar(model) if converter.is_planar else model
    return None


def exact_frames(case: Case) -> Callable[[float], xr.Dataset | None]:
    """A cached function from a time to the model's outputs for the exact solution at that time.

    The function returns None where the solution is not known. The attribute `seconds` of each
    dataset is the processor time that it took to compute.
    """
    solution = functools.cache(lambda: _quietly(_Solution.of, case))

    @functools.lru_cache(maxsize=2 if case.grid.across else 512)
    def at(t: float) -> xr.Dataset | None:
        return solution() and _quietly(solution().at, t)

    return at


def _quietly(function: Callable[[Any], Any], argument: Any) -> Any:
    """`function(argument)` with warnings silenced, or None if it raises an exception.

    An exact solution that holds at the end of a run may fail at t = 0, for example. The run itself
    has already given any warnings.
    """
    with warnings.catch_warnings(), contextlib.suppress(Exception), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return function(argument)
    return None


class _Solution:
    """Evaluates the exact solution of a case on its grid, as a dataset of the model's outputs."""

    def __init__(self, case: Case) -> None:
        import xarray as xr

        self.solver = Solver(planned(case, "numpy")[1])
        self.problem = attrs.evolve(case.problem, given_solution=case.problem.exact())
        self.places = xr.Dataset(coords=fixed_variables(case.problem))

    @classmethod
    def of(cls, case: Case) -> _Solution | None:
        """The exact solution on a grid that is fine enough to draw, or None if there is none.

        The case's own grid is kept if the case refuses another, as it does when its data are given
        cell by cell.
        """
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
    """The case on the grid for drawing: at least `POINTS` cells in one dimension.

    The grid samples point values, unless the model has coefficients that depend on the whole state.
    """
    if not case.model.gives("coefficients"):
        case = attrs.evolve(case, grid=attrs.evolve(case.grid, sampling="point"))
    return case if case.grid.across else case.on(max(case.grid.cells, POINTS))


def with_exact_frames(result: xr.Dataset) -> tuple[xr.Dataset, Model | None]:
    """The run with the attribute `exact_at` that its pictures read, and its model if known."""
    # The run has been prepared already, so this call comes from within a model's own plot, which
    # must not be called again.
    if "exact_at" in result.attrs:
        return result, None
    if case := case_of(result):
        return result.assign_attrs(exact_at=exact_frames(case)), case.model
    if (model := _stored_model(result)) is None:
        warn(
            f"the model '{result.attrs['model']}' is not registered, so its own plot and exact "
            "solution are not drawn; give the run's --plugin, or plot in the program that ran it"
        )
    elif _had_exact_solution(result):
        warn(
            "the exact solution is not drawn, since the case has parts that are not known here; "
            "give the run's --plugin, or plot in the program that ran it"
        )
    return result.assign_attrs(exact_at=lambda t: None), model
