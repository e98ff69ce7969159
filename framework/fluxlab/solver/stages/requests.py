"""What the two ways of taking a stepper's stages share."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fluxlab.discretisation.stage import Numbers, Part
from fluxlab.engine.program import Block
from fluxlab.interfaces.operator import Operator
from fluxlab.interfaces.values import Array, Value
from fluxlab.solver.control import Clock
from fluxlab.solver.spatial_operator import SpatialOperator
from fluxlab.solver.stages.level import Level
from fluxlab.solver.stages.newton import Newton
from fluxlab.solver.workspace import Buffer


class Request(NamedTuple):
    """keep u + blend (base - u) + advance L(u, t). Without `u`, it is the u that this equals."""

    part: Part
    u: Any
    base: Any
    t: Value
    keep: Value
    blend: Value
    advance: Value

    def answered(self, slope: Array) -> Array:
        """What is asked for, given the slope there."""
        u = self.base if self.u is None else self.u
        return self.keep * u + self.blend * (self.base - u) + self.advance * slope

    def numbers(self, clock: Clock) -> Numbers:
        """No stage reads data from the other side of a jump that the step starts or ends at."""
        t: Value = np.where(self.t <= clock.t + clock.dt, np.minimum(self.t, clock.last), self.t)
        t = np.where(t >= clock.t, np.maximum(t, clock.first), t)
        return Numbers(t, clock.dt, self.keep, self.blend, self.advance, clock.last)


class Requesting(Operator):
    """All the ways in which a stepper calls its operator, as one request to `answer`."""

    def __init__(
        self, answer: Callable[[Request], Any], memory: tuple[Any, ...] = (), part: Part = "whole"
    ) -> None:
        self.answer, self.memory, self.part = answer, memory, part
        self.remembered: tuple[Any, ...] = ()
        self.error: Any = 0.0

    def __call__(self, u: Array, t: float) -> Array:
        return self.answer(Request(self.part, u, u, t, 0.0, 0.0, 1.0))

    def added(self, base: Array, dt: float, u: Array, t: float) -> Array:
        return self.answer(Request(self.part, u, base, t, 1.0, 1.0, dt))

    def euler(
        self, u: Array, t: float, dt: float, base: Array | None = None, weight: float = 1.0
    ) -> Array:
        base = u if base is None else base
        return self.answer(Request(self.part, u, base, t, 1.0, 1 - weight, weight * dt))

    def solve(self, base: Array, dt: float, t: float) -> Array:
        return self.answer(Request(self.part, None, base, t, 1.0, 1.0, dt))

    @property
    def stiff(self) -> Operator:
        return Requesting(self.answer, part="stiff")

    @property
    def explicit(self) -> Operator:
        return Requesting(self.answer, part="explicit")

    def remember(self, *values: Any) -> None:
        self.remembered = values

    def estimate(self, error: Array) -> None:
        self.error = error


class Stages(ABC):
    """The way from one time level to its trial successor."""

    def __init__(self, operator: SpatialOperator) -> None:
        self.operator, self.workspace, self.clock = operator, operator.workspace, operator.clock
        self.newton = Newton(operator)
        self.spare = functools.cache(lambda key: operator.workspace.buffer())

    @abstractmethod
    def block(self, now: Level, trial: Level, phase: int, limited: bool) -> Block: ...

    def answer(
        self, k: int, request: Request, out: Buffer, state: Buffer, limited: bool, at_start: bool
    ) -> Block:
        """The k-th request of a step from `state`. Its `u` and `base` are buffers."""
        part, u, base = request[:3]
        if u is None and (part != "stiff" or self.operator.has_stiff_terms):
            # With the stiff terms alone, the base is right in all that they do not touch.
            guess = base if part == "stiff" else state
            return [self.newton.instruction(k, part, guess, base, out, limited)]
        is_start = k == 0 and at_start and u is state
        return self.operator.stage(k, part, u or base, base, out, limited, is_start)
