"""A run that a program steps by hand."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fluxlab.case.case import Source, load_case
from fluxlab.engine.choice import Engine, cores
from fluxlab.interfaces.errors import InputError, RunError
from fluxlab.output.stores import frame_as_dataset
from fluxlab.solver.loop import Solver
from fluxlab.study.running.resources import engine_for
from fluxlab.study.running.stability import with_step
from fluxlab.study.running.watch import warn_of_instability

if TYPE_CHECKING:
    import xarray as xr


class Simulation:
    """A case at its start, to be stepped up to its `time.end`. It takes what `run` takes."""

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
        loaded = with_step(load_case(case, scheme, set, plugins))
        chosen = Engine(engine_for([loaded], engine), threads or cores())
        self._solver = Solver(loaded.problem, loaded.scheme, loaded.timing, chosen)
        self._failure: RunError | None = None
        warn_of_instability(loaded, self._solver)

    @property
    def t(self) -> float:
        return self._solver.progress.t

    @property
    def state(self) -> xr.Dataset:
        """A copy of the present frame."""
        return frame_as_dataset(self._solver)

    def step(self) -> None:
        """Take one step, as long as the scheme allows."""
        end = self._solver.timing.end
        if self.t >= end:
            raise InputError(f"t has reached time.end = {end:g}; set a later one to go on")
        self._advance(end, 1)

    def advance(self, t: float) -> None:
        """Step until the time `t`, and land on it."""
        end = self._solver.timing.end
        if not self.t <= t <= end:
            raise InputError(
                f"cannot advance to t = {t:g}; give a time from the present {self.t:g} to "
                f"time.end = {end:g}, or set a later end"
            )
        self._advance(float(t), math.inf)

    def _advance(self, t: float, steps: float) -> None:
        if self._failure:
            raise self._failure
        try:
            self._solver.advance(t, steps=steps)
        except RunError as failure:
            self._failure = failure
            raise
