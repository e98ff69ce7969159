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
    """Up to second order smooth spacing costs nothing, and a limiter's bounds are kept whole."""
    method = layout.reconstruction
    return method.radius * (
        layout.axis.dx is None and method.order > 2 and reads_faces(layout.flux)
    )


def geometry_rows(layout: Layout) -> int:
    """The last rows of the fields: the weights of `corrections`, the centres and the sizes."""
    return (2 * resampled_radius(layout)) ** 2 + 2 if layout.axis.dx is None else 0


def corrections(sizes: Array, radius: int) -> Array:
    """For each cell: what each neighbour gains, per unit of each neighbour's departure from it."""
    windows = sliding_window_view(np.pad(sizes, radius, "edge"), 2 * radius + 1)
    faces = np.cumsum(np.insert(windows / sizes[:, None], 0, 0.0, axis=-1), axis=-1)
    equal = faces[:, radius, None] + np.arange(-radius, radius + 2)
    gains = (between_cells(faces, equal) - np.eye(2 * radius + 1)) * is_smooth(windows)[
        :, None, None
    ]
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
    """The state of the cell behind, with its series in lengths of this one."""
    behind = stage.shifted(u, -1)
    if stage.axis.dx is not None or not stage.layout.one_step:
        return behind
    ratio = stage.dx / stage.shift(stage.dx, -1)

    def rescaled(value: Value) -> Value:
        if not isinstance(value, Series):
            return value
        return Series(lambda i, k: dot([ratio**i], [value.term(i, k)]) if i else value.term(i, k))

    return behind.map(rescaled)
