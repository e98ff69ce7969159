"""From one state to the next, given the spatial operator."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import attrs
import numpy as np

from fluxlab.interfaces.component import Component
from fluxlab.interfaces.errors import InputError
from fluxlab.interfaces.values import Array

MAX_STAGES = 100
MAX_CHECKED_ORDER = 10


class Operator(ABC):
    """The right-hand side of u_t = L(u, t). What it returns is read-only, and lasts one step."""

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


class Tableau(NamedTuple):
    """A Runge-Kutta method's matrix, weights and nodes (Butcher 1964)."""

    a: Array
    b: Array
    c: Array

    def order(self) -> int:
        """The highest order whose conditions all hold: one for each rooted tree."""
        # The trees of each size: their elementary weights, and their branches' densities.
        trees: list[list[tuple[Array, int]]] = [[], [(np.ones_like(self.b), 1)]]
        for size in range(1, MAX_CHECKED_ORDER + 1):
            if not all(abs(self.b @ w * size * d - 1) < 1e-7 for w, d in trees[size]):
                return size - 1
            # Every larger tree is a tree with one more branch at its root.
            trees.append(
                [
                    (stem * (self.a @ branch), d_stem * d_branch * k)
                    for k in range(1, size + 1)
                    for stem, d_stem in trees[size + 1 - k]
                    for branch, d_branch in trees[k]
                ]
            )
        return MAX_CHECKED_ORDER


@attrs.frozen(slots=False, kw_only=True)
class TimeStepper(Component, ABC):
    """Give `order` and `step`, in ordinary Python."""

    kind: ClassVar[str] = "stepper"

    if TYPE_CHECKING:  # It may be a class attribute, an option or a property.

        @property
        def order(self) -> int:
            """The order of accuracy."""

    @abstractmethod
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        """The state at t + dt."""

    def tableau(self) -> Tableau:
        """The Butcher tableau of what `step` does, read off by giving it unit vectors as slopes."""
        probe = _Probe(self.title())
        weights = self.step(probe, np.zeros((1, 1, MAX_STAGES)), 0.0, 1.0)
        count = len(probe.times)
        a = np.reshape(probe.states, (count, MAX_STAGES))[:, :count]
        return Tableau(a, np.ravel(weights)[:count], np.array(probe.times))


class _Probe(Operator):
    def __init__(self, stepper: str) -> None:
        self.stepper = stepper
        self.states: list[Array] = []
        self.times: list[float] = []

    def __call__(self, u: Array, t: float) -> Array:
        if len(self.times) == MAX_STAGES:
            raise InputError(
                f"{self.stepper} has more than {MAX_STAGES} stages; it must be explicit"
            )
        self.states.append(u.copy())
        self.times.append(t)
        return np.eye(MAX_STAGES)[len(self.times) - 1].reshape(u.shape)
