"""Cell averages of a function, to round-off however narrow its features are."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from fluxlab.basics.pair import Pair, spread
from fluxlab.basics.values import Array, Vector
from fluxlab.calculus.locating.intervals import last_place
from fluxlab.calculus.locating.pieces import CHUNK, TooManyPiecesError, located, terms_of
from fluxlab.calculus.stencils import gauss

#: The number of Gauss nodes on each piece.
POINTS = 8
#: The error estimate that a piece may have, relative to the function's size. It doubles with each
#: halving, since the piece then contributes half as much to the mean.
TOLERANCE = 1e-11
MAX_HALVINGS = 40
#: A piece that is still rough after this many halvings is taken to hold a jump, and from then on is
#: halved this many times between evaluations.
LEAP = 4
#: The number of equal parts into which a cell is cut if the function's features cannot be located.
#: It is enough for the nodes to find a smooth peak of 1/100 of the cell's width.
PARTS = 4
#: The search for jumps, kinks and peaks gives up above this many, plus one for each cell.
FEATURES = 2**16


def _rule() -> tuple[Array, Array, Array]:
    """The nodes on [0, 1], their weights, and the matrix from values to Legendre coefficients.

    The Gauss nodes are joined by two of weight 0 just inside the ends, to detect a jump near an
    end.
    """
    inner, weights = gauss(POINTS)
    nodes = np.array([1e-9, *inner, 1 - 1e-9])
    to_legendre = np.linalg.inv(np.polynomial.legendre.legvander(2 * nodes - 1, len(nodes) - 1))
    return nodes, np.array([0, *weights, 0]), to_legendre


NODES, WEIGHTS, TO_LEGENDRE = _rule()
#: The matrix from values at the nodes to the last two Legendre coefficients, which estimate the
#: error of the quadrature.
TAIL = TO_LEGENDRE[-2:].T


def stacked(function: Callable[[Any], Any], x: Array | Pair) -> Array:
    """`function(x)` as one array `(..., *x.shape)`, with constant components broadcast."""
    values, zeros = function(x), np.zeros(np.broadcast(*spread([x])).shape)
    if isinstance(values, tuple | list | Vector):
        return np.array(np.broadcast_arrays(zeros, *values)[1:], dtype=float)
    return values + zeros


def averages(function: Callable[[Array], Any], faces: Array, parts: int = PARTS) -> Array:
    """The mean of `function` between each two adjacent faces, which may ascend or descend."""
    if faces[0] > faces[-1]:
        return averages(function, faces[::-1], parts)[..., ::-1]
    inner = cuts(function, faces, parts)
    chunks = (faces[start : start + CHUNK + 1] for start in range(0, len(faces) - 1, CHUNK))
    return np.concatenate([_of_cut_cells(function, x, inner) for x in chunks], axis=-1)


def cuts(function: Callable[[Array], Any], faces: Array, parts: int = PARTS) -> Array:
    """The points at which to cut cells, so that a few nodes resolve the function on each part.

    The cuts lie at jumps and kinks, and around peaks. If these cannot be located, each cell is cut
    into `parts` equal parts.
    """
    if (terms := terms_of(function, "x")) is not None:
        with contextlib.suppress(TooManyPiecesError):
            edges, breaks = located(terms, faces[0], faces[-1], FEATURES + len(faces))
            x, lengths = edges[1:-1], np.diff(edges)
            cell = np.searchsorted(faces, x)
            left, right = x - faces[cell - 1], faces[cell] - x
            needed = np.isin(x, breaks) | (np.minimum(lengths[1:], lengths[:-1]) < left + right)
            return x[needed & (np.minimum(left, right) > 4 * last_place(faces[0], faces[-1]))]
    return (faces[:-1, None] + np.diff(faces)[:, None] * np.arange(1, parts) / parts).ravel()


def _of_cut_cells(function: Callable[[Array], Any], faces: Array, inner: Array) -> Array:
    inner = inner[slice(*np.searchsorted(inner, faces[[0, -1]]))]
    if not len(inner):
        return _means(function, faces[:-1], faces[1:])
    edges = np.union1d(faces, inner)
    means = _means(function, edges[:-1], edges[1:])
    return joined(means, np.diff(edges), np.searchsorted(edges, faces[:-1]))


def joined(means: Array, sizes: Array, starts: Any) -> Array:
    """The mean over each cell, from the `means` and `sizes` of its parts along the last axis.

    `starts` has the index of the first part of each cell.
    """
    # The parts' excesses over the smallest mean are summed, so that a constant is averaged exactly
    # and no terms cancel.
    least = np.minimum.reduceat(means, starts, axis=-1)
    excess = (means - np.repeat(least, np.diff(starts, append=len(sizes)), axis=-1)) * sizes
    return least + np.add.reduceat(excess, starts, axis=-1) / np.add.reduceat(sizes, starts)


def _means(
    function: Callable[[Array], Any], a: Array, b: Array, depth: int = 0, scale: Any = None
) -> Array:
    """The mean over each piece from a to b, by Gauss quadrature that halves the rough pieces."""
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
    if depth < MAX_HALVINGS and 0 < rough.sum() <= PARTS * CHUNK:
        # For few points, the cost of a function such as an exact solution is set by the number of
        # calls, so several halvings are made between calls.
        halvings = LEAP if depth >= LEAP and rough.sum() * 2**LEAP <= CHUNK else 1
        a, b = a[rough], b[rough]
        for _ in range(halvings):
            middle = (a + b) / 2
            a, b = np.append(a, middle), np.append(middle, b)
        parts = _means(function, a, b, depth + halvings, scale)
        for _ in range(halvings):
            parts = np.add(*np.split(parts, 2, axis=-1)) / 2
        means[..., rough] = parts
    return means


def finite(values: Array) -> Array:
    """The values with 0 for each that is not finite, which the run itself will report."""
    return np.where(np.isfinite(values), values, 0.0)
