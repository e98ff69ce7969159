"""The equation that a linear scheme really solves (Warming and Hyett 1974).

The scheme is applied to C_t + u C_x = 0 at the Courant number Cr. With z = dx d/dx, a step
multiplies C by the amplification factor A(z, Cr) = exp(dt d/dt). So the modified equation is C_t =
(u / (Cr dx)) log A(z, Cr) C, expanded in powers of z.
"""

import functools
import itertools
from collections.abc import Callable
from fractions import Fraction
from math import factorial
from typing import Any

import attrs
import numpy as np
from numpy.polynomial import polynomial

from fluxlab.analysis.response import Response
from fluxlab.basics.values import Array, dot
from fluxlab.calculus.series import Series, term
from fluxlab.discretisation.choice import completed
from fluxlab.interfaces.reconstruction import reads_rows

#: A coefficient below this is taken for rounding error, and set to 0.
NOISE = 1e-11


@attrs.frozen
class ModifiedEquation:
    """C_t + u C_x = the sum over k of u dx^(k-1) c_k(Cr) d^k C / dx^k."""

    #: For each k from 1, the coefficients of 1 / Cr, 1, Cr, Cr^2 and so on in c_k.
    coefficients: list[list[float]]

    @property
    def order(self) -> int:
        """The order of accuracy, from the first nonzero term; 0 for an inconsistent scheme."""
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
        return sympy.Mul(number, u, dx ** (k - 1), 1 / cr, *parts)

    def written(self, latex: bool = False) -> str:
        orders = range(self.order + 1, len(self.coefficients) + 1)
        return _written({"x" * k: self.term(k) for k in orders}, latex)


def modified_equation(response: Response) -> ModifiedEquation | None:
    """The modified equation of a linear scheme on advection to the right.

    It is None if the weights of the scheme's stencil are not polynomials in Cr.
    """
    weights = _weights_by_power(response)
    if weights is None:
        return None
    powers, most = _powers_of_symbol(weights), 4 * response.reach + 2
    root = functools.cache(response.stepping.series)
    # In these double series the "space" variable is z, and the "time" variable is Cr.
    factor = Series(lambda i, k: dot(root(i + 1), (term(powers(n), i, k) for n in range(i + 1))))
    excess = np.log(factor) + Series.in_space([0.0, 1.0]) * Series.in_time([0.0, 1.0])
    equation = ModifiedEquation([])
    while len(equation.coefficients) < min(max(3, equation.order + 2), most):
        i = len(equation.coefficients) + 1
        found = [float(term(excess, i, k)) for k in range(max(i + 1, len(weights)))]
        # A reconstruction of whole rows has a very wide stencil. Rounding errors in its far weights
        # enter the coefficients multiplied by a power of their distance.
        far = reads_rows(response.scheme.reconstruction) * response.reach ** (i + 1)
        noise = max(NOISE, 1e-15 * far / factorial(i))
        equation.coefficients.append([c if abs(c) > noise else 0.0 for c in found])
    return equation


def truncation_error(response: Response, order: int) -> str:
    """The modified equation before its time derivatives are eliminated (Guinot 2010, B.1.2).

    The scheme is P(exp(dt d/dt), dt L) C = 0, where P is the stepper's characteristic polynomial.
    This relation is expanded about the present time level, and divided so that C_t has the factor
    1.
    """
    import sympy

    weights, p = _weights_by_power(response), response.stepping.characteristic
    assert weights is not None
    u, dx, dt = sympy.symbols("u dx dt")
    powers, levels = _powers_of_symbol(weights), np.arange(len(p)) + 2.0 - len(p)

    def factor(in_t: int, in_x: int) -> Any:
        """The factor of C differentiated `in_t` times in t and `in_x` times in x."""
        of_powers = -(levels**in_t @ p) / factorial(in_t) / (levels @ p[:, 0])
        found = sympy.Integer(0)
        for k in range(max(in_x + 1, len(weights))):
            terms = [term(powers(n), in_x, k) for n in range(min(len(p.T), in_x + 1))]
            c = dot(of_powers[: in_x + 1], terms)
            if abs(c) > NOISE:
                found += _exact(c) * u**k * dt ** (in_t + k - 1) * dx ** (in_x - k)
        return found

    degrees = [(n - i, i) for n in range(2, max(order + 1, 3) + 1) for i in range(n + 1)]
    terms = {"x": u + factor(0, 1)} | {"x" * i + "t" * k: factor(k, i) for k, i in degrees}
    return _written(terms, latex=False)


def _written(terms: dict[str, Any], latex: bool) -> str:
    """The equation as text. `terms` gives the factor of each derivative, such as "xx", of C."""
    import sympy

    spelt = {"dx": r"\Delta x", "dt": r"\Delta t", "Cr": r"\mathrm{Cr}"}
    names, text = {sympy.Symbol(name): each for name, each in spelt.items()}, ""
    for derivative, factor in terms.items():
        sign, size = (" - ", -factor) if factor.could_extract_minus_sign() else (" + ", factor)
        shown = sympy.latex(size, symbol_names=names) if latex else str(size)
        shown = f"({shown})" if size.is_Add else shown
        if factor:
            times_c = rf"\,C_{{{derivative}}}" if latex else f"*C_{derivative}"
            text += sign + shown + times_c
    right = text.removeprefix(" + ").strip() or "0"
    return rf"C_t + u\,C_x = {right} + \dots" if latex else f"C_t + u*C_x = {right} + ..."


def _powers_of_symbol(weights: Array) -> Callable[[int], Any]:
    """A function that gives the n-th power of the symbol of dt L, as a series in z and Cr."""
    offsets = np.arange(weights.shape[1]) - (weights.shape[1] - 1) / 2

    def moment(i: int, k: int) -> float:
        return float(weights[k] @ offsets**i) / factorial(i) if i and k < len(weights) else 0.0

    @functools.cache
    def power(n: int) -> Any:
        return Series(moment) * power(n - 1) if n else 1.0

    return power


def _weights_by_power(response: Response) -> Array | None:
    """The stencil of dt L as polynomials in Cr, `(power, offset)`; None if no polynomial fits."""
    degree = completed(response.scheme).reconstruction.order + 2 if response.reads_step else 1
    tests = np.array([0.23, 0.71])
    # The fit is far better conditioned with Cr in (-1, 1) than in (0, 1). But the weights may not
    # be the same polynomial for negative Cr, so both ranges are tried.
    for lowest_power, low in itertools.product((1, 0), (-1, 0)):
        nodes = np.polynomial.chebyshev.chebpts1(2 * degree) * (1 - low) / 2 + (1 + low) / 2
        weights = response.weights(nodes)[:, 0, 0] / nodes[:, None] ** lowest_power
        fit = polynomial.polyfit(nodes, weights, degree - lowest_power).astype(float)
        fit = np.pad(fit, [(lowest_power, 0), (0, 0)])
        real = response.weights(tests)[:, 0, 0].T
        if np.allclose(polynomial.polyval(tests, fit), real, atol=1e-9):
            return fit
    return None


def _exact(value: float) -> Fraction:
    """The simplest fraction that equals the value to within rounding."""
    for digits in range(1, 10):
        if abs((fraction := Fraction(value).limit_denominator(10**digits)) - value) < 1e-13:
            break
    return fraction
