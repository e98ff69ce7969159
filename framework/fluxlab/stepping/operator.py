"""The right-hand side of u_t = L(u, t), and all else that a stepper may ask of the solver."""

from abc import ABC, abstractmethod
from typing import Any

from fluxlab.basics.values import Array


class Operator(ABC):
    """L, for one step. What it returns is read-only, and lasts no longer."""

    #: What the last accepted step passed to `remember`. It is empty at the start, and past a jump
    #: in the data.
    memory: tuple[Any, ...] = ()

    @abstractmethod
    def __call__(self, u: Array, t: float) -> Array:
        """L(u, t)."""

    def added(self, base: Array, dt: float, u: Array, t: float) -> Array:
        """base + dt L(u, t), in a single pass over the grid."""
        return base + dt * self(u, t)

    def euler(
        self, u: Array, t: float, dt: float, base: Array | None = None, weight: float = 1.0
    ) -> Array:
        """(1 - weight) base + weight (u + dt L(u, t)), in a single pass over the grid."""
        base = u if base is None else base
        return base + weight * (u + dt * self(u, t) - base)

    def solve(self, base: Array, dt: float, t: float) -> Array:
        """The u for which u = base + dt L(u, t)."""
        raise NotImplementedError

    @property
    def stiff(self) -> "Operator":
        """The terms of L that are stiff, as an operator of their own."""
        return _Nothing()

    @property
    def explicit(self) -> "Operator":
        """All the other terms."""
        return self

    def remember(self, *values: Any) -> None:
        """Hand states, slopes and numbers on to the next step, as its `memory`.

        After a few steps they must always be as many, and of the same kinds.
        """
        self.memory = values

    def estimate(self, error: Array) -> None:  # noqa: B027
        """Give the step's error over its tolerance. Above 1 anywhere, it is retried shorter."""


class _Nothing(Operator):
    def __call__(self, u: Array, t: float) -> Array:
        return 0 * u

    def solve(self, base: Array, dt: float, t: float) -> Array:
        return base
