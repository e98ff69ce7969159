"""What a plugin is told about the run that it is part of."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

import attrs

from fluxlab.basics.errors import no_exact_solution
from fluxlab.basics.pair import Pair
from fluxlab.basics.values import Array, State, Value
from fluxlab.interfaces.equation import unforeseen_term

if TYPE_CHECKING:  # Importing these at run time would be circular.
    from fluxlab.interfaces.boundary import BoundaryCondition
    from fluxlab.interfaces.model import Model


#: The conserved variables as a function of x and t.
Solution = Callable[[Array, float], Sequence[Value]]


class Mesh(Protocol):
    """The cells of one segment. All segments have the same."""

    @property
    def domain(self) -> tuple[float, float]: ...
    @property
    def cells(self) -> int: ...
    @property
    def faces(self) -> Array: ...
    @property
    def centres(self) -> Array: ...
    @property
    def sizes(self) -> Array: ...
    @property
    def across(self) -> Mesh | None:
        """In two dimensions, the cells along the other axis."""

    def points(self, along: Any) -> Any:
        """The positions `along` this axis, in the form that a function of position takes.

        In one dimension they are unchanged. On a plane they become a `Pair` on every line.
        """

    def span(self, values: Array) -> tuple[float, float]:
        """The least and the greatest of the values; under MPI, over the values of all ranks."""

    def sample(self, function: Callable[[Array], Any], faces: Array | None = None) -> Array:
        """`function` on the cells (or between other `faces`): averages, or centre values."""


@attrs.frozen
class Problem:
    """A model with its grid, its initial data and its boundaries."""

    model: Model
    grid: Mesh
    #: The `[initial]` table: the model's `Initial`, or else a dict of functions of x.
    initial: Any
    left: BoundaryCondition
    right: BoundaryCondition
    start: float = 0.0
    #: The order of the reconstruction, for whatever should be as accurate as the scheme.
    order: int = 1
    #: The solution in the case's `[exact]` table.
    given_solution: Solution | None = attrs.field(default=None, kw_only=True)

    #: The sides along the other axis, in two dimensions.
    bottom: BoundaryCondition | None = attrs.field(default=None, kw_only=True)
    top: BoundaryCondition | None = attrs.field(default=None, kw_only=True)

    @property
    def sides(self) -> list[BoundaryCondition]:
        """Left and right, then any bottom and top."""
        return [side for side in (self.left, self.right, self.bottom, self.top) if side]

    @property
    def shape(self) -> tuple[int, int, int]:
        """The shape of the state: `(variable, segment, cell)`, or `(variable, y, x)`."""
        across = self.grid.across
        lines = self.model.segments if across is None else across.cells
        return len(self.model.variables), lines, self.grid.cells

    def exact(self) -> Solution | None:
        """The conserved variables as a function of x and t: the case's, or else the model's."""
        if self.given_solution:
            return self.given_solution
        if why := unforeseen_term(self.model):
            return self.unsolved(why)
        return self.model.planar_exact(self) if self.grid.across else self.model.exact(self)

    @staticmethod
    def unsolved(why: str) -> Any:
        """Say why an exact solution is not known, for the run to report in place of its errors.

        This returns None, so `Model.exact` can `return problem.unsolved(why)`. A solution that
        holds only for a while calls this when it is asked for a later time, and returns NaN.
        """
        return no_exact_solution(why)

    def place(self, x: Array, t: Value) -> dict[str, Value]:
        """The `place` of a state at the points `x`: position, time and the model's fields."""
        x = self.grid.points(x)
        where = {"x": x.x, "y": x.y} if isinstance(x, Pair) else {"x": x}
        return where | {"t": t} | {name: f(x) for name, f in self.model.fields().items()}


@attrs.frozen
class Snapshot:
    """The whole solution at one time."""

    problem: Problem
    t: float
    #: The cells, as `(variable, segment, cell)`.
    u: Array
    #: The model's fields on the cells by name, and its coefficients once they are known.
    place: Mapping[str, Value]
    #: Each of the model's integrands, integrated over each segment.
    integrals: Value = ()

    @property
    def state(self) -> State:
        """The cells as formulas take them, each variable as `(segment, cell)`."""
        return State(self.u, self.place)


@attrs.frozen
class Step:
    """A step that the time loop has accepted."""

    #: The solution after the step.
    now: Snapshot
    dt: float
    #: What crossed the left and right ends along x, as `(end, variable, segment)`.
    crossed: Array
    #: What the source added, as `(variable, segment)`.
    added: Array
