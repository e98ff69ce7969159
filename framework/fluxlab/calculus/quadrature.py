"""Cell averages of a function, to round-off even where it jumps inside a cell."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fluxlab.calculus.stencils import gauss
from fluxlab.interfaces.values import Array, Vector

POINTS = 8
TOLERANCE = 1e-11
MAX_HALVINGS = 40
#: Cells per call, which bounds the memory taken.
CHUNK = 8192


def _rule() -> tuple[Array, Array, Array]:
    """Gauss nodes and two more just inside the ends, with weights and an error estimate."""
    inner, weights = gauss(POINTS)
    nodes = np.array([1e-9, *inner, 1 - 1e-9])
    to_legendre = np.linalg.inv(np.polynomial.legendre.legvander(2 * nodes - 1, len(nodes) - 1))
    return nodes, np.array([0, *weights, 0]), to_legendre[-2:].T


NODES, WEIGHTS, TAIL = _rule()


def stacked(function: Callable[[Array], Any], x: Array) -> Array:
    """`function(x)` as one array with x along its last axis, whichever parts of it are constant."""
    values = function(x)
    if isinstance(values, tuple | list | Vector):
        return np.array(np.broadcast_arrays(x, *values)[1:], dtype=float)
    return values + np.zeros_like(x)


def averages(function: Callable[[Array], Any], faces: Array) -> Array:
    """The mean of `function` between each two faces."""
    chunks = (faces[start : start + CHUNK + 1] for start in range(0, len(faces) - 1, CHUNK))
    return np.concatenate([_means(function, x[:-1], x[1:]) for x in chunks], axis=-1)


def _means(
    function: Callable[[Array], Any], a: Array, b: Array, depth: int = 0, scale: Any = None
) -> Array:
    x = a[:, None] + (b - a)[:, None] * NODES
    values = stacked(function, x.ravel())
    values = values.reshape(*values.shape[:-1], *x.shape)
    if scale is None:
        scale = np.abs(values).max(axis=(-1, -2))[..., None]
    # Departures from one of the values are summed, so that a constant is averaged exactly.
    departures = values - values[..., 1:2]
    means = values[..., 1] + departures[..., 1:-1] @ WEIGHTS[1:-1]
    tail = np.abs(departures @ TAIL).max(axis=-1)
    rough = (tail > TOLERANCE * 2**depth * scale).reshape(-1, len(a)).any(axis=0)
    if depth < MAX_HALVINGS and 0 < rough.sum() <= CHUNK:
        a, b = a[rough], b[rough]
        middle = (a + b) / 2
        halves = _means(function, np.append(a, middle), np.append(middle, b), depth + 1, scale)
        means[..., rough] = (halves[..., : len(a)] + halves[..., len(a) :]) / 2
    return means
