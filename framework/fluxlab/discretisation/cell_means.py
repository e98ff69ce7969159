"""A source as its mean over each cell, by a quadrature rule that is chosen for that cell."""

import attrs
import numpy as np

from fluxlab.basics.values import Array, State, Value, Vector, dot
from fluxlab.calculus.series import term
from fluxlab.interfaces.equation import SourceTerm
from fluxlab.tracing.symbolic import rank, take


@attrs.frozen(eq=False)
class CellMeans:
    """The mean of a source over the cell that holds x."""

    owner: SourceTerm
    origin: float
    cells: float
    #: The length of a cell, or all the faces if the cells are unequal.
    dx: float | Array
    moments: Array
    #: Cells are numbered on through the moments. From each of `starts`, the next rule holds.
    starts: Array
    #: As `(node, rule)`. Where a node is negative, the scheme's own stands.
    nodes: Array
    weights: Array

    def __call__(self, u: State) -> Vector:
        if len(self.moments) == 1:
            return self._mean(u, 0.0)
        earlier = rank(self.moments[1:-1], term(u.t))
        before, after = (take(self.moments, earlier + k) for k in (0.0, 1.0))
        a, b = (self._mean(u.holding(u, t=t), earlier + k) for k, t in enumerate((before, after)))
        return a + (u.t - before) / (after - before) * (b - a)

    def _mean(self, u: State, moment: Value) -> Vector:
        if isinstance(self.dx, np.ndarray):
            cell = rank(self.dx[1:-1], term(u.x))
            left, dx = take(self.dx, cell), take(np.diff(self.dx), cell)
        else:
            cell = np.clip(np.floor((term(u.x) - self.origin) / self.dx), 0.0, self.cells - 1)
            left, dx = self.origin + cell * self.dx, self.dx
        rule = rank(self.starts, moment * self.cells + cell)
        shares = [take(row, rule) for row in self.nodes]
        points = [u.holding(u, x=np.where(s < 0, u.x, left + s * dx)) for s in shares]
        values = (Vector(self.owner.source(point)) for point in points)
        return dot([take(row, rule) for row in self.weights], values)
