"""The stages of a stepper that is ordinary Python. Each call of L runs a program of one stage."""

import functools

import numpy as np

from fluxlab.engine.program import Block, Instruction
from fluxlab.interfaces.errors import InputError
from fluxlab.interfaces.stepper import TimeStepper
from fluxlab.interfaces.values import Array, Value
from fluxlab.solver.control import Clock
from fluxlab.solver.spatial_operator import SpatialOperator
from fluxlab.solver.stages import Staged, Stages, stage_numbers
from fluxlab.solver.workspace import Buffer


class CalledStages(Stages):
    def __init__(self, stepper: TimeStepper, operator: SpatialOperator) -> None:
        self.stepper, self.operator = stepper, operator
        self.buffer = functools.cache(lambda k: operator.workspace.buffer())
        self.program = functools.cache(self._program)

    def block(self, state: Buffer, trial: Buffer, limited: bool) -> Block:
        def step() -> None:
            operator = _Operator(self, state, limited)
            t, dt = operator.clock.t, operator.clock.dt
            new = self.stepper.step(operator, state.cells, t, dt)
            trial.writable[...] = operator.checked(new)

        return [step]

    def _program(
        self, k: int, u: Buffer, base: Buffer, out: Buffer, limited: bool, is_start: bool
    ) -> Instruction:
        block = self.operator.stage(k, u, base, out, limited, is_start)
        return self.operator.workspace.engine.program(block)


class _Operator(Staged):
    """L for one try of a step."""

    def __init__(self, stages: CalledStages, state: Buffer, limited: bool) -> None:
        self.stages, self.state, self.limited = stages, state, limited
        self.clock = Clock(*map(float, stages.operator.clock))
        self.held, self.calls = {id(state.cells): state}, 0

    def stage(self, u: Array, t: float, base: Array, *weights: Value) -> Array:
        k, source = self.calls, self._holding(u)
        buffers = source, source if base is u else self._holding(base), self._spare()
        numbers = stage_numbers(self.clock, t, *weights)
        self.stages.operator.numbers(k).array[: len(numbers)] = numbers
        is_start = k == 0 and source is self.state and t == self.clock.t
        self.stages.program(k, *buffers, self.limited, is_start)()
        self.calls += 1
        return buffers[-1].cells

    def checked(self, u: Array) -> Array:
        if np.shape(u) != self.state.cells.shape:
            raise InputError(
                f"{self.stages.stepper.title()} made a state of shape {np.shape(u)}; "
                f"it must keep the shape that it was given, {self.state.cells.shape}"
            )
        return u

    def _holding(self, u: Array) -> Buffer:
        """The buffer whose cells are `u`, or else a spare one that they are copied to."""
        if (buffer := self.held.get(id(u))) is None:
            buffer = self._spare()
            buffer.writable[...] = self.checked(u)
        return buffer

    def _spare(self) -> Buffer:
        buffer = self.stages.buffer(len(self.held))
        self.held[id(buffer.cells)] = buffer
        return buffer
