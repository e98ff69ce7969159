"""Compact differences, in which each face's value depends on the whole row."""

import functools

import numpy as np

from fluxlab import Array, Reconstruction, dot, option, register, stencil_weights


@functools.cache
def _coefficients(order: int) -> tuple[float, float, range, Array]:
    """a, c, the cells and their weights, in a u[-1/2] + u[1/2] + c u[3/2] = weights @ cells.

    The relation is exact for the polynomial that has the averages of `order` cells. a and c are
    chosen so that the two outermost of these cells get zero weight, and those are left out.
    """
    cells = range(-((order - 1) // 2), order // 2 + 1)
    behind, own, ahead = (np.array(stencil_weights(cells, at)[0]) for at in (-0.5, 0.5, 1.5))
    determinant = behind[0] * ahead[-1] - behind[-1] * ahead[0]
    a = (own[-1] * ahead[0] - own[0] * ahead[-1]) / determinant
    c = (own[0] * behind[-1] - own[-1] * behind[0]) / determinant
    return float(a), float(c), cells[1:-1], (a * behind + own + c * ahead)[1:-1].astype(float)


@register("compact")
class Compact(Reconstruction):
    """Face values from a tridiagonal system, which resolves shorter waves. It rings at jumps.

    Even orders are centred (Lele 1992), and odd ones lean upwind (Pirozzoli 2002).
    """

    symmetric = True
    order: int = option("The order of accuracy.", default=5, at_least=4, at_most=10)

    @property
    def radius(self) -> int:
        return self.order // 2

    def faces_of_row(self, u: Array, periodic: bool) -> tuple[Array, Array]:
        # Solve for the departures from the first cell's value, so that a constant is kept exactly.
        first = u[..., :1]
        solve = self._periodic if periodic else self._bounded
        return first + solve((u - first)[..., ::-1])[..., ::-1], first + solve(u - first)

    def _right_hand_side(self, u: Array) -> Array:
        _, _, cells, weights = _coefficients(self.order)
        return dot(weights, (np.roll(u, -k, axis=-1) for k in cells))

    def _periodic(self, u: Array) -> Array:
        """The value at each cell's right face on a periodic row, solved for by an FFT."""
        a, c, _, _ = _coefficients(self.order)
        z = np.exp(2j * np.pi * np.fft.rfftfreq(u.shape[-1]))
        spectrum = np.fft.rfft(self._right_hand_side(u)) / (a / z + 1 + c * z)
        return np.fft.irfft(spectrum, u.shape[-1])

    def _bounded(self, u: Array) -> Array:
        """The value at each cell's right face on a row with two ends, by a tridiagonal solve.

        An explicit stencil gives the value in the first ghost cell at each end, to close the
        system.
        """
        from scipy.linalg import solve_banded

        (a, c, _, _), r, faces = _coefficients(self.order), self.radius, self._right_hand_side(u)
        explicit = np.array(stencil_weights(range(-r, r + 1), 0.5)[0], dtype=float)
        inner = faces[..., r:-r]
        inner[..., 0] = u[..., : 2 * r + 1] @ explicit
        inner[..., -1] = u[..., -2 * r - 1 :] @ explicit
        bands = np.outer([c, 1.0, a], np.ones(inner.shape[-1]))
        bands[0, 1] = bands[2, -2] = 0.0
        columns = inner.reshape(-1, inner.shape[-1]).T
        inner[...] = solve_banded((1, 1), bands, columns, check_finite=False).T.reshape(inner.shape)
        return faces
