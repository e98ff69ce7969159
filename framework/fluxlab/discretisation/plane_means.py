"""A source on a plane as its mean over each cell, by a rule that is chosen for that cell."""

import attrs
import numpy as np

from fluxlab.basics.values import Array, State, Value, Vector, dot
from fluxlab.calculus.series import term
from fluxlab.interfaces.equation import SourceTerm
from fluxlab.tracing.symbolic import rank, take


@attrs.frozen(eq=False)
class PlaneMeans:
    """The mean of a source over the cell that holds x and y."""

    owner: SourceTerm
    #: Along x and along y: the first face, the size of a cell, and how many there are.
    axes: tuple[tuple[float, float, float], ...]
    #: Cells are numbered along x first. From each of `starts`, the next rule holds.
    starts: Array
    #: As `(node, rule)`: the shares of the cell along x and along y, and the weights.
    along_x: Array
    along_y: Array
    weights: Array

    def __call__(self, u: State) -> Vector:
        (x0, dx, columns), (y0, dy, lines) = self.axes
        i = np.clip(np.floor((term(u.x) - x0) / dx), 0.0, columns - 1)
        j = np.clip(np.floor((term(u.y) - y0) / dy), 0.0, lines - 1)
        rule = rank(self.starts, j * columns + i)

        def at(x: Array, y: Array) -> Value:
            node = u.holding(u, x=x0 + (i + take(x, rule)) * dx, y=y0 + (j + take(y, rule)) * dy)
            return Vector(self.owner.source(node))

        return dot([take(row, rule) for row in self.weights], map(at, self.along_x, self.along_y))
