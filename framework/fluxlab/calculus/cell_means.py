"""A source as its mean over each cell, by a quadrature rule that is chosen for that cell."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.pair import AXES
from fluxlab.basics.values import Array, State, Value, Vector, dot
from fluxlab.calculus.cell_rules import tabulated
from fluxlab.calculus.series import term
from fluxlab.tracing.symbolic import rank, take


@attrs.frozen(eq=False)
class CellsAlong:
    """The cells along one axis, with a search for the cell of a point that a formula can use."""

    origin: float
    count: float
    #: The length of a cell, or all the faces if the cells are unequal.
    dx: float | Array

    @classmethod
    def of(cls, faces: Array, sizes: Array) -> "CellsAlong":
        return cls(float(faces[0]), float(len(sizes)), faces if np.ptp(sizes) else float(sizes[0]))

    def around(self, x: Value) -> tuple[Value, Value, Value]:
        """The index, the left face and the length of the cell that holds x."""
        if isinstance(self.dx, np.ndarray):
            cell = rank(self.dx[1:-1], x)
            return cell, take(self.dx, cell), take(np.diff(self.dx), cell)
        cell = np.clip(np.floor((x - self.origin) / self.dx), 0.0, self.count - 1)
        return cell, self.origin + cell * self.dx, self.dx


@attrs.frozen(eq=False)
class CellMeans:
    """A quadrature rule for each cell of a line or a plane, by which a source is averaged.

    A call with a source and a state gives the source's mean over the cell, and is itself a formula.
    """

    axes: tuple[CellsAlong, ...]
    #: The times for which rules are tabulated. A source that does not move needs only one time.
    moments: Array
    #: The sorted cell numbers at which the rule changes: rule k + 1 applies from `starts[k]` on,
    #: and rule 0 before the first. Cells are numbered along x, then y, then through the moments.
    starts: Array
    #: The rules, as `(part, node, rule)`. The parts are the nodes along each axis, as fractions of
    #: the cell, and last the weights. A negative fraction keeps the scheme's own point on that
    #: axis.
    table: Array

    @classmethod
    def of(
        cls, axes: Sequence[CellsAlong], moments: Array, cells: Any, own: list[Any], usual: Any
    ) -> "CellMeans":
        """Each of the `cells` has its `own` rule, and all others have the `usual` one."""
        rules = [usual, *(rule for each in own for rule in (each, usual))]
        return cls(tuple(axes), moments, (cells[:, None] + [0.0, 1.0]).ravel(), tabulated(rules))

    def __call__(self, source: Callable[[State], Any], u: State) -> Vector:
        """The source's mean over the cell of `u`, interpolated linearly in time between moments."""
        if len(self.moments) == 1:
            return self._mean(source, u, 0.0)
        earlier = rank(self.moments[1:-1], term(u.t))
        before, after = (take(self.moments, earlier + k) for k in (0.0, 1.0))
        a = self._mean(source, u.holding(u, t=before), earlier)
        b = self._mean(source, u.holding(u, t=after), earlier + 1)
        return a + (u.t - before) / (after - before) * (b - a)

    def _mean(self, source: Callable[[State], Any], u: State, moment: Value) -> Vector:
        number, cells = moment, {}
        for name, axis in reversed(list(zip(AXES, self.axes, strict=False))):
            cell, *cells[name] = axis.around(term(u.place[name]))
            number = number * axis.count + cell
        rule = rank(self.starts, number)

        def at(node: int) -> Vector:
            place = {}
            for name, (left, dx) in cells.items():
                share = take(self.table[AXES.index(name), node], rule)
                place[name] = np.where(share < 0, u.place[name], left + share * dx)
            return Vector(source(u.holding(u, **place)))

        weights = [take(row, rule) for row in self.table[-1]]
        return dot(weights, map(at, range(len(weights))))
