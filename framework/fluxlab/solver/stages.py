"""A stepper's stages as instructions: recorded if its `step` is a formula, or else called."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from fluxlab.discretisation.stage import Numbers
from fluxlab.engine.program import Block
from fluxlab.interfaces.stepper import Operator
from fluxlab.interfaces.values import Array, Value
from fluxlab.solver.control import Clock
from fluxlab.solver.workspace import Buffer


class Staged(Operator):
    """The three ways in which a stepper calls its operator, as one."""

    @abstractmethod
    def stage(self, u: Any, t: Value, base: Any, keep: Value, blend: Value, advance: Value) -> Any:
        """keep u + blend (base - u) + advance L(u, t)."""

    def __call__(self, u: Array, t: float) -> Array:
        return self.stage(u, t, u, 0.0, 0.0, 1.0)

    def added(self, base: Array, dt: float, u: Array, t: float) -> Array:
        return self.stage(u, t, base, 1.0, 1.0, dt)

    def euler(
        self, u: Array, t: float, dt: float, base: Array | None = None, weight: float = 1.0
    ) -> Array:
        return self.stage(u, t, u if base is None else base, 1.0, 1 - weight, weight * dt)


class Stages(ABC):
    """The way from a state to its trial successor."""

    @abstractmethod
    def block(self, state: Buffer, trial: Buffer, limited: bool) -> Block: ...


def stage_numbers(clock: Clock, t: Value, *weights: Value) -> Numbers:
    """No stage reads data from the other side of a jump that the step starts or ends at."""
    t = np.where(t <= clock.t + clock.dt, np.minimum(t, clock.last), t)
    t = np.where(t >= clock.t, np.maximum(t, clock.first), t)
    keep, blend, advance = weights
    return Numbers(t, clock.dt, keep, blend, advance, clock.last)
