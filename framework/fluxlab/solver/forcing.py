"""What data that change in time ask of the step."""

import attrs
import numpy as np

from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.values import Value
from fluxlab.solver.timing import Timing

#: Rather than fewer steps than the first, a run that a source or an end drives takes the second.
FEW_STEPS, ENOUGH_STEPS = 10, 100


@attrs.frozen
class Forcing:
    longest: float
    enough: float

    @classmethod
    def of(cls, problem: Problem, timing: Timing, order: int) -> "Forcing":
        driven = problem.model.has_source or not (problem.left.passive and problem.right.passive)
        return cls(timing.duration / (FEW_STEPS if driven else 1), timing.duration / ENOUGH_STEPS)

    def step(self, t: Value, dt: Value) -> Value:
        return np.where(dt > self.longest, self.enough, dt)

    def piece(self, t: Value) -> tuple[Value, Value]:
        return -np.inf, np.inf
