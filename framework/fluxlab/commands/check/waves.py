"""The numerical viscosity that a flux gives each wave, found by finite differences."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fluxlab.basics.values import Array, State


def dense(rows: Any, like: Array) -> Array:
    """A matrix given by rows of numbers or of arrays shaped `like`, as `(point, row, column)`."""
    return np.array([[entry + 0 * like for entry in row] for row in rows]).transpose(2, 0, 1)


def from_columns(columns: Any, like: Array) -> Array:
    """A matrix given by its columns, as `(point, row, column)`."""
    return dense(columns, like).transpose(0, 2, 1)


def viscosities(flux: Callable[[State, State], Any], u: State) -> tuple[Array, Array, Array]:
    """The speeds and viscosities q as `(point, wave)`, and the states as `(variable, point)`.

    For one wave of small amplitude the flux is (f(left) + f(right) - q (right - left)) / 2. Points
    where the eigenvectors are nearly dependent are left out.
    """
    largest = np.array([abs(each).max() for each in u])
    scale = np.where(largest > 1e-9 * largest.max(), largest, largest.max() or 1.0)
    size = 1e-6 * np.maximum(np.abs(list(u)), 1e-2 * scale[:, None])
    moved = [u.holding(v + (i == k) * size[k] for i, v in enumerate(u)) for k in range(len(u))]

    def matrix(columns: list[Any]) -> Array:
        """The Jacobian from differences of the flux, with each variable divided by its scale."""
        return from_columns(columns, u[0]) / size.T[:, None] * scale / scale[:, None]

    a = matrix([flux(v, v) - flux(u, u) for v in moved])
    q = matrix([flux(v, u) - flux(u, v) for v in moved])
    (finite,) = np.nonzero(np.isfinite(a + q).all(axis=(1, 2)))
    speeds, right = np.linalg.eig(a[finite])
    apart = np.linalg.cond(right) < 1e3
    own = np.linalg.solve(right[apart], q[finite][apart] @ right[apart]).diagonal(0, 1, 2)
    return speeds[apart].real, own.real, np.array(list(u))[:, finite[apart]]
