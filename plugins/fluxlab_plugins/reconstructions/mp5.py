import functools

import numpy as np

from fluxlab import Reconstruction, Value, Window, option, polynomial, register


def minmod(*values: Value) -> Value:
    """The value nearest to zero if all have one sign, and else zero."""
    least, most = (functools.reduce(pick, values) for pick in (np.minimum, np.maximum))
    return np.maximum(least, 0.0) + np.minimum(most, 0.0)


def curvatures(u: Window[Value]) -> list[Value]:
    """The second differences at cells -1, 0 and 1."""
    return [(u[j + 1] - u[j]) - (u[j] - u[j - 1]) for j in (-1, 0, 1)]


@register("mp5")
class Mp5(Reconstruction):
    """The fifth-order face value, within bounds that leave room for smooth extrema.

    Suresh and Huynh (1997). Monotone data stay so up to a Courant number of 1 / (1 + alpha).
    """

    order = 5
    radius = 2
    symmetric = True

    alpha: float = option("How far beyond its cell's slope a face may go.", default=4.0, at_least=2)

    def faces(self, u: Window[Value]) -> tuple[Value, Value]:
        return self._right_face(Window(u[-j] for j in range(-2, 3))), self._right_face(u)

    def _right_face(self, u: Window[Value]) -> Value:
        before, d, after = curvatures(u)
        behind, ahead = (minmod(4 * d - e, 4 * e - d, d, e) for e in (before, after))
        upper_limit = u[0] + self.alpha * (u[0] - u[-1])
        median = (u[0] + u[1] - ahead) / 2
        large_curvature = u[0] + (u[0] - u[-1]) / 2 + 4 / 3 * behind
        ranges = (u[0], u[1], median), (u[0], upper_limit, large_curvature)
        lowest = np.maximum(*(functools.reduce(np.minimum, each) for each in ranges))
        highest = np.minimum(*(functools.reduce(np.maximum, each) for each in ranges))
        return np.clip(polynomial(u, range(-2, 3), 0.5, terms=1)[0], lowest, highest)
