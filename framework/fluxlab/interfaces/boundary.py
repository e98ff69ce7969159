"""The interface of a boundary condition, which says what lies beyond an end of the grid."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import ClassVar, Literal, NamedTuple, Protocol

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
    #: The positions of the ghost cells' faces, from the end outward.
    faces: Array
    #: The model's fields in the cells, from the end inward, or a number where one is constant.
    fields: Mapping[str, Value]
    compile: Compiler
    #: What the condition has kept from the last accepted step, as a flat array.
    memory: Array = attrs.field(factory=lambda: np.empty(0), kw_only=True)
    #: Whether the cells hold point values, as under finite differences, and not averages.
    holds_points: bool = attrs.field(default=False, kw_only=True)
    #: These two serve `initial`. The first resamples unequal cells to equal ones. On a plane, the
    #: second gives the initial cells beside this side (for the bottom and the top, with the
    #: corners).
    _equal_cells: Callable[[Array], Array] = attrs.field(default=np.asarray, kw_only=True)
    _at_start: Callable[[], Array] | None = attrs.field(default=None, kw_only=True)
    #: The assumptions that the condition has declared through `assume`, each with its reason.
    assumptions: dict[str, str] = attrs.field(factory=dict, kw_only=True)
    #: How many ghost cells are needed.
    width: int = attrs.field(init=False)

    @width.default
    def _width(self) -> int:
        return len(self.faces) - 1

    @property
    def axis(self) -> int:
        """The axis normal to this end: 0 at the left and the right, 1 at the bottom and the top.

        The bottom and the top get a rotated problem, in which they are the left and the right.
        """
        return self.problem.model.sweep_axis if self.problem.grid.across else 0

    @property
    def key(self) -> str:
        """The key of this end in a case file, such as "boundary.left"."""
        return f"boundary.{SIDES[2 * self.axis + (self.side == 'right')]}"

    @property
    def inward(self) -> int:
        """The direction along x that leads into the grid: 1 at the left end, -1 at the right."""
        return 1 if self.side == "left" else -1

    def assume(self, what: str, why: str) -> None:
        """In `adapt`: name a choice that the case has left open, for the run's plan to show."""
        self.assumptions[what] = why

    def initial(self) -> Array:
        """The initial cells from the end inward, in the form in which `ghosts` gets the state.

        On a plane, the cells far from both sides may be left out.
        """
        problem = self.problem
        if self._at_start:
            return np.asarray(self._at_start())[..., :: self.inward]
        u = np.reshape(problem.model.initial(problem), (problem.shape[0], -1, problem.grid.cells))
        return self._equal_cells(u[..., :: self.inward])


@attrs.frozen(slots=False, kw_only=True)
class BoundaryCondition(Component, ABC):
    """The base class of boundary conditions. A subclass gives `ghosts`, in ordinary Python.

    The same code serves both ends, since cells are always counted from the end.
    """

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
        """The ghost cells of the model's fields, in the same order as those of `ghosts`.

        By default each field's function is sampled beyond the end. Where it is not finite there,
        the last cell's value is repeated.
        """
        ghosts = np.repeat(fields[..., :1], end.width, axis=-1)
        varying = [each for each in end.problem.model.fields().values() if each.uses("x")]
        for row, function in zip(ghosts, varying, strict=False):
            beyond = end.problem.grid.sample(function, end.faces)
            row[...] = np.where(np.isfinite(beyond), beyond, row)
        return ghosts

    def flux(self, model: Model, flux: Vector, inner: State) -> Sequence[Value]:
        """The flux through the end face, given the scheme's own `flux` and the state just inside.

        This is a formula. Under a one-step scheme the flux is a mean over the interval that starts
        at `inner.t` and has the length `inner.averaged_over`.
        """
        raise NotImplementedError

    def first_memory(self, end: End) -> Sequence[float]:
        """The numbers in `end.memory` at the start, for an end with a state of its own."""
        return ()

    def next_memory(self, end: End, u: Array, t: float, dt: float) -> Sequence[Value]:
        """The numbers in `end.memory` after an accepted step of `dt` that ended at `u` and `t`."""
        raise NotImplementedError

    def adapt(self, end: End) -> "BoundaryCondition":
        """The condition to use at this end. Raise `InputError` if it cannot work there."""
        return self

    def missing_conditions(self, now: Snapshot, inward: int, until: float) -> str | None:
        """A warning if more waves enter here than this end has conditions for; otherwise None.

        It covers the time from the frame `now` to the next frame, at `until`.
        """
        return None


class Side(NamedTuple):
    """An end of the grid, with the condition that holds there."""

    end: End
    condition: BoundaryCondition
