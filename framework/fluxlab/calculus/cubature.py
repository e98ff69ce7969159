"""Adaptive cubature: means of a function over rectangles, which are quartered where it is rough."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from fluxlab.basics.errors import warn
from fluxlab.basics.pair import AXES, Pair
from fluxlab.basics.values import Array
from fluxlab.calculus.locating.boxes import UNDECIDED, Boxes, boxes, error_bound
from fluxlab.calculus.locating.pieces import TooManyPiecesError, terms_of
from fluxlab.calculus.quadrature import joined, stacked
from fluxlab.calculus.stencils import gauss

#: A rectangle is rough if the highest terms of the Legendre fit to its nodes exceed this fraction
#: of the function's size.
ROUGH = 1e-4
#: How often a cell may be quartered.
QUARTERINGS = 6
#: Features are first located with at most FEW_BOXES rough boxes per cell. That is accepted if its
#: `error_bound` is below SMALL_ERROR, and otherwise the search is repeated with more boxes.
FEW_BOXES, SMALL_ERROR = 16, 0.25
#: The number of nodes in one call of the function, which bounds the memory taken.
CHUNK = 2**16
#: A function of the position (x, y), with one value or several.
Integrand = Callable[[Pair], Any]


def gauss_means(function: Integrand, x: Array, y: Array, points: int = 3) -> Array:
    """The means over the cells between faces x and y, as `(..., y, x)`, by a fixed Gauss rule."""
    nodes, weights = map(np.array, gauss(points))
    x, y = (faces[:-1] + nodes[:, None] * np.diff(faces) for faces in (x, y))
    values = stacked(function, Pair(x[:, None, None], y[..., None]))
    first = values[..., :1, :1, :, :]
    departures = np.einsum("ij,...ijyx->...yx", np.outer(weights, weights), values - first)
    return first[..., 0, 0, :, :] + departures


@functools.cache
def _lobatto(points: int) -> tuple[Array, Array]:
    """Lobatto nodes on [0, 1], and the matrix from values there to Legendre coefficients.

    The two outer nodes lie just inside the interval, so that a jump on a face is not sampled.
    """
    inner = legendre.Legendre.basis(points - 1).deriv().roots().astype(float)
    nodes = np.array([2e-10 - 1, *(inner - inner[::-1]) / 2, 1 - 2e-10])
    return (nodes + 1) / 2, np.linalg.inv(legendre.legvander(nodes, points - 1))


class Features(NamedTuple):
    """The cells at a function's jumps, kinks and peaks, cut into boxes that a few nodes resolve."""

    boxes: Boxes
    #: The number of quarterings that each box is allowed, however small it already is.
    quarterings: int = 2

    @classmethod
    def of(cls, function: Integrand, x: Array, y: Array) -> "Features":
        """Locate the features of `function` in the grid whose faces are at x and y.

        There are no boxes if the function is not a formula, or if it has too many features.
        """
        terms = terms_of(lambda x, y: function(Pair(x, y)), *AXES) or []
        try:
            if error_bound(terms, found := boxes(terms, x, y, FEW_BOXES), x, y) < SMALL_ERROR:
                return cls(found)
            found = boxes(terms, x, y)
        except TooManyPiecesError:
            return cls(Boxes.of_cells(x, y, np.arange(0)))
        if (left := error_bound(terms, found, x, y)) > UNDECIDED:
            warn(
                "data in x and y have a slanting or curved strip that is too thin to be averaged, "
                "so their total may be far off; widen it, or use more cells"
            )
        return cls(found) if left < SMALL_ERROR else cls(found, quarterings=4)


def cell_means(
    function: Integrand, x: Array, y: Array, features: Features, scale: Array, points: int
) -> Array:
    """The means over the cells between faces x and y, as `(..., y, x)`, by adaptive cubature.

    `scale` is the typical size of each component of the function, against which errors are judged.
    """

    def over(part: Boxes, quarterings: Any) -> Array:
        corners = np.concatenate([part.low, part.high])
        return _means(function, corners, scale[..., None], points, quarterings)

    found, shape, chunk = features.boxes, (len(y) - 1, len(x) - 1), CHUNK // points**2
    means = np.empty((*scale.shape, count := shape[0] * shape[1]))
    for start in range(0, count, chunk):
        cells = np.arange(start, min(start + chunk, count))
        quarterings = np.where(np.isin(cells, found.cells), 0, QUARTERINGS)
        means[..., start : start + chunk] = over(Boxes.of_cells(x, y, cells), quarterings)
    if len(found.cells):
        shares = (found.high - found.low) / [[x[1] - x[0]], [y[1] - y[0]]]
        left = np.maximum(QUARTERINGS + np.log2(shares.max(axis=0)).round(), features.quarterings)
        chunks = (slice(start, start + chunk) for start in range(0, len(left), chunk))
        parts = np.concatenate([over(found.only(k), left[k]) for k in chunks], axis=-1)
        cells, starts = np.unique(found.cells, return_index=True)
        means[..., cells] = joined(parts, found.areas, starts)
    return means.reshape(*scale.shape, *shape)


def _means(
    function: Integrand, corners: Array, scale: Array, points: int, quarterings: Any
) -> Array:
    """The means over rectangles, each of which may be quartered up to `quarterings` times.

    `corners` has the rows x0, y0, x1 and y1, with a column for each rectangle.
    """
    (nodes, fit), (x0, y0, x1, y1) = _lobatto(points), corners
    x, y = x0 + nodes[:, None] * (x1 - x0), y0 + nodes[:, None, None] * (y1 - y0)
    values = stacked(function, Pair(x, y))
    # Departures from one of the values are summed, so that a constant is averaged exactly.
    middle = values[..., points // 2, points // 2, :]
    ends = fit[[0, -1]]
    departures = values - middle[..., None, None, :]
    terms = np.einsum("ai,bj,...ijc->ab...c", ends, ends, departures, optimize=True)
    means, tail = middle + terms[0, 0], abs(terms[0, 1]) + abs(terms[1, 0]) + abs(terms[1, 1])
    rough = (tail > ROUGH * np.maximum(scale, abs(middle))).reshape(-1, len(x0)).any(axis=0)
    if (rough := rough & (quarterings > 0)).any():
        x0, y0, x1, y1 = corners[:, rough]
        xm, ym = (x0 + x1) / 2, (y0 + y1) / 2
        halves = [((x0, xm), (xm, x1)), ((y0, ym), (ym, y1))]
        quarters = np.hstack([[a, c, b, d] for a, b in halves[0] for c, d in halves[1]])
        left, chunk = np.tile(quarterings[rough] - 1, 4), CHUNK // points**2
        chunks = (slice(start, start + chunk) for start in range(0, len(left), chunk))
        parts = [_means(function, quarters[:, k], scale, points, left[k]) for k in chunks]
        finer = np.concatenate(parts, axis=-1)
        means[..., rough] = finer.reshape(*finer.shape[:-1], 4, -1).mean(axis=-2)
    return means
