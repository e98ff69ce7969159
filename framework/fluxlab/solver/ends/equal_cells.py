"""Boundary conditions on a grid of unequal cells.

A condition is written for equal cells, so the cells near each end are resampled to the size of the
cell at that end.
"""

import attrs
import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.calculus.resampling import between_cells, between_points, is_smooth, smoothness
from fluxlab.grids.mapped import Mapped
from fluxlab.interfaces.problem import Mesh
from fluxlab.interfaces.reconstruction import MAX_ORDER

#: How many cells, from each end inward, are shown to a compiled boundary condition, or to a
#: built-in one at the bottom or the top.
NEAR = MAX_ORDER + 4


@attrs.frozen(eq=False)
class Resampling:
    """Interpolates the first cells of a row onto other cells, except beside a jump."""

    #: The interpolation weights minus the identity, as `(old cell, new cell)`.
    gains: Array

    @classmethod
    def between(cls, known: Array, wanted: Array, order: int, of_points: bool) -> "Resampling":
        """The resampling from the `known` positions to the `wanted` ones.

        The positions are those of points if `of_points`, and otherwise those of faces. Each new
        value is interpolated from the nearest `order + 1` known values.
        """
        interpolation, extra = (between_points, 0) if of_points else (between_cells, 1)
        cells, count = len(known) - extra, len(wanted) - extra
        size, weights = min(order + 1, cells), np.zeros((cells, count))
        for j in range(count):
            start = int(np.clip(abs(known - wanted[j]).argmin() - size // 2, 0, cells - size))
            places = known[start : start + size + extra], wanted[j : j + 1 + extra]
            weights[start : start + size, j] = interpolation(*places)
        gains = weights - np.eye(cells, count)
        return cls(gains[: max(np.flatnonzero(weights.any(axis=1))[-1] + 1, count)])

    def __call__(self, u: Value) -> Value:
        cells, own = (u[..., :count] for count in self.gains.shape)
        share = smoothness([cells[..., k] for k in range(len(self.gains))])
        new = own + share[..., None] * ((cells - u[..., :1]) @ self.gains)
        # Where no cell is negative, as with a depth, each keeps at least half its value.
        return np.where(cells.min(axis=-1)[..., None] >= 0, np.maximum(new, own / 2), new)


@attrs.frozen(eq=False)
class EqualEnd:
    """The resampling at one end: to equal cells for its condition, and back for the ghost cells."""

    #: The ghost cells' distances from the end, and their sizes.
    distances: Array
    sizes: Array
    #: `near` and `far` make the cells equal at this end and at the opposite one. `beyond` takes
    #: equal ghost cells to unequal ones. Each is None where it is not needed or not possible.
    near: Resampling | None = None
    far: Resampling | None = None
    beyond: Resampling | None = None

    @classmethod
    def of(
        cls, grid: Mesh, side: int, width: int, order: int, *, of_points: bool, goes_on: bool
    ) -> "EqualEnd":
        """The resampling for the left end (`side` 0) or the right (1), with `width` ghost cells.

        With `goes_on` the ghost cells continue the grid's changing spacing, for schemes that need a
        smooth map. Otherwise they all have the size of the last cell.
        """
        size = grid.sizes[-side]
        distances, sizes = size * (np.arange(width) + 0.5), np.full(width, size)
        if order <= 2 or not np.ptp(grid.sizes):
            return cls(distances, sizes)
        near, far = (_to_equal(grid, each, order, of_points) for each in (side, 1 - side))
        if not (near and goes_on and (continued := _continued(grid, side, width))):
            return cls(distances, sizes, near, far)
        faces, distances, sizes = continued
        equal = size * (np.arange(-width, width + (not of_points)) + of_points / 2)
        wanted = -(distances if of_points else faces)[::-1]
        return cls(distances, sizes, near, far, Resampling.between(equal, wanted, order, of_points))

    def cells(self, u: Value) -> Value:
        """The row `u`, counted from this end inward, resampled to equal cells at both ends."""
        if not (self.near or self.far):
            return u
        first = self.near(u) if self.near else u[..., :0]
        last = self.far(u[..., ::-1])[..., ::-1] if self.far else u[..., :0]
        middle = u[..., first.shape[-1] : u.shape[-1] - last.shape[-1]]
        if not isinstance(u, np.ndarray) and middle.shape[-1] > 2 * NEAR:
            return np.concatenate([first, middle[..., :NEAR], middle[..., -NEAR:], last], axis=-1)
        return np.concatenate([first, middle, last], axis=-1)

    def unequal(self, ghosts: Value, u: Value) -> Value:
        """The equal `ghosts` of the row `u`, resampled onto the grid's unequal ghost cells."""
        if not self.beyond:
            return ghosts
        width = len(self.sizes)
        ghosts, cells = np.broadcast_to(ghosts, (*u.shape[:-1], width)), self.cells(u)[..., :width]
        return self.beyond(np.concatenate([ghosts[..., ::-1], cells], -1))[..., ::-1]


def _from_end(grid: Mesh, side: int, places: Array) -> Array:
    return abs(places - grid.domain[side])[:: 1 - 2 * side][: 4 * NEAR]


def _to_equal(grid: Mesh, side: int, order: int, of_points: bool) -> Resampling | None:
    count, sizes = min(order + 3, grid.cells // 2), grid.sizes[:: 1 - 2 * side]
    if not is_smooth(sizes[: count + order]):
        return None
    known = _from_end(grid, side, grid.centres if of_points else grid.faces)
    wanted = sizes[0] * (np.arange(count + (not of_points)) + of_points / 2)
    return Resampling.between(known, wanted[wanted <= known[-1]], order, of_points)


def _continued(grid: Mesh, side: int, width: int) -> tuple[Array, Array, Array] | None:
    """The faces, centres and sizes of ghost cells that extrapolate the grid's spacing.

    Positions are distances from the end. This is None if the sizes would change abruptly.
    """
    is_mapped = isinstance(grid, Mapped)
    # The faces of an ordinary grid are interpolated, and a high degree would magnify that error.
    known = _from_end(grid, side, grid.faces)[: 7 if is_mapped else 5]
    x = np.polynomial.Polynomial.fit(np.arange(len(known)), known, len(known) - 1)
    faces, middles = -x(-np.arange(width + 1.0)), -np.arange(width) - 0.5
    sizes = x.deriv()(middles) if is_mapped else np.diff(faces)
    distances = -x(middles) if is_mapped else faces[:-1] + sizes / 2
    return (faces, distances, sizes) if is_smooth(np.append(grid.sizes[-side], sizes)) else None
