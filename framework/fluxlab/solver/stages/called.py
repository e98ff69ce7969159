"""The stages of a stepper that is ordinary Python. Each call of L runs a program of one stage."""

import functools
from typing import Any

import numpy as np

from fluxlab.basics.errors import InputError, explain, is_write_in_place
from fluxlab.basics.values import Array
from fluxlab.engine.program import Block, Instruction
from fluxlab.interfaces.stepper import TimeStepper
from fluxlab.solver.spatial_operator import SpatialOperator
from fluxlab.solver.stages.base import Stages, numbers_of
from fluxlab.solver.stages.level import Level
from fluxlab.solver.step_control.rules import Clock
from fluxlab.solver.workspace import Buffer
from fluxlab.stepping.form import kinds_of
from fluxlab.stepping.requests import Request, Requesting


class CalledStages(Stages):
    def __init__(self, stepper: TimeStepper, operator: SpatialOperator) -> None:
        super().__init__(operator)
        self.stepper, self.program = stepper, functools.cache(self._program)

    def block(self, now: Level, trial: Level, phase: int, limited: bool) -> Block:
        return [functools.partial(self._step, now, trial, phase, limited)]

    def _step(self, now: Level, trial: Level, phase: int, limited: bool) -> None:
        clock, state, calls = Clock(*map(float, self.clock)), now.state, 0
        held = {id(state.cells): state}

        def spare() -> Buffer:
            buffer = self.spare(len(held))
            return held.setdefault(id(buffer.cells), buffer)

        def holding(u: Array | None) -> Buffer | None:
            if u is None:
                return None
            if (buffer := held.get(id(u))) is None:
                (buffer := spare()).writable[...] = self._checked(u, state)
            return buffer

        def answer(request: Request) -> Array:
            nonlocal calls
            base = holding(request.base)
            u = base if request.u is request.base else holding(request.u)
            out, numbers = spare(), numbers_of(request, clock)
            self.operator.numbers(calls).array[: len(numbers)] = numbers
            on_buffers = Request(request.part, u, base, 0, 0, 0, 0)
            self.program(calls, on_buffers, out, state, limited, request.t == clock.t)()
            calls += 1
            return out.cells

        places = now.memory(phase)
        memory = (each.cells if isinstance(each, Buffer) else float(each) for each in places)
        L = Requesting(answer, tuple(memory))
        try:
            new = self.stepper.step(L, state.cells, clock.t, clock.dt)
        except ValueError as error:
            if is_write_in_place(error):
                title = self.stepper.title()
                raise InputError(f"in a step of {title}: {explain(error)}") from error
            raise
        trial.state.writable[...] = self._checked(new, state)
        self.clock.error[...] = np.max(np.abs(L.error))
        self._hand_on(L.remembered, trial.memory(phase + 1))

    def _hand_on(self, values: tuple[Any, ...], places: list[Buffer | Array]) -> None:
        if kinds_of(values) != tuple(isinstance(each, Buffer) for each in places):
            raise InputError(
                f"{self.stepper.title()} remembers other values than it did on trial; "
                "their number and kinds may depend on L.memory alone"
            )
        for value, place in zip(values, places, strict=True):
            (place.writable if isinstance(place, Buffer) else place)[...] = value

    def _program(self, *arguments: Any) -> Instruction:
        return self.workspace.engine.program(self.answer(*arguments))

    def _checked(self, u: Array, like: Buffer) -> Array:
        if np.shape(u) != like.cells.shape:
            raise InputError(
                f"{self.stepper.title()} made a state of shape {np.shape(u)}; "
                f"it must keep the shape that it was given, {like.cells.shape}"
            )
        return u
