"""A single form for all the calls that a stepper can make of its operator L.

The solver and the analysis of a stepper then each need only one function to answer them.
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from fluxlab.basics.values import Array, Value
from fluxlab.stepping.operator import Operator, Remembered

#: Which terms of L are meant.
Part = Literal["whole", "explicit", "stiff"]


class Request(NamedTuple):
    """A request for keep u + blend (base - u) + advance L(u, t), which one sweep computes.

    If `u` is None the stage is implicit, and asks for the u that solves u = base + advance L(u, t).
    """

    part: Part
    u: Any
    base: Any
    t: Value
    keep: Value
    blend: Value
    advance: Value

    def answered(self, slope: Array) -> Array:
        """The value that the request asks for, given the slope L(u, t) of its stage."""
        u = self.base if self.u is None else self.u
        return self.keep * u + self.blend * (self.base - u) + self.advance * slope


class Requesting(Operator):
    """An operator that expresses each call by a stepper as a `Request` to `answer`."""

    def __init__(
        self, answer: Callable[[Request], Any], memory: Remembered = (), part: Part = "whole"
    ) -> None:
        self.answer, self.memory, self.part = answer, memory, part
        self.remembered: Remembered = ()
        self.error: Any = 0.0
        self.has_estimated = False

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
        self.error, self.has_estimated = error, True
