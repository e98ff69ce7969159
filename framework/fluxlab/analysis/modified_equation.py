"""The equation that a linear scheme really solves (Warming and Hyett 1974).

With z = dx d/dx, a step applies A(z, Cr) = exp(dt d/dt). So C_t = (u / (Cr dx)) log A(z, Cr) C.
"""

from fractions import Fraction
from math import factorial
from typing import Any

import attrs
import numpy as np
from numpy.polynomial import polynomial

from fluxlab.analysis.response import Response
from fluxlab.analysis.stepping import stepped
from fluxlab.calculus.series import Series, term
from fluxlab.interfaces.values import Array

NOISE = 1e-11


@attrs.frozen
class ModifiedEquation:
    """C_t + u C_x = the sum over k of u dx^(k-1) c_k(Cr) d^k C / dx^k."""

    #: Each c_k from k = 1, as the coefficients of a polynomial in Cr.
    coefficients: list[list[float]]

    @property
    def order(self) -> int:
        """0 if it is not consistent."""
        return next((k for k, c in enumerate(self.coefficients) if any(c)), len(self.coefficients))

    def term(self, k: int) -> Any:
        """The factor of the k-th derivative, as a SymPy expression."""
        import sympy

        u, dx, cr = sympy.symbols("u dx Cr")
        c = sum(sympy.sympify(_exact(c)) * cr**n for n, c in enumerate(self.coefficients[k - 1]))
        number, factors = sympy.factor_list(c, cr) if c else (0, [])
        # Factors read best when they are positive for short steps, as 1 - Cr is.
        flips = [-1 if f.subs(cr, 0) < 0 else 1 for f, _ in factors]
        number *= np.prod([s**n for s, (_, n) in zip(flips, factors, strict=True)], dtype=int)
        parts = [(s * f) ** n for s, (f, n) in zip(flips, factors, strict=True)]
        return sympy.Mul(number, u, dx ** (k - 1), *parts)

    def written(self, latex: bool = False) -> str:
        import sympy

        names = {sympy.Symbol("dx"): r"\Delta x", sympy.Symbol("Cr"): r"\mathrm{Cr}"}
        text = ""
        for k in range(self.order + 1, len(self.coefficients) + 1):
            factor = self.term(k)
            sign, size = (" - ", -factor) if factor.could_extract_minus_sign() else (" + ", factor)
            if factor and latex:
                text += rf"{sign}{sympy.latex(size, symbol_names=names)}\,C_{{{'x' * k}}}"
            elif factor:
                text += f"{sign}{size}*C_{'x' * k}"
        right = text.removeprefix(" + ").strip() or "0"
        return rf"C_t + u\,C_x = {right} + \dots" if latex else f"C_t + u*C_x = {right} + ..."


def modified_equation(response: Response) -> ModifiedEquation | None:
    """For a wave to the right. None if the scheme's weights are no polynomials in Cr."""
    weights = _weights_by_power(response)
    if weights is None:
        return None
    offsets = np.arange(-response.reach, response.reach + 1.0)

    def moment(i: int, k: int) -> float:
        return (
            float(weights[k - 1] @ offsets**i) / factorial(i)
            if i and 0 < k <= len(weights)
            else 0.0
        )

    symbol = Series(moment)
    excess = np.log(stepped(response.scheme.stepper.tableau(), 1.0, lambda u: symbol * u))
    excess = excess + Series.in_space([0.0, 1.0]) * Series.in_time([0.0, 1.0])
    equation = ModifiedEquation([])
    while len(equation.coefficients) < min(max(3, equation.order + 2), 4 * response.reach + 2):
        i = len(equation.coefficients) + 1
        found = [float(term(excess, i, k)) for k in range(1, max(i, len(weights)) + 1)]
        equation.coefficients.append([c if abs(c) > NOISE else 0.0 for c in found])
    return equation


def _weights_by_power(response: Response) -> Array | None:
    """The stencil of dt L, as the coefficients of Cr, Cr^2 and so on."""
    degree = response.scheme.reconstruction.order + 1 if response.scheme.one_step else 0
    tests = np.array([0.23, 0.71])
    # Points on both sides of 0 fit far better, where the formulas let them.
    for low in (-1, 0):
        nodes = np.polynomial.chebyshev.chebpts1(2 * degree + 2) * (1 - low) / 2 + (1 + low) / 2
        fit = polynomial.polyfit(nodes, response.weights(nodes)[:, 0, 0] / nodes[:, None], degree)
        if np.allclose(
            tests * polynomial.polyval(tests, fit), response.weights(tests)[:, 0, 0].T, atol=1e-9
        ):
            return fit.astype(float)
    return None


def _exact(value: float) -> Fraction:
    """The simplest fraction that the number stands for."""
    for digits in range(1, 10):
        if abs((fraction := Fraction(value).limit_denominator(10**digits)) - value) < 1e-13:
            break
    return fraction
