"""The stages of a stepper whose `step` is a formula. They need no Python."""

import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fluxlab.engine.kernel import Inputs, Kernel, Memory, Outputs, Shape
from fluxlab.engine.program import Block, Instruction, When
from fluxlab.engine.recording.recorder import Node, Tape
from fluxlab.engine.recording.replay import leaves, replayed
from fluxlab.interfaces.stepper import TimeStepper
from fluxlab.interfaces.values import Value
from fluxlab.solver.control import Clock
from fluxlab.solver.spatial_operator import SpatialOperator
from fluxlab.solver.stages import Staged, Stages, stage_numbers
from fluxlab.solver.workspace import Buffer


class _Call(NamedTuple):
    u: Node
    base: Node
    out: Node
    #: The time, and the three weights.
    numbers: list[Node]


class Recording(Staged):
    """What a stepper does, with a node for the state and for what each stage gives."""

    def __init__(self, stepper: TimeStepper) -> None:
        self.tape = Tape()
        self.calls: list[_Call] = []
        self.t, self.dt = (self.tape.node("number", detail=k) for k in range(2))
        self.start = self._state(0)
        given: Any = self._state(0), +self.t, +self.dt
        self.result = self.tape.wrap(stepper.step(self, *given))
        for number in (number for call in self.calls for number in call.numbers):
            if not leaves(number) <= {self.t.number, self.dt.number}:
                raise TypeError("a stage's time or weight depends on the state")

    def stage(self, u: Any, t: Value, base: Any, *weights: Value) -> Any:
        out, wrap = len(self.calls) + 1, self.tape.wrap
        self.calls.append(_Call(wrap(u), wrap(base), self._state(out), [*map(wrap, (t, *weights))]))
        return self._state(out)

    @property
    def is_single_stage(self) -> bool:
        return [call.out.number for call in self.calls] == [self.result.number]

    def _state(self, k: int) -> Node:
        return self.tape.node("cell", detail=(k, 0, 0))


class RecordedStages(Stages):
    def __init__(self, recording: Recording, operator: SpatialOperator) -> None:
        self.recording, self.operator, self.workspace = recording, operator, operator.workspace
        self._buffer = functools.cache(lambda number: self.workspace.buffer())
        self._kernels: dict[int, Kernel] = {}
        stages = range(len(recording.calls))
        numbers = [each for k in stages for each in operator.numbers(k).own]
        self._set_numbers = self.workspace.engine.routine(self._numbers).bind(
            operator.clock, numbers
        )

    def block(self, state: Buffer, trial: Buffer, limited: bool) -> Block:
        recording, held = self.recording, {self.recording.start.number: state}
        block: list[Instruction | When] = [self._set_numbers]

        def place(node: Node) -> Buffer:
            is_result = node.number == recording.result.number
            return held.setdefault(node.number, trial if is_result else self._buffer(node.number))

        def combinations(*nodes: Node) -> Iterator[Instruction]:
            for node in nodes:
                if node.number not in held:
                    yield self._combination(node, dict(held), place(node))

        for k, (u, base, out, numbers) in enumerate(recording.calls):
            block += combinations(u, base)
            is_start = k == 0 and (held[u.number], numbers[0].number) == (state, recording.t.number)
            stage = held[u.number], held[base.number], place(out)
            block += self.operator.stage(k, *stage, limited, is_start)
        return [*block, *combinations(recording.result)]

    def _numbers(self, *clock: Value) -> list[Value]:
        now, recording = Clock(*clock), self.recording
        known = {recording.t.number: now.t, recording.dt.number: now.dt}
        stages = ([replayed(each, known) for each in call.numbers] for call in recording.calls)
        return [number for stage in stages for number in stage_numbers(now, *stage)]

    def _combination(self, node: Node, held: dict[int, Buffer], out: Buffer) -> Instruction:
        """The stepper's own arithmetic on states, in one pass."""
        workspace, times = self.workspace, [self.recording.t.number, self.recording.dt.number]
        states = sorted(leaves(node) - set(times))

        def formula(inputs: Inputs) -> Outputs:
            rows = ([*inputs.numbers, *row] for row in zip(*inputs.grids, strict=True))
            return Outputs(
                [replayed(node, dict(zip(times + states, row, strict=True))) for row in rows]
            )

        if node.number not in self._kernels:
            shape = Shape((workspace.variables,) * len(states), 2, 0, workspace.segments, reach=1)
            self._kernels[node.number] = workspace.engine.kernel(formula, shape)
        t_and_dt = np.lib.stride_tricks.as_strided(self.operator.clock.t, (2,), (8,))
        memory = Memory(
            [held[k].padded for k in states], out.padded, workspace.results(0), t_and_dt
        )
        return self._kernels[node.number].bind(memory, range(workspace.cells))
