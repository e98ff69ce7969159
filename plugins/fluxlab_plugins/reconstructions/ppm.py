import numpy as np

from fluxlab import Reconstruction, Value, Window, register
from fluxlab_plugins.reconstructions.mp5 import curvatures, minmod

#: At a smooth extremum, the limiter lets the parabola's curvature be up to this factor times the
#: second differences of the cells around it.
ROOM = 1.25


@register("ppm")
class Ppm(Reconstruction):
    """A parabola in each cell, through face values of fourth order (Colella and Woodward 1984).

    Its limiter is Colella and Sekora's (2008), which keeps the order at smooth extrema.
    """

    order = 3
    radius = 2
    symmetric = True

    def expansions(self, u: Window[Value]) -> tuple[list[Value], list[Value]]:
        d = curvatures(u)
        left, right = (_to_face(u[side] - u[0], d[1], d[1 + side]) for side in (-1, 1))
        curvature = 6 * (left + right)
        limited = minmod(curvature, *(ROOM * each for each in d))
        share = np.where(curvature == 0, 0.0, limited / curvature)
        is_extremum = (left * right >= 0) | ((u[-1] - u[0]) * (u[1] - u[0]) >= 0)
        left, right = (
            np.where(is_extremum, share * own, minmod(own, -2 * other))
            for own, other in ((left, right), (right, left))
        )
        slope, bend = right - left, 3 * (left + right)
        return [u[0] + left, slope - bend, bend], [u[0] + right, slope + bend, bend]


def _to_face(step: Value, own: Value, other: Value) -> Value:
    """The value at a face minus the cell's average, limited where it is not between the two cells.

    `step` is the neighbour's average minus the cell's. `own` and `other` are the second differences
    at the cell and at that neighbour.
    """
    curvature = (own + other) / 2
    is_between = abs(curvature) <= 3 * abs(step)
    limited = np.where(is_between, curvature, minmod(curvature, ROOM * own, ROOM * other))
    return step / 2 - limited / 6
