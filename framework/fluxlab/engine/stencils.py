"""Polynomials through cell averages, with coefficients generated in exact rational arithmetic."""

import functools
from collections.abc import Sequence
from fractions import Fraction
from math import comb

import numpy as np

from fluxlab.interfaces.values import Value, Window, dot


@functools.cache
def stencil_weights(cells: range, at: float = 0.0) -> tuple[tuple[Fraction, ...], ...]:
    """Row k weighs the averages of `cells` into dx^k p^(k) / k!, `at` cells from cell 0's centre.

    The polynomial p is the slope of the one that interpolates the running sum of the averages.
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
def _rounded(cells: range, at: float) -> list[list[float]]:
    return [[float(weight) for weight in row] for row in stencil_weights(cells, at)]


def polynomial(
    u: Window[Value] | Sequence[Value], cells: range, at: float = 0.0, terms: int | None = None
) -> list[Value]:
    """The first Taylor coefficients at `at` of the polynomial that has the averages of `cells`."""
    averages = [u[cell] for cell in cells]
    return [dot(row, averages) for row in _rounded(cells, at)[:terms]]


def translated(coefficients: Sequence[Value], by: Value) -> list[Value]:
    """The Taylor coefficients of the same polynomial at a point `by` cells further on."""
    degrees = range(len(coefficients))
    return [
        dot([comb(n, k) * by ** (n - k) for n in degrees[k:]], coefficients[k:]) for k in degrees
    ]


@functools.cache
def gauss(points: int) -> tuple[list[float], list[float]]:
    """The Gauss-Legendre nodes and weights for the mean over [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return ((nodes + 1) / 2).tolist(), (weights / 2).tolist()
