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
    """Finds the cell that holds a point on one axis, as a formula."""

    origin: float
    count: float
    #: The length of a cell, or all the faces if the cells are unequal.
    dx: float | Array

    @classmethod
    def of(cls, faces: Array, sizes: Array) -> "CellsAlong":
        return cls(float(faces[0]), float(len(sizes)), faces if np.ptp(sizes) else float(sizes[0]))

    def around(self, x: Value) -> tuple[Value, Value, Value]:
        """The cell's number, its left face and its length."""
        if isinstance(self.dx, np.ndarray):
            cell = rank(self.dx[1:-1], x)
            return cell, take(self.dx, cell), take(np.diff(self.dx), cell)
        cell = np.clip(np.floor((x - self.origin) / self.dx), 0.0, self.count - 1)
        return cell, self.origin + cell * self.dx, self.dx


@attrs.frozen(eq=False)
class CellMeans:
    """A table of rules for a line or a plane. Calling it on a source is a formula in u and t."""

    axes: tuple[CellsAlong, ...]
    #: The times for which there are rules. A source that stays in place needs only one.
    moments: Array
    #: Cells are numbered along x, then y, then through the moments. From each of these numbers on,
    #: the next rule holds.
    starts: Array
    #: The nodes along each axis as shares of the cell, and then the weights, each `(node, rule)`.
    #: Where a share is negative, the scheme's own node is kept.
    table: Array

    @classmethod
    def of(
        cls, axes: Sequence[CellsAlong], moments: Array, cells: Any, own: list[Any], usual: Any
    ) -> "CellMeans":
        """Each of the `cells` has its `own` rule, and all others have the `usual` one."""
        rules = [usual, *(rule for each in own for rule in (each, usual))]
        return cls(tuple(axes), moments, (cells[:, None] + [0.0, 1.0]).ravel(), tabulated(rules))

    def __call__(self, source: Callable[[State], Any], u: State) -> Vector:
        """Between two moments, the means are joined by a straight line."""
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
