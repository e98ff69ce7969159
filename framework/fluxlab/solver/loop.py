"""The time loop: it runs the step's program from one output time to the next."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.errors import InputError, RunError, warn
from fluxlab.basics.values import Array
from fluxlab.engine.choice import NUMPY, UnrecordableError
from fluxlab.engine.program import interpret
from fluxlab.inspection.side_effects import HasStateError, without_effects
from fluxlab.interfaces.equation import equation_of
from fluxlab.interfaces.problem import Problem, Snapshot
from fluxlab.interfaces.reconstruction import reads_rows
from fluxlab.solver import diagnosis
from fluxlab.solver.parallel.strip import initial_cells, own_memory, ranks_of
from fluxlab.solver.plan import Plan
from fluxlab.solver.stages.called import CalledStages
from fluxlab.solver.step import StepProgram
from fluxlab.solver.step_control.rules import COLLAPSED, INADMISSIBLE, MAX_STEPS, RUNNING, Clock
from fluxlab.solver.tallies import Tallies
from fluxlab.solver.workspace import Buffer

#: The program pauses about this often, so that progress is reported and Ctrl-C is answered.
SECONDS_BETWEEN_PAUSES = 0.1
#: A function that is told how far some work has come.
Report = Callable[[float], None]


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
    #: What the stepper and the ends remember, joined into one flat array; or None if that is
    #: nothing.
    memory: Array | None = attrs.field(default=None, eq=False)


class Solver:
    """A problem under a scheme, at some moment of its run."""

    @np.errstate(all="ignore")
    def __init__(self, plan: Plan, resume: tuple[Array, Progress] | None = None) -> None:
        self.problem, self.scheme, self.timing = plan.problem, plan.scheme, plan.timing
        means, self.progress = resume or (initial_state(plan.problem), Progress(plan.timing.start))
        u = plan.layout.method.stored(plan.problem, means)
        t, steps, courant = self.progress.t, self.progress.steps, self.progress.courant
        start = Clock(t, steps=steps, courant=courant, side=steps % 2)
        try:
            self.step = StepProgram(plan, u, start)
        except UnrecordableError as error:
            warn(f"running on NumPy, since a formula cannot be recorded: {error}")
            plan = plan.on(NUMPY, f"a formula cannot be recorded: {error}")
            self.step = StepProgram(plan, u, start)
        self.plan, self.engine, self.clock = plan, plan.engine, self.step.clock
        self._method = plan.layout.method
        self._recall(self.progress.memory)
        self.step.measure()
        self._refuse_what_cannot_run()
        self._tallies = Tallies(self.step.budget, self.now, self.progress.tallies)
        self._update_progress()
        self._run = self.step.loop(self._tallies)
        self._tries = 1.0
        #: A function to call with each accepted step. If one is set, the program pauses after every
        #: attempted step.
        self.after_step: Callable[[Snapshot], None] | None = None

    @property
    def now(self) -> Snapshot:
        """The present solution. Later steps overwrite its cells."""
        return self._snapshot(self.step.state.cells, self.progress.t)

    @property
    def courant_rate(self) -> float:
        """The present Courant number per unit of time."""
        return float(self.clock.rate)

    @property
    def in_python(self) -> list[str]:
        """The parts for which the compiled program returns to Python at every step."""
        operator, equation = self.step.operator, self.plan.layout.equation
        parts = {
            "reconstruction": reads_rows(self.scheme.reconstruction),
            "stepper": isinstance(self.step.stages, CalledStages),
            "implicit stages": self.scheme.stepper_form.solves,
            "coefficients": equation.has_coefficients and not operator.coefficients.is_compiled,
            "tally": equation.has_tally and not self._tallies.routine.compiles,
        }
        ends = zip(operator.halo.sides, operator.halo.ghosts, strict=True)
        parts |= {side.end.key: not ghosts.compiles for side, ghosts in ends}
        return [name for name, holds in parts.items() if holds and self.engine.name == "compiled"]

    @property
    @np.errstate(all="ignore")
    def dt(self) -> float:
        """The length of the next step, before it is shortened to meet an output time."""
        return float(self.step.control.wanted(self.clock))

    @property
    @np.errstate(all="ignore")
    def expected_steps(self) -> float:
        """About how many steps the whole run takes, at the present speeds."""
        control = self.step.control
        return control.forcing.steps(np.float64(control.allowed(self.clock)))

    @np.errstate(all="ignore")
    def courant_rate_at(self, t: float) -> float:
        """The Courant number per unit of time of the present cells, with boundary data at t.

        If asking about another time would have side effects, this is the present `courant_rate`.
        """
        try:
            with without_effects(self.problem.model, *self.problem.sides):
                try:
                    return self._measure(self.step.state, t)
                finally:
                    self.step.measure()
        except HasStateError:
            return self.courant_rate

    @np.errstate(all="ignore")
    def snapshot_of(self, u: Array, t: float) -> Snapshot:
        """A snapshot of other cells `u` of the same problem, with their own coefficients."""
        u = self._method.stored(self.problem, u)
        if not equation_of(self.problem.model).has_coefficients:
            return self._snapshot(u, t)
        buffer = self.step.operator.workspace.buffer()
        buffer.writable[...] = u
        self._measure(buffer, t)
        other = self._snapshot(buffer.cells, t)
        self.step.measure()
        return other

    def frames(self, report: Report = lambda t: None) -> Iterator[Snapshot]:
        """The solution at each output time after the present. `report` is told the time often."""
        for target in self.timing.times():
            if target > self.progress.t:
                self.advance(target, report)
                yield self.now

    @np.errstate(all="ignore")
    def advance(
        self, target: float, report: Report = lambda t: None, steps: float = math.inf
    ) -> None:
        """Run to the time `target`, but stop early after `steps` steps."""
        clock, progress = self.clock, self.progress
        clock.target[...], last_step = target, progress.steps + steps
        while progress.t < target and progress.steps < last_step:
            taken = progress.steps
            tries = 1 if self.after_step else min(self._tries, last_step - taken)
            seconds = self._run_for(tries)
            if self.after_step and progress.steps > taken:
                self.after_step(self.now)
            if clock.tries_left == 0:
                self._tries = max(tries * SECONDS_BETWEEN_PAUSES // max(seconds, 1e-4), 1.0)
                report(progress.t)
        self._update_progress()
        # The state is measured afresh, as it is on resuming, so that a run resumed from this frame
        # takes exactly the same steps.
        self.step.measure()

    @np.errstate(all="ignore")
    def rewind(self, u: Array) -> None:
        """Restart from the cells `u` at the start time, for timing runs. Tallies are not reset."""
        self.progress = Progress(self.timing.start)
        for entry, value in zip(self.clock, Clock(self.timing.start), strict=True):
            entry[...] = value
        self.step.state.writable[...] = self._method.stored(self.problem, u)
        self.step.measure()

    def release(self) -> None:
        """Free the memory of the stages, once no more steps are to be taken."""
        del self._run
        self.step.release()

    def _update_progress(self) -> None:
        memory = [np.ravel(each) for each in self.step.memory]
        self.progress.memory = np.concatenate(memory) if memory else None
        self.progress.tallies = self._tallies.values

    def _recall(self, memory: Array | None) -> None:
        if memory is None or not self.step.memory:
            return
        memory = own_memory(self.problem, memory, self.step.memory)
        for each in self.step.memory:
            each[...], memory = memory[: each.size].reshape(each.shape), memory[each.size :]

    def _measure(self, u: Buffer, t: float) -> float:
        """The Courant number per unit of time of the cells `u` at the time t.

        This overwrites the coefficients of the present state with those of `u`.
        """
        rate, stiffness = np.zeros(()), np.zeros(())
        interpret(self.step.bounds(u, np.array(t, float), rate, stiffness))
        return float(rate)

    def _snapshot(self, u: Array, t: float) -> Snapshot:
        coefficients = self.step.operator.coefficients
        return coefficients.snapshot(t, *coefficients.memory(u))

    def _refuse_what_cannot_run(self) -> None:
        operator, state, timing = self.step.operator, self.step.state, self.timing
        if not math.isfinite(self.courant_rate):
            fault = diagnosis.fault(self._method, self.now, state.ghosts)
            raise InputError(f"initial: {fault}; check the data there")
        # If the coefficients cannot be expanded in time, this raises the error before the run
        # starts.
        interpret(operator.coefficients.expand(state, operator.workspace.numbers()))
        if self.expected_steps > MAX_STEPS:
            dt = timing.duration / self.expected_steps
            raise InputError(
                f"time: steps of {dt:.3g} up to {timing.end:g} would be more than "
                f"{MAX_STEPS:.0e} steps; check the end, the step and the units"
            )

    def _run_for(self, tries: float) -> float:
        """Run the program until it pauses, and return the seconds that it took."""
        clock, progress, had_limited = self.clock, self.progress, bool(self.clock.has_limited)
        clock.tries_left[...], clock.status[...], clock.turn[...] = tries, RUNNING, clock.side
        began = self.step.stopwatch()
        self._run()
        seconds = self.step.stopwatch() - began
        progress.t, progress.steps = float(clock.t), int(clock.steps)
        progress.seconds, progress.courant = progress.seconds + seconds, float(clock.courant)
        if clock.status == INADMISSIBLE and self.step.stages.newton.has_failed:
            raise RunError(
                f"an implicit stage has no solution that Newton's method finds, "
                f"after {diagnosis.largest(self.now)}; take shorter steps, "
                "or a reconstruction that blends its stencils and does not switch between them"
            )
        if clock.status == INADMISSIBLE:
            trial = self._snapshot(self.step.trial.cells, float(clock.t_next))
            raise RunError(diagnosis.fault(self._method, trial, self.step.trial.ghosts))
        if clock.status == COLLAPSED:
            cause = diagnosis.collapse(self._method, self.now, self.courant_rate)
            raise RunError(f"the time step has collapsed: {cause}")
        if clock.has_limited and not had_limited and not self.scheme.reconstruction.positivity:
            warn("some steps needed the positivity limiter; positivity=false would stop instead")
        return seconds


def initial_state(problem: Problem) -> Array:
    return as_state(problem, initial_cells(problem, ranks_of(problem)))


def as_state(problem: Problem, cells: Array) -> Array:
    """Broadcast cells, given with or without a segment axis, to `(variable, segment, cell)`."""
    model, shape = problem.model, problem.shape
    if np.ndim(cells) < 2 or len(cells) != shape[0]:
        raise InputError(f"{model.title()} gave cells of shape {np.shape(cells)}, not {shape}")
    return np.broadcast_to(cells[:, None] if np.ndim(cells) == 2 else cells, shape)
