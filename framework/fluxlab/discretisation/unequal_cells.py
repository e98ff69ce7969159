"""Unequal cells. Each cell sees its neighbours as they would be if all had its own size.

So a reconstruction that is written for equal cells keeps its order, and a constant stays exact.
Beside a jump the cells are taken as they are, since resampling would spread it.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fluxlab.basics.values import Array, State, Value, Window, dot
from fluxlab.calculus.resampling import between_cells, is_smooth, smoothness
from fluxlab.calculus.series import Series
from fluxlab.discretisation.layout import Layout
from fluxlab.discretisation.stage import FIELDS, Stage
from fluxlab.interfaces.flux import reads_faces


def resampled_radius(layout: Layout) -> int:
    """The radius within which neighbours are resampled to equal cells, or 0 if they are not.

    Up to second order they are not: smooth spacing loses no order there, and resampling would break
    a slope limiter's bounds.
    """
    method = layout.reconstruction
    is_resampled = layout.axis.dx is None and method.order > 2 and reads_faces(layout.flux)
    return method.radius if is_resampled else 0


def geometry_rows(layout: Layout) -> int:
    """How many rows at the end of the array of fields describe unequal cells.

    They hold the weights from `corrections`, then the centres, and then the sizes.
    """
    return (2 * resampled_radius(layout)) ** 2 + 2 if layout.axis.dx is None else 0


def corrections(sizes: Array, radius: int) -> Array:
    """The weights that resample each cell's neighbours to its own size, as `(weight, cell)`.

    There is a weight for each pair (j, k) of neighbours. Neighbour j gains that weight times the
    difference between neighbour k and the cell.
    """
    windows = sliding_window_view(np.pad(sizes, radius, "edge"), 2 * radius + 1)
    faces = np.cumsum(np.insert(windows / sizes[:, None], 0, 0.0, axis=-1), axis=-1)
    equal = faces[:, radius, None] + np.arange(-radius, radius + 2)
    gains = between_cells(faces, equal) - np.eye(2 * radius + 1)
    gains *= is_smooth(windows)[:, None, None]
    return np.delete(np.delete(gains, radius, 1), radius, 2).reshape(len(sizes), -1).T


def evened(stage: Stage, u: Window[Value]) -> list[Value]:
    """The averages that the window's cells would have if they were equal."""
    radius, cells = resampled_radius(stage.layout), list(u)
    if not radius:
        return cells
    others = [*range(radius), *range(radius + 1, len(cells))]
    weights = iter(stage.inputs.grids[FIELDS][-geometry_rows(stage.layout) : -2])
    departures, share = [cells[k] - u[0] for k in others], smoothness(cells)
    for k in others:
        cells[k] = cells[k] + share * dot([next(weights) for _ in others], departures)
    return cells


def from_behind(stage: Stage, u: State) -> State:
    """The state of the cell to the left, with any series rescaled to this cell's length."""
    behind = stage.shifted(u, -1)
    if stage.axis.dx is not None or not stage.layout.one_step:
        return behind
    ratio = stage.dx / stage.shift(stage.dx, -1)

    def rescaled(value: Value) -> Value:
        if not isinstance(value, Series):
            return value
        return Series(lambda i, k: dot([ratio**i], [value.term(i, k)]) if i else value.term(i, k))

    return behind.map(rescaled)
