"""`Simulation`: a run that the user's own program advances step by step."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from fluxlab.basics.errors import InputError, RunError
from fluxlab.basics.values import Array
from fluxlab.case.arrays import fitted, is_array
from fluxlab.case.case import Case
from fluxlab.case.loading import NoEndError, Source, load_case
from fluxlab.case.options import at
from fluxlab.commands.run.probes import probe_series
from fluxlab.commands.run.resources import check_memory
from fluxlab.commands.run.run import attributes
from fluxlab.commands.run.watch import Watch
from fluxlab.engine.choice import cores
from fluxlab.inspection.fingerprints import Definitions, Named
from fluxlab.output.results.result import state_in
from fluxlab.output.results.stores import frame_as_dataset
from fluxlab.planning.identity import code_in
from fluxlab.planning.planner import planned
from fluxlab.solver.loop import Progress, Solver

if TYPE_CHECKING:
    import xarray as xr

#: When `step` goes past the case's end time, the end is moved at least this many steps ahead.
STEPS_AHEAD = 100


class Simulation:
    """A case at its start, to be stepped as far as one likes.

    The arguments mean what they do in `run`. A solver analyses the data in time only up to its end
    time, so to go further the case is planned again with a later end, and resumed.
    """

    def __init__(
        self,
        case: Source,
        scheme: Any = None,
        *,
        set: Mapping[str, Any] | None = None,
        engine: str = "auto",
        plugins: Iterable[str | Path] = (),
        threads: int | None = None,
    ) -> None:
        self._given = _copied((case, scheme, dict(set or {}), tuple(plugins)))
        self._engine, self._threads = engine, threads or cores()
        self._failure: RunError | None = None
        try:
            loaded = self._loaded()
            self._end = loaded.timing.end
        except NoEndError as error:
            loaded, self._end = self._loaded(error.start + 1), error.start
        self._given_end = self._end
        self._start(loaded)
        self._probes = probe_series(self._case, self._solver)
        self._watch = Watch(self._solver)

    @property
    def t(self) -> float:
        return self._solver.progress.t

    @property
    def state(self) -> xr.Dataset:
        """The present frame, with the probes' series so far. It is a copy, and read-only.

        Assign to it to change the model's variables, as in `state = {"u": 2 * state.u}`.
        """
        frame = frame_as_dataset(self._solver).assign_attrs(self._attributes)
        if self._probes:
            fields, places = self._probes.fields(), self._probes.coordinates()
            frame = frame.assign(fields).assign_coords(places).copy(deep=True)
        for field in frame.data_vars.values():
            # A change in place would never reach the solver, so it is made an error.
            field.values.setflags(write=False)
        return frame

    @state.setter
    def state(self, fields: Mapping[Any, Any]) -> None:
        frame, variables = self.state, self._case.model.variables
        if not isinstance(fields, Mapping):
            raise InputError(f'state takes fields by name, as in {{"{variables[0]}": values}}')
        for name, given in fields.items():
            variable = getattr(given, "variable", None)
            with at(f"state.{name}"):
                if name in variables:
                    frame[name] = frame[name].copy(data=fitted(given, frame[name]))
                elif name not in frame or not frame[name].variable.equals(variable):
                    names = ", ".join(variables)
                    raise InputError(f"only the model's variables can be set: {names}")
        # The memory of a multistep method belongs to the replaced state, so it is dropped.
        progress = attrs.evolve(copy.deepcopy(self._solver.progress), memory=None)
        try:
            self._start(self._case, (state_in(frame, self._case.problem), progress))
        except InputError as error:
            raise InputError(f"state: {str(error).removeprefix('initial: ')}") from None
        self._failure = None
        self._watch.take_size(self._solver)

    def step(self) -> None:
        """Take one step, of the length that the scheme allows. No step jumps over `time.end`."""
        timing, rate = self._case.timing, self._solver.courant_rate
        dt = timing.dt or ((timing.cfl or 1.0) / rate if rate else self._solver.dt)
        is_near_end = self.t >= self._given_end and self.t + 2 * dt > self._end
        self._advance(self.t + STEPS_AHEAD * dt if is_near_end else self._end, steps=1)

    def advance(self, t: float) -> None:
        """Step until the time `t`, and land on it."""
        t = float(t)
        if math.isclose(t, self.t, rel_tol=1e-14):
            # The same time but for rounding, as 3 * 0.1 and 0.3 are.
            return
        if not self.t < t < math.inf:
            raise InputError(
                f"cannot advance to t = {t:g}; give a time from the present {self.t:g} on"
            )
        self._advance(t, math.inf)

    def _advance(self, t: float, steps: float) -> None:
        if self._failure:
            raise self._failure
        before = self._solver.now.u.copy(), copy.deepcopy(self._solver.progress)
        if t > self._end:
            end = max(t, 2 * self._end - self._case.timing.start)
            self._start(self._loaded(end), before)
            self._end = end
        elif self._functions and Definitions(self._functions).digests != self._digests:
            # A value that one of the user's functions reads has changed since the solver was built,
            # so the solver is built again.
            self._start(self._loaded(self._end), before)
        self._watch.look_ahead(self._solver, min(t, self.t + steps * self._solver.dt))
        try:
            self._solver.advance(t, steps=steps)
        except RunError as failure:
            self._failure = failure
            raise
        except BaseException:
            # An interruption such as Ctrl-C may come in the middle of a step, so the solver goes
            # back to the state before this call.
            self._start(self._case, before)
            raise
        self._watch.look_back(self._solver)
        self._watch.review_steps(self._solver)
        self._watch.review_ringing(self._solver)

    def _loaded(self, end: float | None = None) -> Case:
        source, scheme, settings, plugins = self._given
        later = {} if end is None else {"time.end": end, "time.outputs": 1}
        return load_case(source, scheme, settings | later, plugins)

    def _start(self, case: Case, resume: tuple[Array, Progress] | None = None) -> None:
        check_memory(case)
        case, plan = planned(case, self._engine, self._threads)
        self._solver = Solver(plan, resume)
        self._case, self._attributes = case, attributes(case, self._solver)
        functions = [each for each in code_in(case) if isinstance(each, Named)]
        self._functions = [*functions, *code_in([each.value for each in functions])]
        self._digests = Definitions(self._functions).digests
        if resume and self._probes:
            del self._probes.rows[resume[1].steps + 1 :]
            self._solver.after_step = self._probes.record


def _copied(given: Any) -> Any:
    """A deep copy of the tables, lists and arrays, so that the caller cannot change them later."""
    if isinstance(given, Mapping):
        return {key: _copied(each) for key, each in given.items()}
    if isinstance(given, list | tuple):
        return [*map(_copied, given)]
    return copy.deepcopy(given) if is_array(given) and not callable(given) else given
