"""The step as one program, which either engine runs."""

import functools
from collections.abc import Callable

import attrs
import numpy as np

from fluxlab.engine.choice import Engine
from fluxlab.engine.program import Block, Instruction, When
from fluxlab.engine.recording.traced import pointwise
from fluxlab.interfaces.errors import explain, warn
from fluxlab.interfaces.formula import is_formula
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.scheme import Scheme
from fluxlab.interfaces.stepper import TimeStepper
from fluxlab.interfaces.values import Array, Value
from fluxlab.solver.assembly import assemble
from fluxlab.solver.called_stages import CalledStages
from fluxlab.solver.control import RUNNING, Clock, Control
from fluxlab.solver.recorded_stages import RecordedStages, Recording
from fluxlab.solver.spatial_operator import SpatialOperator
from fluxlab.solver.stages import Stages
from fluxlab.solver.tallies import Tallies
from fluxlab.solver.timing import Timing
from fluxlab.solver.workspace import Buffer, entries


class StepProgram:
    """The state goes back and forth between two buffers, so a rejected step leaves no trace."""

    def __init__(
        self,
        problem: Problem,
        scheme: Scheme,
        timing: Timing,
        engine: Engine,
        u: Array,
        start: Clock,
    ) -> None:
        self.engine, self.clock = engine, Clock(*entries(np.array(start, float)))
        coefficients, recording = assemble(problem, scheme, u, engine), _recording(scheme.stepper)
        is_single_stage = recording is not None and recording.is_single_stage
        self.operator = SpatialOperator(coefficients, scheme, self.clock, is_single_stage)
        self.stages: Stages = (
            RecordedStages(recording, self.operator)
            if recording
            else CalledStages(scheme.stepper, self.operator)
        )
        self.control = Control.of(problem, timing, scheme.order, self.operator.can_limit)
        self._rule = functools.cache(self._as_instruction)
        self._copy = engine.routine(lambda value: [value])
        self.buffers = self.operator.workspace.buffer(), self.operator.workspace.buffer()
        self.state.writable[...] = u
        self._measure_state = [engine.program(self._measure(each)) for each in self.buffers]
        self.measure()

    @property
    def state(self) -> Buffer:
        return self.buffers[int(self.clock.side)]

    @property
    def trial(self) -> Buffer:
        return self.buffers[1 - int(self.clock.side)]

    def measure(self) -> None:
        """Find the state's coefficients, and what it allows of a step."""
        self._measure_state[int(self.clock.side)]()

    def loop(self, tallies: Tallies) -> Instruction:
        """Tries of steps, for as long as the clock's status is that of running."""
        a, b = self.buffers
        both_ways = [
            When(self.clock.turn, 0, self._step(a, b, tallies)),
            When(self.clock.turn, 1, self._step(b, a, tallies)),
        ]
        return self.engine.program([When(self.clock.status, RUNNING, both_ways, repeats=True)])

    def _step(self, state: Buffer, trial: Buffer, tallies: Tallies) -> Block:
        clock = self.clock
        # Few runs need the limiter, so its kernel is made when the first step does.
        limited = functools.cache(
            lambda: self.engine.program(self.stages.block(state, trial, True))
        )
        return [
            When(clock.stale, True, self._measure(state)),
            self._rule(Control.propose),
            When(clock.limited, False, self.stages.block(state, trial, False)),
            When(clock.limited, True, [lambda: limited()()] * self.operator.can_limit),
            *self._measure_trial(trial),
            self._rule(Control.judge),
            When(clock.accepted, True, tallies.update(trial)),
        ]

    def _measure(self, u: Buffer) -> Block:
        clock = self.clock
        return [
            self._rule(Control.present),
            *self.bounds(u, clock.first, clock.rate, clock.stiffness),
        ]

    def _measure_trial(self, u: Buffer) -> Block:
        clock = self.clock
        if self.operator.is_fused:
            return self.operator.fused_bounds(clock.new_rate)
        return self.bounds(u, clock.last, clock.new_rate, clock.new_stiffness)

    def bounds(self, u: Buffer, t: Array, rate: Array, stiffness: Array) -> Block:
        numbers = self.operator.workspace.numbers()
        set_time = self._copy.bind([t], [numbers.own.t])
        return [set_time, *self.operator.bounds(u, numbers, rate, stiffness)]

    def _as_instruction(self, rule: Callable[[Control, Clock], Clock]) -> Instruction:
        routine = self.engine.routine(functools.partial(pointwise, _Rule(self.control, rule)))
        return routine.bind(self.clock, self.clock)


@attrs.frozen
class _Rule:
    control: Control
    rule: Callable[[Control, Clock], Clock]

    def __call__(self, *clock: Value) -> Clock:
        return self.rule(self.control, Clock(*clock))


def _recording(stepper: TimeStepper) -> Recording | None:
    if not is_formula(stepper.step):
        return None
    try:
        return Recording(stepper)
    except Exception as error:
        warn(f"{stepper.title()} runs as Python, since it cannot be recorded: {explain(error)}")
        return None
