"""The stages of a stepper whose `step` is a formula. Only an implicit solve needs Python."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.engine.kernel import Inputs, Kernel, Memory, Outputs
from fluxlab.engine.program import Block, Instruction, When
from fluxlab.engine.recording.recorder import HERE, Node, Tape
from fluxlab.engine.recording.replay import replayed
from fluxlab.interfaces.stepper import TimeStepper
from fluxlab.solver.spatial_operator import SpatialOperator
from fluxlab.solver.stages.base import Stages, numbers_of
from fluxlab.solver.stages.level import Level
from fluxlab.solver.step_control.rules import Clock
from fluxlab.solver.workspace import Buffer, entries
from fluxlab.stepping.form import Kinds
from fluxlab.stepping.requests import Request, Requesting


class Recording:
    """One step of a stepper, recorded on a tape.

    The tape's inputs are the state, t, dt, each remembered value, and each answer of L.
    """

    def __init__(self, stepper: TimeStepper, kinds: Kinds) -> None:
        self.tape = tape = Tape()
        self.start, self.t, self.dt, *self.memory = map(self._input, (True, False, False, *kinds))
        self.numbers = [self.t, self.dt, *(each for each in self.memory if not each.varies)]
        self.requests: list[tuple[Request, Node]] = []
        L = Requesting(self._answer, tuple(each.copy() for each in self.memory))
        given: Any = self.start.copy(), self.t.copy(), self.dt.copy()
        self.result = tape.wrap(stepper.step(L, *given))
        self.remembered, self.error = [*map(tape.wrap, L.remembered)], tape.wrap(L.error)
        if any(each.varies for request, _ in self.requests for each in request[3:]):
            raise TypeError("a stage's time or weight depends on the state")

    @property
    def is_single_sweep(self) -> bool:
        (request, out), *others = self.requests
        return not others and request.u is not None and out is self.result

    def _answer(self, request: Request) -> Node:
        nodes = (each if each is None else self.tape.wrap(each) for each in request[1:])
        self.requests.append((Request(request.part, *nodes), out := self._input(True)))
        return out.copy()

    def _input(self, is_state: bool) -> Node:
        k = len(self.tape.nodes)
        op, detail = ("cell", (k, 0, HERE)) if is_state else ("number", k)
        return self.tape.node(op, detail=detail)


class RecordedStages(Stages):
    def __init__(self, recordings: Sequence[Recording], operator: SpatialOperator) -> None:
        """`recordings` has one step for each phase. Only a multistep method has several."""
        super().__init__(operator)
        self.recordings, self._kernel = recordings, functools.cache(self._arithmetic)
        self._largest = self.workspace.engine.routine(lambda errors: [errors.max()])

    def block(self, now: Level, trial: Level, phase: int, limited: bool) -> Block:
        recording, places = self.recordings[phase], now.memory(phase)
        held: dict[int, Any] = {recording.start.number: now.state}
        held |= {node.number: place for node, place in zip(recording.memory, places, strict=True)}
        handed_on = list(zip(recording.remembered, trial.memory(phase + 1), strict=True))
        numbers = np.zeros(len(recording.numbers))
        block: list[Instruction | When] = [self._set_numbers(phase, held, numbers, handed_on)]

        def computed(node: Node, out: Buffer | None, results: Array) -> Instruction:
            kernel, states = self._kernel(phase, node.number, out is None)
            memory = Memory(
                [held[k].padded for k in states], out.padded if out else None, results, numbers
            )
            return self.workspace.bound(kernel, memory)

        def place(node: Node) -> Buffer:
            own = trial.state if node is recording.result else self.spare(len(held))
            return held.setdefault(node.number, own)

        def held_or_computed(*nodes: Node | None) -> Iterator[Instruction]:
            for node in nodes:
                if node is not None and node.number not in held:
                    yield computed(node, place(node), self.workspace.results(0))

        for k, (request, out) in enumerate(recording.requests):
            block += held_or_computed(request.u, request.base)
            u, base = (each if each is None else held[each.number] for each in request[1:3])
            on_buffers = request._replace(u=u, base=base)
            at_start = request.t is recording.t
            block += self.answer(k, on_buffers, place(out), now.state, limited, at_start)
        for node, home in [(recording.result, trial.state), *handed_on]:
            if isinstance(home, Buffer) and held.get(node.number) is not home:
                block.append(computed(node, home, self.workspace.results(0)))
        if recording.error.varies:
            errors = self.workspace.results(self.workspace.rows)
            block.append(computed(recording.error, None, errors))
            block.append(self._largest.bind([errors], [self.clock.error]))
        return block

    def _set_numbers(
        self, phase: int, held: dict[int, Any], numbers: Array, handed_on: list[tuple[Node, Any]]
    ) -> Instruction:
        """The instruction that computes all the scalars of a step.

        They are the time and the weights of each stage, and the numbers that the stepper remembers.
        """
        recording, count = self.recordings[phase], len(self.clock)
        new = [(node, place) for node, place in handed_on if not isinstance(place, Buffer)]

        def values(*inputs: Value) -> list[Value]:
            clock = Clock(*inputs[:count])
            given = [clock.t, clock.dt, *inputs[count:]]
            known = dict(zip([node.number for node in recording.numbers], given, strict=True))
            for request, _ in recording.requests:
                asked = Request(*request[:3], *(replayed(n, known) for n in request[3:]))
                given += numbers_of(asked, clock)
            return [*given, *(replayed(node, known) for node, _ in new)]

        inputs = [*self.clock, *(held[node.number] for node in recording.numbers[2:])]
        stages = range(len(recording.requests))
        of_stages = [n for k in stages for n in self.operator.numbers(k).own]
        outputs = [*entries(numbers), *of_stages, *(place for _, place in new)]
        return self.workspace.engine.routine(values).bind(inputs, outputs)

    def _arithmetic(self, phase: int, number: int, as_size: bool) -> tuple[Kernel, list[int]]:
        """A kernel for the stepper's own arithmetic on states, and the nodes that it reads.

        It computes the tape's node `number`, or with `as_size` the largest magnitude of that node.
        """
        recording = self.recordings[phase]
        node = next(each for each in recording.tape.nodes.values() if each.number == number)
        numbers = [each.number for each in recording.numbers]
        states = [each.number for each in recording.tape.leading_to([node]) if each.op == "cell"]

        def formula(inputs: Inputs) -> Outputs:
            rows = ([*inputs.numbers, *row] for row in zip(*inputs.grids, strict=True))
            values = [replayed(node, dict(zip(numbers + states, row, strict=True))) for row in rows]
            return Outputs(maxima=[*map(abs, values)]) if as_size else Outputs(values)

        return self.workspace.combination(formula, len(states), len(numbers)), states
