"""The time loop."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from fluxlab.engine.choice import Engine, UnrecordableError
from fluxlab.interfaces.errors import InputError, RunError, warn
from fluxlab.interfaces.problem import Problem, Snapshot, Step
from fluxlab.interfaces.scheme import Scheme
from fluxlab.interfaces.values import Array
from fluxlab.solver import diagnosis
from fluxlab.solver.spatial_operator import SpatialOperator
from fluxlab.solver.timing import Timing, later

MAX_RETRIES = 12
MAX_STEPS = 1e11
#: A step that misses an output time by less than this share of itself is taken to land on it.
LANDING = 1e-9
SECONDS_BETWEEN_REPORTS = 0.1
#: A run of fewer steps than this may miss what an inflow or a source does.
FEW_STEPS = 10
#: The fewest steps that repay setting off on a cruise.
WORTH_CRUISING = 4


@attrs.define
class Progress:
    """How far a run has come. With the state, it is all that is needed to go on."""

    t: float
    steps: int = 0
    #: The time spent stepping.
    seconds: float = 0.0
    #: The highest Courant number of any fixed step.
    courant: float = 0.0
    tallies: Mapping[str, Any] = attrs.Factory(dict)


class Solver:
    """A problem under a scheme, at some moment of its run."""

    def __init__(
        self,
        problem: Problem,
        scheme: Scheme,
        timing: Timing,
        engine: Engine,
        resume: tuple[Array, Progress] | None = None,
    ) -> None:
        self.problem, self.timing, self.tolerated = problem, timing, timing.tolerated
        u, self.progress = resume or (initial_state(problem), Progress(timing.start))
        with np.errstate(all="ignore"):
            try:
                self.operator = SpatialOperator(problem, scheme, u, engine)
            except UnrecordableError as error:
                warn(f"running on NumPy, since a formula cannot be recorded: {error}")
                self.operator = SpatialOperator(problem, scheme, u, Engine("numpy"))
            #: The Courant number per unit of time.
            self.pace = self.operator.pace(self.operator.state, self.progress.t)
            if not math.isfinite(self.pace):
                raise InputError(f"initial: {self._fault(self.progress.t)}; check the data there")
            if self.operator.expands:  # Coefficients that cannot be expanded are refused here.
                self.operator.coefficients.expand(self.operator.state, self.now, 0.0)
            self.tallies = problem.model.gives("tally")
            if self.tallies and resume is None:
                self._tally(timing.start, 0.0)
        self.cruise = None
        if self.operator.is_all_kernels:
            from fluxlab.solver.cruise import Cruise  # It loads LLVM, which NumPy runs do without.

            with contextlib.suppress(UnrecordableError):
                self.cruise = Cruise(self.operator, timing)
        self.driven = problem.model.has_source or not self.operator.ghosts.passive
        if timing.duration > MAX_STEPS * self.dt:
            raise InputError(
                f"time: steps of {self.dt:.3g} up to {timing.end:g} would be more than "
                f"{MAX_STEPS:.0e} steps; check the end, the step and the units"
            )

    @property
    def now(self) -> Snapshot:
        """The present solution. Later steps overwrite its cells."""
        return self.operator.snapshot(self.operator.state, self.progress.t)

    def looked_at(self, u: Array, t: float) -> Snapshot:
        """Another state of the same problem, with its coefficients."""
        buffer = self.operator.workspace.buffer()
        buffer.writable[...] = u
        return self.operator.snapshot(buffer, t)

    @property
    def dt(self) -> float:
        """The next step, before it is shortened to meet an output time."""
        cfl, duration = self.timing.cfl, self.timing.duration
        if cfl is None:
            assert self.timing.dt is not None
            return self.timing.dt
        dt = cfl / self.pace if self.pace > 0 else duration
        # Where nothing moves yet, the waves say nothing of how fast the inflow or source changes.
        return min(dt, duration / 100) if self.driven and dt > duration / FEW_STEPS else dt

    def frames(self, report: Callable[[float], None] = lambda t: None) -> Iterator[Snapshot]:
        """The solution at each output time after the present. `report` hears the time often."""
        for target in self.timing.times():
            if target > self.progress.t:
                with np.errstate(all="ignore"):
                    self._advance(target, report)
                    # Afresh, so that a run resumed from this frame takes the very same steps.
                    self.pace = self.operator.pace(self.operator.state, target)
                yield self.now

    def _advance(self, target: float, report: Callable[[float], None]) -> None:
        progress, lost = self.progress, 0.0
        began = reported = time.perf_counter()
        while (t := progress.t) < target:
            if self.cruise and t + WORTH_CRUISING * self.dt < target:
                lost = self._cruise(lost, target)
                t = progress.t
            dt = self.dt
            remaining = target - t - lost
            taken = self._step(t, remaining if remaining <= dt * (1 + LANDING) else dt)
            progress.t, lost = (target, 0.0) if taken == remaining else later(t, lost, taken)
            progress.steps += 1
            if self.tallies:
                self._tally(t + taken, taken)
            if time.perf_counter() - reported > SECONDS_BETWEEN_REPORTS:
                report(progress.t)
                reported = time.perf_counter()
        progress.seconds += time.perf_counter() - began

    def _cruise(self, lost: float, target: float) -> float:
        """Take the steps that none of the rules here would alter, and return the round-off in t."""
        assert self.cruise is not None
        progress, timing = self.progress, self.timing
        shortest = max(timing.duration / MAX_STEPS, math.ulp(abs(timing.start) + abs(target)))
        now = progress.t, lost, self.pace, progress.courant
        clock = self.cruise.run(now, shortest, timing.duration / FEW_STEPS, target)
        progress.t, progress.courant, self.pace = clock.t, clock.courant, clock.pace
        progress.steps += int(clock.steps)
        return clock.lost

    def _step(self, t: float, dt: float) -> float:
        """Take a step, or a shorter one if speeds grow within it. Return its length."""
        operator, cfl = self.operator, self.timing.cfl
        if cfl is None:
            self.progress.courant = max(self.progress.courant, self.pace * dt)
            pace = operator.attempt(t, dt)
        else:
            if self.pace * (self.timing.end - t) > MAX_STEPS * cfl or t + dt == t:
                raise RunError(f"the time step has collapsed: {diagnosis.largest(self.now)}")
            pace = operator.attempt(t, dt)
            for _ in range(MAX_RETRIES):
                if pace * dt <= self.tolerated:
                    break
                dt = max(cfl / pace, dt / 8) if pace < math.inf else dt / 2
                pace = operator.attempt(t, dt)
        if not pace < math.inf:
            raise RunError(self._fault(t + dt))
        operator.accept()
        self.pace = pace
        return dt

    def _tally(self, t: float, dt: float) -> None:
        operator, model = self.operator, self.problem.model
        budget = operator.budget(dt)
        step = Step(operator.snapshot(operator.state, t), dt, budget[:2], budget[2])
        self.progress.tallies = model.tally(self.progress.tallies, step)

    def _fault(self, t: float) -> str:
        u = self.operator.trial
        return diagnosis.fault(self.operator.snapshot(u, t), u.ghosts)


def initial_state(problem: Problem) -> Array:
    return as_state(problem, problem.model.initial(problem))


def as_state(problem: Problem, cells: Array) -> Array:
    """`(variable, cell)` or `(variable, segment, cell)` as the latter."""
    model = problem.model
    shape = (len(model.variables), model.segments, problem.grid.cells)
    if np.ndim(cells) < 2 or len(cells) != shape[0]:
        raise InputError(f"{model.title()} gave cells of shape {np.shape(cells)}, not {shape}")
    return np.broadcast_to(cells[:, None] if np.ndim(cells) == 2 else cells, shape)
