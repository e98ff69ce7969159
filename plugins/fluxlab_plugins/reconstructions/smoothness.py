"""The smoothness indicator of Jiang and Shu (1996), for a polynomial of any degree."""

import functools
from collections.abc import Sequence
from fractions import Fraction
from math import perm

from fluxlab import Value, dot


@functools.cache
def _squares(degree: int) -> list[tuple[float, list[float]]]:
    """The indicator as a sum of weighted squares, by elimination on its quadratic form."""

    def entry(m: int, n: int) -> Fraction:
        # The sum over derivatives l of the integral of D^l xi^m times D^l xi^n over the cell.
        powers = {d: m + n - 2 * d for d in range(1, min(m, n) + 1) if (m + n) % 2 == 0}
        terms = (Fraction(perm(m, d) * perm(n, d), (p + 1) * 2**p) for d, p in powers.items())
        return sum(terms, Fraction())

    form = [[entry(m, n) for n in range(1, degree + 1)] for m in range(1, degree + 1)]
    squares = []
    for k in range(degree):
        pivot = [each / form[k][k] for each in form[k]]
        squares.append((float(form[k][k]), [float(each) for each in pivot]))
        form = [[a - row[k] * b for a, b in zip(row, pivot, strict=True)] for row in form]
    return squares


def jiang_shu(coefficients: Sequence[Value]) -> Value:
    """The integrals over the cell of all squared derivatives, from the centre's Taylor series."""
    squares = _squares(len(coefficients) - 1)
    return dot([w for w, _ in squares], [dot(row, coefficients[1:]) ** 2 for _, row in squares])
