"""Polynomials through cell averages, with coefficients generated in exact rational arithmetic."""

import functools
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import comb

import numpy as np

from fluxlab.basics.values import Value, Window, dot


@functools.cache
def stencil_weights(cells: range, at: float = 0.0) -> tuple[tuple[Fraction, ...], ...]:
    """The weights from the averages of `cells` to the Taylor coefficients of their polynomial p.

    Row k gives dx^k p^(k) / k! at the point `at` cells from the centre of cell 0. The polynomial is
    the derivative of the one that interpolates the running sum of the averages.
    """
    knots = [Fraction(cell) - Fraction(1, 2) - Fraction(at) for cell in (*cells, cells.stop)]
    basis = []
    for knot in knots:
        lagrange = [Fraction(1)]
        for other in (other for other in knots if other != knot):
            pairs = zip([Fraction(), *lagrange], [*lagrange, Fraction()], strict=True)
            lagrange = [(raised - other * same) / (knot - other) for raised, same in pairs]
        basis.append(lagrange)
    return tuple(
        tuple(
            k * sum((later[k] for later in basis[j + 1 :]), Fraction()) for j in range(len(cells))
        )
        for k in range(1, len(knots))
    )


@functools.cache
def _newton(cells: range, at: float) -> tuple[list[int], list[list[float]]]:
    """The polynomial of `stencil_weights` in Newton's form, as weights of undivided differences.

    The stencil grows outward from cell 0, one cell at a time, and each size adds one difference of
    the next order. Returned are the index in `cells` at which each difference starts, and for each
    Taylor coefficient the weights of those differences.
    """
    order = sorted(cells, key=abs)
    starts, columns = [], []
    for size, newest in enumerate(order, 1):
        first = min(order[:size])
        sign = (-1) ** (size - 1) if newest == first else 1
        rows = stencil_weights(range(first, first + size), at)
        weights = [sign * row[newest - first] for row in rows]
        starts.append(first - cells.start)
        columns.append([*map(float, weights), *[0.0] * (len(cells) - size)])
    return starts, [list(row) for row in zip(*columns, strict=True)]


def polynomial(
    u: Window[Value] | Sequence[Value],
    cells: range,
    at: float = 0.0,
    terms: int | None = None,
    *,
    of_points: bool = False,
) -> list[Value]:
    """The first Taylor coefficients at `at` of the polynomial that has the averages of `cells`.

    With `of_points`, it has those values at their centres instead.
    """
    if of_points:
        h = polynomial(u, cells, at)
        return [h[k] + excess_of_mean(h, k) for k in range(len(h))[:terms]]
    starts, weights = _newton(cells, at)
    # Differences are used because neighbouring stencils can share them, and because they vanish
    # exactly for constant data.
    differences, chosen = [u[cell] for cell in cells], []
    for start in starts:
        chosen.append(differences[start])
        differences = [b - a for a, b in pairwise(differences)]
    return [dot(row, chosen) for row in weights[:terms]]


def excess_of_mean(h: Sequence[Value], k: int) -> Value:
    """The k-th Taylor coefficient of the sliding cell average of h, minus that of h itself.

    `h` lists the Taylor coefficients of a polynomial, with lengths measured in cells.
    """
    higher = range(2, len(h) - k, 2)
    return dot([comb(k + n, k) / ((n + 1) * 2**n) for n in higher], h[k + 2 :: 2])


def translated(coefficients: Sequence[Value], by: Value) -> list[Value]:
    """The Taylor coefficients of the same polynomial at a point `by` cells further on."""
    degrees = range(len(coefficients))
    binomials = ([comb(n, k) * by ** (n - k) for n in degrees[k:]] for k in degrees)
    return [dot(row, coefficients[k:]) for k, row in enumerate(binomials)]


@functools.cache
def gauss(points: int) -> tuple[list[float], list[float]]:
    """The Gauss-Legendre nodes and weights for the mean over [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return ((nodes + 1) / 2).tolist(), (weights / 2).tolist()
