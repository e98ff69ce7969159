"""Calling a reconstruction that is ordinary Python on whole rows."""

import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array, Value, Window
from fluxlab.calculus.stencils import polynomial
from fluxlab.discretisation.stage import Stage
from fluxlab.discretisation.unequal_cells import resampled_radius


def faces_of_rows(stage: Stage, u: Window[Value]) -> tuple[Array, Array]:
    """The values at each cell's two faces, from a reconstruction that gives `faces_of_row`.

    The kernel must hold whole rows, with their ghost cells.
    """
    left, right = _as_if_equal(stage, u[0])
    if not resampled_radius(stage.layout):
        return left, right
    # The row was reconstructed as if its cells were equal. The correction for unequal cells is the
    # change that resampling makes to the face values of a centred polynomial.
    cells = range(-u.radius, u.radius + 1)
    gains = Window(u[k] - stage.shift(u[0], k) for k in cells)
    return left + polynomial(gains, cells, -0.5, 1)[0], right + polynomial(gains, cells, 0.5, 1)[0]


def _as_if_equal(stage: Stage, values: Array) -> tuple[Array, Array]:
    layout, position = stage.layout, np.ravel(stage.inputs.position)
    method, periodic, along = layout.reconstruction, layout.axis.is_periodic, -1 - layout.axis.index
    rows = np.moveaxis(np.broadcast_arrays(values, stage.u[0])[0], along, -1)
    given = np.full(rows.shape[-1], True)
    if len(position) > 1:  # A stability analysis has a single position, and no ghost cells to trim.
        ghosts = 0 if periodic else method.radius + 1
        # A row that is not periodic has one gap fewer than it has points.
        fewer = not periodic and layout.method.reconstructs_gaps
        given = (position >= -ghosts) & (position < layout.axis.cells + ghosts - fewer)
    u = rows[..., given]
    both = method.faces_of_row(u, periodic)
    if np.shape(both[0]) != u.shape or len(both) != 2 or np.shape(both[1]) != u.shape:
        raise InputError(
            f"the faces_of_row of {method.title()} must return two arrays of the shape that it is "
            "given: the left face of each cell, and the right"
        )
    cells = (np.arange(len(given)) - given.argmax()) % u.shape[-1]
    left, right = (np.moveaxis(np.asarray(each)[..., cells], -1, along) for each in both)
    return left, right
