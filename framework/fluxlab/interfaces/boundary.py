"""What lies beyond the ends of the grid."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, Literal, Protocol

import attrs
import numpy as np

from fluxlab.basics.values import Array, State, Value, Vector
from fluxlab.interfaces.component import Component
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.problem import Problem, Snapshot

SIDES = ("left", "right", "bottom", "top")


class Compiler(Protocol):
    def __call__(
        self, formula: Callable[[Sequence[Value], Value], Sequence[Value]], rows: int
    ) -> Callable[[Array, float], Array]:
        """Prepare `formula(values, t)` on the run's engine. Arrays are `(row, segment)`."""


@attrs.frozen(eq=False)
class End:
    """One end of the grid, as its boundary condition sees it."""

    problem: Problem
    side: Literal["left", "right"]
    #: The faces of the ghost cells, from the end outward.
    faces: Array
    #: The model's fields in the cells, from the end inward, or a number where one is constant.
    fields: Mapping[str, Value]
    compile: Compiler
    #: What the condition has kept from the last accepted step, as a flat array.
    memory: Array = attrs.field(factory=lambda: np.empty(0), kw_only=True)
    #: Whether the cells hold point values, as under finite differences, and not averages.
    holds_points: bool = attrs.field(default=False, kw_only=True)
    #: For `initial`: what evens out unequal cells, and on a plane what gives them with the corners.
    _equal_cells: Callable[[Array], Array] = attrs.field(default=np.asarray, kw_only=True)
    _at_start: Callable[[], Array] | None = attrs.field(default=None, kw_only=True)
    #: What `assume` has been told: the reason for each assumption.
    assumptions: dict[str, str] = attrs.field(factory=dict, kw_only=True)
    #: How many ghost cells are needed.
    width: int = attrs.field(init=False)

    @width.default
    def _width(self) -> int:
        return len(self.faces) - 1

    @property
    def axis(self) -> int:
        """1 at the bottom and the top, whose problem is turned so that they are left and right."""
        return self.problem.model.sweep_axis if self.problem.grid.across else 0

    @property
    def key(self) -> str:
        """What a case file calls it."""
        return f"boundary.{SIDES[2 * self.axis + (self.side == 'right')]}"

    @property
    def inward(self) -> int:
        """The direction along x that leads into the grid."""
        return 1 if self.side == "left" else -1

    def assume(self, what: str, why: str) -> None:
        """In `adapt`: name a choice that the case has left open, for the run's plan to show."""
        self.assumptions[what] = why

    def initial(self) -> Array:
        """The cells at the start as `ghosts` gets them, or on a plane at least the first ones."""
        problem = self.problem
        if self._at_start:
            return np.asarray(self._at_start())[..., :: self.inward]
        u = np.reshape(problem.model.initial(problem), (problem.shape[0], -1, problem.grid.cells))
        return self._equal_cells(u[..., :: self.inward])


@attrs.frozen(slots=False, kw_only=True)
class BoundaryCondition(Component, ABC):
    """Give `ghosts`, in ordinary Python. One piece of code serves both ends."""

    kind: ClassVar[str] = "boundary"
    #: Whether the ghost cells are one linear function of the cells at all times, as in a mirror.
    passive: ClassVar[bool] = False
    #: Whether the two ends are joined.
    periodic: ClassVar[bool] = False

    @abstractmethod
    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        """The `end.width` ghost cells from the end outward, given the cells from the end inward.

        Both are `(variable, segment, cell)`; the result may be anything that broadcasts to that.
        """

    def ghost_fields(self, end: End, fields: Array) -> Array:
        """The same for the model's fields. By default their functions go on beyond the end."""
        ghosts = np.repeat(fields[..., :1], end.width, axis=-1)
        varying = [each for each in end.problem.model.fields().values() if each.uses("x")]
        for row, function in zip(ghosts, varying, strict=False):
            beyond = end.problem.grid.sample(function, end.faces)
            row[...] = np.where(np.isfinite(beyond), beyond, row)
        return ghosts

    def flux(self, model: Model, flux: Vector, inner: State) -> Sequence[Value]:
        """The flux through the end face, from the scheme's and the state inside. A formula.

        A one-step scheme's flux is a mean over the time `inner.averaged_over` from `inner.t`.
        """
        raise NotImplementedError

    def first_memory(self, end: End) -> Sequence[float]:
        """The numbers in `end.memory` at the start, for an end with a state of its own."""
        return ()

    def next_memory(self, end: End, u: Array, t: float, dt: float) -> Sequence[Value]:
        """The same after a step of `dt`, which has been accepted and has ended at `u` and `t`."""
        raise NotImplementedError

    def adapt(self, end: End) -> "BoundaryCondition":
        """The condition to use at this end. Raise `InputError` if it cannot work there."""
        return self

    def missing_conditions(self, now: Snapshot, inward: int, until: float) -> str | None:
        """A warning, if between a frame and the next more waves enter than this end sets."""
        return None
