"""The right-hand side of u_t = L(u, t), and all else that a stepper may ask of the solver."""

from abc import ABC, abstractmethod
from typing import Any

from fluxlab.basics.values import Array

#: The states, slopes and numbers that a stepper hands on from one step to the next.
Remembered = tuple[Any, ...]


class Operator(ABC):
    """The right-hand side L, as a stepper gets it for one step.

    The arrays that it returns are read-only, and are valid only until the end of that step.
    """

    #: The values that the last accepted step passed to `remember`. It is empty at the start of a
    #: run, and after a jump in the data.
    memory: Remembered = ()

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
        """Solve an implicit stage: return the u for which u = base + dt L(u, t)."""
        raise NotImplementedError

    @property
    def stiff(self) -> "Operator":
        """The terms of L that are stiff, as an operator of their own."""
        return _Nothing()

    @property
    def explicit(self) -> "Operator":
        """The terms of L that are not stiff, as an operator of their own."""
        return self

    def remember(self, *values: Any) -> None:
        """Hand states, slopes and numbers on to the next step, as its `memory`.

        After a few starting steps, every step must pass the same number of values, of the same
        kinds.
        """
        self.memory = values

    def estimate(self, error: Array) -> None:  # noqa: B027
        """Report the step's estimated error, divided by its tolerance.

        If that ratio exceeds 1 anywhere, the step is rejected and tried again with a shorter dt.
        """


class _Nothing(Operator):
    """The operator L = 0, which is the stiff part of an operator that has no stiff terms."""

    def __call__(self, u: Array, t: float) -> Array:
        return 0 * u

    def solve(self, base: Array, dt: float, t: float) -> Array:
        return base
