"""Means of a function over rectangles, which are quartered where it is rough."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from fluxlab.calculus.stencils import gauss
from fluxlab.interfaces.pair import Pair
from fluxlab.interfaces.values import Array, Vector

#: A rectangle is rough if the last term of the fit to its nodes has this share of the function.
ROUGH = 1e-4
MAX_QUARTERINGS = 6
#: Nodes per call, which bounds the memory taken.
CHUNK = 2**16


def values_at(function: Callable[[Pair], Any], x: Array, y: Array) -> Array:
    """`function` on all the points, as one array that ends in their shape."""
    values, shape = function(Pair(x, y)), np.broadcast_shapes(x.shape, y.shape)
    if isinstance(values, tuple | list | Vector):
        return np.array([np.broadcast_to(each, shape) for each in values], dtype=float)
    return values + np.zeros(shape)


def gauss_means(function: Callable[[Pair], Any], x: Array, y: Array, points: int = 3) -> Array:
    """Over the cells between faces x and y, as `(..., y, x)`, by one fixed rule."""
    nodes, weights = map(np.array, gauss(points))
    x, y = (faces[:-1] + nodes[:, None] * np.diff(faces) for faces in (x, y))
    values = values_at(function, x[:, None, None], y[..., None])
    first = values[..., :1, :1, :, :]
    departures = np.einsum("ij,...ijyx->...yx", np.outer(weights, weights), values - first)
    return first[..., 0, 0, :, :] + departures


@functools.cache
def _lobatto(points: int) -> tuple[Array, Array]:
    """Nodes on [0, 1], the outer ones just inside, and the fit of Legendre's series to them."""
    inner = legendre.Legendre.basis(points - 1).deriv().roots().astype(float)
    nodes = np.array([2e-10 - 1, *(inner - inner[::-1]) / 2, 1 - 2e-10])
    return (nodes + 1) / 2, np.linalg.inv(legendre.legvander(nodes, points - 1))


def cell_means(
    function: Callable[[Pair], Any], x: Array, y: Array, scale: Array, points: int
) -> Array:
    """Over the cells between faces x and y, as `(..., y, x)`. `scale` is each value's size."""
    height, rows = max(CHUNK // (points**2 * len(x)), 1), []
    for faces in (y[k : k + height + 1] for k in range(0, len(y) - 1, height)):
        corners = np.array([*np.meshgrid(x[:-1], faces[:-1]), *np.meshgrid(x[1:], faces[1:])])
        means = _means(function, corners.reshape(4, -1), scale[..., None], points, 0)
        rows.append(means.reshape(*means.shape[:-1], *corners.shape[1:]))
    return np.concatenate(rows, axis=-2)


def _means(
    function: Callable[[Pair], Any], corners: Array, scale: Array, points: int, depth: int
) -> Array:
    (nodes, fit), (x0, y0, x1, y1) = _lobatto(points), corners
    x, y = x0 + nodes[:, None] * (x1 - x0), y0 + nodes[:, None, None] * (y1 - y0)
    values = values_at(function, x, y)
    # Departures from one of the values are summed, so that a constant is averaged exactly.
    middle = values[..., points // 2, points // 2, :]
    ends = fit[[0, -1]]
    terms = np.einsum(
        "ai,bj,...ijc->ab...c", ends, ends, values - middle[..., None, None, :], optimize=True
    )
    means, tail = middle + terms[0, 0], abs(terms[0, 1]) + abs(terms[1, 0]) + abs(terms[1, 1])
    rough = (tail > ROUGH * np.maximum(scale, abs(middle))).reshape(-1, len(x0)).any(axis=0)
    if depth < MAX_QUARTERINGS and rough.any():
        x0, y0, x1, y1 = corners[:, rough]
        xm, ym = (x0 + x1) / 2, (y0 + y1) / 2
        halves = [((x0, xm), (xm, x1)), ((y0, ym), (ym, y1))]
        quarters = np.hstack([[a, c, b, d] for a, b in halves[0] for c, d in halves[1]])
        parts = np.array_split(quarters, -(-quarters.size * points**2 // (4 * CHUNK)), axis=1)
        finer = np.concatenate([_means(function, p, scale, points, depth + 1) for p in parts], -1)
        means[..., rough] = finer.reshape(*finer.shape[:-1], 4, -1).mean(axis=-2)
    return means
