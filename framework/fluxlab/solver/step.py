"""One time step as a program of instructions, which either engine can run."""

import functools
import time
from collections.abc import Callable

import attrs
import numpy as np

from fluxlab.basics.errors import explain, warn
from fluxlab.basics.values import Array, Value
from fluxlab.engine.program import Block, Instruction, When
from fluxlab.engine.recording.traced import pointwise
from fluxlab.interfaces.formula import is_formula
from fluxlab.interfaces.stepper import TimeStepper
from fluxlab.solver.assembly import assemble
from fluxlab.solver.budget import Budget
from fluxlab.solver.plan import Plan
from fluxlab.solver.spatial_operator import SpatialOperator
from fluxlab.solver.stages.called import CalledStages
from fluxlab.solver.stages.level import Level
from fluxlab.solver.stages.recorded import RecordedStages, Recording
from fluxlab.solver.step_control.rules import RUNNING, Clock, Control
from fluxlab.solver.tallies import Tallies
from fluxlab.solver.workspace import Buffer, entries
from fluxlab.stepping.form import Kinds


class StepProgram:
    """The instructions of a time step, with the clock and the memory that they work on.

    The state alternates between two time levels, so a rejected step leaves no trace.
    """

    def __init__(self, plan: Plan, u: Array, start: Clock) -> None:
        engine, scheme = plan.engine, plan.scheme
        self.engine, self.clock = engine, Clock(*entries(np.array(start, float)))
        coefficients, memories = assemble(plan, u), scheme.stepper_form.memories
        recordings = _recordings(scheme.stepper, memories)
        is_single_sweep = len(recordings) == 1 and recordings[0].is_single_sweep
        self.operator = SpatialOperator(coefficients, scheme, self.clock, is_single_sweep)
        recorded = RecordedStages(recordings, self.operator) if recordings else None
        self.stages = recorded or CalledStages(scheme.stepper, self.operator)
        self.budget = Budget(self.operator, scheme.stepper)
        self.control = Control.of(plan)
        self._rule, self._seconds_compiling = functools.cache(self._as_instruction), 0.0
        self._copy = engine.routine(lambda value: [value])
        self.levels = [Level(self.operator.workspace, memories) for _ in range(2)]
        self.state.writable[...] = u
        self._measure_state = [engine.program(self._measure(each.state)) for each in self.levels]

    @property
    def state(self) -> Buffer:
        return self.levels[int(self.clock.side)].state

    @property
    def trial(self) -> Buffer:
        return self.levels[1 - int(self.clock.side)].state

    @property
    def memory(self) -> list[Array]:
        """The arrays that the stepper and the ends carry from step to step. It may be empty."""
        clock, control = self.clock, self.control
        arrays = [clock.phase, *self.levels[int(clock.side)].arrays] if control.last_phase else []
        arrays += self.budget.memory(int(clock.side))
        arrays += [clock.suggested] if control.adaptive_order else []
        return arrays + [end.memory for end, _ in self.operator.halo.sides if end.memory.size]

    def stopwatch(self) -> float:
        """Wall-clock seconds, less the time that steps have spent waiting for the compiler."""
        return time.perf_counter() - self._seconds_compiling

    def measure(self) -> None:
        """Find the present state's coefficients, Courant number per unit of time, and stiffness."""
        self.stages.newton.forget()
        self._measure_state[int(self.clock.side)]()

    def release(self) -> None:
        """Free the trial level and the stages' buffers. The present state can still be measured."""
        side = int(self.clock.side)
        self.levels, self._measure_state = [self.levels[side]] * 2, [self._measure_state[side]] * 2
        self.stages.spare.cache_clear()

    def loop(self, tallies: Tallies) -> Instruction:
        """The program that attempts one step after another, while the clock's status is RUNNING."""
        a, b = self.levels
        there, back = self._step(a, b, tallies), self._step(b, a, tallies)
        both_ways = [When(self.clock.turn, 0, there), When(self.clock.turn, 1, back)]
        return self.engine.program([When(self.clock.status, RUNNING, both_ways, repeats=True)])

    def _step(self, now: Level, trial: Level, tallies: Tallies) -> Block:
        clock, new = self.clock, trial.state
        accept = [*self.operator.halo.remember(new, clock.t, clock.dt), *tallies.update(new)]
        return [
            When(clock.stale, True, self._measure(now.state)),
            self._rule(Control.propose),
            *self._stages(now, trial),
            *self._measure_trial(new),
            *self.operator.ranks.maxima(clock.new_rate, clock.new_stiffness, clock.error),
            self._rule(Control.judge),
            When(clock.accepted, True, accept),
        ]

    def _stages(self, now: Level, trial: Level) -> Block:
        def of_phase(k: int, limited: bool) -> Block:
            budget = self.budget.stepping(now, self.levels.index(now), k)
            return [*self.stages.block(now, trial, k, limited), *budget]

        def by_phase(limited: bool) -> Block:
            phases = range(self.control.last_phase + 1)
            return [When(self.clock.phase, k, of_phase(k, limited)) for k in phases]

        # Few runs need the positivity limiter, so its kernels are built only when a step needs
        # them.
        @functools.cache
        def limited() -> Instruction:
            began = time.perf_counter()
            program = self.engine.program(by_phase(True))
            self._seconds_compiling += time.perf_counter() - began
            return program

        return [
            When(self.clock.limited, False, by_phase(False)),
            When(self.clock.limited, True, [lambda: limited()()] * self.control.can_limit),
        ]

    def _measure(self, u: Buffer) -> Block:
        clock = self.clock
        return [
            self._rule(Control.present),
            *self.bounds(u, clock.first, clock.rate, clock.stiffness),
            *self.operator.ranks.maxima(clock.rate, clock.stiffness),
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


def _recordings(stepper: TimeStepper, memories: list[Kinds]) -> list[Recording]:
    try:
        return [Recording(stepper, kinds) for kinds in memories if is_formula(stepper.step)]
    except Exception as error:
        warn(f"{stepper.title()} runs as Python, since it cannot be recorded: {explain(error)}")
        return []
