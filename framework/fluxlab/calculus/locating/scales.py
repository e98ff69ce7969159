"""How fast a function changes: its frequency on each smooth piece, its jumps and its kinks."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from fluxlab.basics.values import Array
from fluxlab.calculus.locating.intervals import last_place
from fluxlab.calculus.locating.pieces import CHUNK, Pieces, divided
from fluxlab.calculus.quadrature import NODES, TAIL, TO_LEGENDRE, finite, stacked

#: A Legendre coefficient below this fraction of the function's range is treated as zero.
NEGLIGIBLE = 1e-6
DERIVATIVES = range(1, 5)
#: For each order of derivative, the matrix that takes Legendre coefficients to that derivative at
#: the nodes, on a piece of length 1.
_TO_DERIVATIVES = [
    legendre.legval(2 * NODES - 1, legendre.legder(np.eye(len(NODES)), k, scl=2))
    for k in DERIVATIVES
]


class Scales(NamedTuple):
    """The rates of change of a function g on the pieces between `edges`, and at its `breaks`.

    Each is measured with g divided by its range. If g has several components, the largest counts.
    """

    edges: Array
    #: On each piece, the greatest |g^(k)|^(1/k) for k = 1 to 4. For a sine it is near the angular
    #: frequency.
    frequency: Array
    #: On each piece, the difference between the largest and the smallest value of g.
    variation: Array
    breaks: Array
    #: At each break, the change of the value and of the slope.
    jump: Array
    kink: Array

    @classmethod
    def smooth(cls, edges: Any, frequency: Any) -> "Scales":
        none = np.empty(0)
        return cls(np.array(edges), np.array(frequency), np.ones(len(frequency)), none, none, none)


def scales(function: Callable[[Array], Any], pieces: Pieces, spread: Any = 0.0) -> Scales:
    """Measure the `Scales` of a function, from a polynomial fit on each of its pieces.

    `spread` is the width of the function's interval bounds around each break. It counts as a jump
    if it exceeds the difference between the two sides, as when one point has a value of its own.
    """
    edges, breaks = pieces
    ulp = last_place(edges[0], edges[-1])
    # A piece beside a break may be too short for a fit, such as the one point where `==` holds.
    # Such a piece is dropped, and counts as part of the break.
    a, b = (ends[np.diff(edges) > 64 * ulp] for ends in (edges[:-1], edges[1:]))
    chunks = [slice(start, start + CHUNK) for start in range(0, len(a), CHUNK)]
    values = np.concatenate([_at_nodes(function, a[k] + ulp, b[k] - 2 * ulp) for k in chunks], 1)
    span = _span(values)
    values = values / span
    terms = (values - values[..., :1]) @ TO_LEGENDRE.T
    terms[abs(terms) < NEGLIGIBLE] = 0
    frequency = np.zeros(len(a))
    for k, derivative in zip(DERIVATIVES, _TO_DERIVATIVES, strict=True):
        frequency = np.maximum(frequency, abs(terms @ derivative).max(axis=(0, 2)) ** (1 / k))
    slopes = terms @ _TO_DERIVATIVES[0][:, [0, -1]] / (b - a)[:, None]
    # The function is not known beyond the ends of the interval, so a break at an end counts as a
    # jump by the whole range.
    after = np.searchsorted(b, breaks, "right")
    jump = np.pad(abs(values[:, 1:, 0] - values[:, :-1, -1]).max(axis=0), 1, constant_values=1)
    jump = np.fmax(jump[after], spread / span.max())
    kink = np.pad(abs(slopes[:, 1:, 0] - slopes[:, :-1, 1]).max(axis=0), 1)
    variation = np.ptp(values, axis=2).max(axis=0)
    return Scales(np.append(a, b[-1]), frequency / (b - a), variation, breaks, jump, kink[after])


def sampled(function: Callable[[Array], Any], a: float, b: float, count: int) -> Pieces:
    """Find the smooth pieces of a function that is not a formula, by sampling it.

    The search starts from `count` equal pieces, and halves each that a polynomial does not fit. A
    feature that falls between the first samples is missed.
    """
    edges, ulp = np.linspace(a, b, count + 1), last_place(a, b)
    first = _at_nodes(function, edges[:-1], edges[1:])
    size = np.ptp(first, axis=(1, 2)) + 1e-6 * abs(first).max(axis=(1, 2))

    def is_rough(left: Array, right: Array) -> Any:
        whole = len(left) == count and left[1] == edges[1]
        values = first if whole else _at_nodes(function, left, right)
        return (abs(values @ TAIL).max(axis=2) > 1e-5 * size[:, None]).any(axis=0)

    return divided(is_rough, edges, ulp, 2**14 + count, parts=2)


def thinned(points: Array, values: Array, a: float, b: float, tolerance: float) -> Any:
    """A subset of a table's rows whose linear interpolant is close to the table's from a to b.

    The error is at most `tolerance` times the range of the values there. Each round adds the worst
    row of every gap that is not yet close enough (Douglas and Peucker 1973). A long gap also gets
    its middle row, so that a long table takes few rounds.
    """
    rows = slice(max(np.searchsorted(points, a, "right") - 1, 0), np.searchsorted(points, b) + 1)
    points, values = points[rows], values[rows]
    inside = np.append(values[1:-1], np.interp([a, b], points, values))
    kept, allowed = np.zeros(len(points), dtype=bool), tolerance * np.ptp(inside)
    kept[[0, -1]] = True
    while True:
        at = np.flatnonzero(kept)
        error = abs(np.interp(points, points[at], values[at]) - values)
        worst = np.maximum.reduceat(error, at)
        if not (wide := worst[:-1] > allowed).any():
            return points[at], values[at]
        kept |= (error > allowed) & (error == np.repeat(worst, np.diff(at, append=len(points))))
        kept[((at[:-1] + at[1:]) // 2)[wide & (np.diff(at) > 16)]] = True


def _at_nodes(function: Callable[[Array], Any], a: Array, b: Array) -> Array:
    """The function at the nodes of each piece from a to b, with shape `(value, piece, node)`.

    Values that are not finite are replaced by 0. Reporting them is left to the run itself.
    """
    x = a[:, None] + (b - a)[:, None] * NODES
    # The outer nodes are moved onto the ends, so that no jump can hide between two pieces.
    x[:, 0], x[:, -1] = a, b
    with np.errstate(all="ignore"):
        return finite(stacked(function, x.ravel()).reshape(-1, *x.shape))


def _span(values: Array) -> Array:
    """The range of each component over all pieces, with a floor so that round-off is no range."""
    span = np.ptp(values, axis=(1, 2), keepdims=True)
    size = abs(values).max(axis=(1, 2), keepdims=True)
    return np.maximum(span, 1e-7 * size + 1e-300)
