"""What the WENO reconstructions share. Order 2r - 1 blends r stencils of r cells each."""

import functools
import operator
from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from math import comb, perm

import attrs

from fluxlab import (
    MAX_ORDER,
    InputError,
    NamedStencils,
    Reconstruction,
    Value,
    Window,
    dot,
    option,
    polynomial,
    stencil_weights,
)


def substencils(r: int) -> list[range]:
    """The r stencils of r cells that contain cell 0, ordered from left to right."""
    return [range(s - r + 1, s + 1) for s in range(r)]


@functools.cache
def linear_weights(r: int) -> tuple[Fraction, ...]:
    """The linear weights d_s at the right face, which cancel the stencils' first r - 1 error terms.

    The blend is then exact to degree 2r - 2, and so equals the value from all 2r - 1 cells.
    Counting from the left, cell s lies only in the stencils 0 to s, so the system for d is
    triangular.
    """
    whole = stencil_weights(range(1 - r, r), 0.5)[0]
    parts = [stencil_weights(cells, 0.5)[0] for cells in substencils(r)]
    d: list[Fraction] = []
    for s in range(r):
        d.append((whole[s] - sum(d[k] * parts[k][s - k] for k in range(s))) / parts[s][0])
    return tuple(d)


def ratios(numerators: Sequence[Value], denominators: Sequence[Value]) -> list[Value]:
    """Values proportional to the quotients numerator / denominator, with one common factor.

    Division is slow, so up to three quotients are multiplied by the product of all denominators.
    With more of them, that product could overflow.
    """
    if len(denominators) > 3:
        return [a / b for a, b in zip(numerators, denominators, strict=True)]
    others = ([*denominators[:s], *denominators[s + 1 :]] for s in range(len(denominators)))
    return [a * functools.reduce(operator.mul, b) for a, b in zip(numerators, others, strict=True)]


def difference(u: Window[Value]) -> Value:
    """The highest undivided difference of the window."""
    degree = len(u) - 1
    return dot([(-1) ** k * comb(degree, k) for k in range(degree + 1)], u)


@functools.cache
def _squares(degree: int) -> list[tuple[float, list[float]]]:
    """The indicator of Jiang and Shu as a sum of squares, for a polynomial of this degree.

    Each entry is a weight, and the linear combination of Taylor coefficients that is squared. They
    come from Gaussian elimination on the indicator's quadratic form.
    """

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
    """The smoothness indicator of Jiang and Shu (1996), from Taylor coefficients at the centre.

    It is the sum of the integrals over the cell of the polynomial's squared derivatives.
    """
    squares = _squares(len(coefficients) - 1)
    return dot([w for w, _ in squares], [dot(row, coefficients[1:]) ** 2 for _, row in squares])


@attrs.frozen(slots=False, kw_only=True)
class Weno(Reconstruction, NamedStencils):
    """The face value sum(alpha_s p_s) / sum(alpha_s), where p_s is the value from stencil s.

    alpha_s is the linear weight d_s times a preference for smooth stencils, which a subclass gives.
    """

    symmetric = True
    order: int = option("Odd.", default=5, at_least=3, at_most=MAX_ORDER)

    def __attrs_post_init__(self) -> None:
        if self.order % 2 == 0:
            raise InputError(f"order must be odd; use {self.order - 1} or {self.order + 1}")

    @property
    def r(self) -> int:
        return (self.order + 1) // 2

    @property
    def radius(self) -> int:
        return self.r - 1

    @abstractmethod
    def preferences(self, u: Window[Value]) -> tuple[Sequence[Value], Sequence[Value]]:
        """alpha_s / d_s for each stencil from left to right: at the left face, and at the right.

        The values at one face may have any common factor.
        """

    def faces(self, u: Window[Value]) -> tuple[Value, Value]:
        left, right = self.preferences(u)
        d = linear_weights(self.r)
        return self._blend(u, -0.5, d[::-1], left), self._blend(u, 0.5, d, right)

    def named_stencils(self, face: float) -> dict[range, Fraction]:
        d = linear_weights(self.r)
        return dict(zip(substencils(self.r), d if face > 0 else d[::-1], strict=True))

    def _blend(
        self, u: Window[Value], face: float, d: Sequence[Fraction], preferences: Sequence[Value]
    ) -> Value:
        alpha = [float(d_s / d[0]) * each for d_s, each in zip(d, preferences, strict=True)]
        values = [polynomial(u, cells, face, terms=1)[0] for cells in substencils(self.r)]
        return dot(alpha, values) / sum(alpha[1:], alpha[0])
