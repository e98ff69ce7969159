"""The three ways in which a stepper calls its operator, as one."""

from abc import abstractmethod

from fluxlab.interfaces.stepper import Operator
from fluxlab.interfaces.values import Array


class Staged(Operator):
    @abstractmethod
    def swept(
        self, u: Array, t: float, base: Array, keep: float, blend: float, advance: float
    ) -> Array:
        """keep u + blend (base - u) + advance L(u, t)."""

    def __call__(self, u: Array, t: float) -> Array:
        return self.swept(u, t, u, 0.0, 0.0, 1.0)

    def added(self, base: Array, dt: float, u: Array, t: float) -> Array:
        return self.swept(u, t, base, 1.0, 1.0, dt)

    def euler(
        self, u: Array, t: float, dt: float, base: Array | None = None, weight: float = 1.0
    ) -> Array:
        return self.swept(u, t, u if base is None else base, 1.0, 1 - weight, weight * dt)
