"""A step as a general linear method (Butcher 1966), and what it does to a linear equation."""

import functools
from typing import Any

import attrs
import numpy as np
from numpy.polynomial import polynomial

from fluxlab.basics.values import Array, dot
from fluxlab.stepping.requests import Part
from fluxlab.stepping.tableau import MAX_CHECKED_ORDER


@attrs.frozen(slots=False, eq=False)
class GeneralLinear:
    """The coefficients of one step.

    With y the state and the states that the stepper remembers, the slopes are
    k = dt L(u y + a k, t + c dt), and the step takes y to v y + b k.
    """

    a: Array
    u: Array
    b: Array
    v: Array
    c: Array
    #: For each slope, which terms of L it evaluates: all, the explicit ones or the stiff ones.
    parts: list[Part]

    @property
    def splits(self) -> bool:
        return any(part != "whole" for part in self.parts)

    @property
    def is_explicit_runge_kutta(self) -> bool:
        return len(self.v) == 1 and not (self.splits or self.a.diagonal().any())

    @property
    def linear_order(self) -> int:
        """The order on linear problems, to which the physical root agrees with exp(z)."""
        exact = 1 / np.cumprod([1.0, *range(1, MAX_CHECKED_ORDER + 1)])
        agrees = np.isclose(self.series(len(exact)), exact, rtol=1e-6, atol=0)
        return int(np.argmin([*agrees, False])) - 1

    def matrix(self, explicit: Any, stiff: Any = 0.0) -> Any:
        """The amplification matrix by which a step multiplies y, for a linear L.

        dt L is the sum of the matrices `explicit` and `stiff`, each `(..., n, n)`. The result is
        `(..., r n, r n)`, where r is the number of states in y.
        """
        stiff = stiff + 0 * explicit
        symbols = {"whole": explicit + stiff, "explicit": explicit, "stiff": stiff}
        one = np.eye(explicit.shape[-1])
        times, solve = (np.matmul, np.linalg.solve) if len(one) > 1 else (np.multiply, _divided)
        k: list[Any] = []
        for i, (row, part) in enumerate(zip(self.a.tolist(), self.parts, strict=True)):
            z = symbols[part]
            slope = times(z, np.kron(self.u[i], one) + dot(row[:i], k))
            k.append(solve(one - row[i] * z, slope) if row[i] else slope)
        rows = zip(self.v, self.b.tolist(), strict=True)
        new = [np.kron(v, one) + dot(b, k) + 0 * explicit[..., :1] for v, b in rows]
        return np.concatenate(new, axis=-2)

    def roots(self, explicit: Any, stiff: Any = 0.0) -> Any:
        """The amplification factors, as `(root, ...)`, for the scalar dt L = explicit + stiff.

        The first is the physical root, which is followed from 1 as the step grows from 0. The
        others are the parasitic roots of a multistep method, in order of decreasing modulus.
        """
        physical = np.ones(np.shape(explicit))[..., None]
        for share in np.linspace(0, 1, 25)[1:] ** 2 if len(self.v) > 1 else [1.0]:
            symbols = (share * np.nan_to_num(z)[..., None, None] for z in (explicit, stiff))
            roots = np.linalg.eigvals(self.matrix(*symbols))
            nearest = abs(roots - physical).argmin(axis=-1, keepdims=True)
            physical = np.take_along_axis(roots, nearest, -1)
        ranks = np.where(np.arange(len(self.v)) == nearest, -np.inf, -abs(roots)).argsort(axis=-1)
        return np.moveaxis(np.take_along_axis(roots, ranks, -1), -1, 0) + 0 * explicit

    @functools.cached_property
    def characteristic(self) -> Array:
        """The stability polynomial, whose roots A are the amplification factors for dt L = z.

        Entry (j, k) is the coefficient of A^j z^k, found by a Fourier transform of the values at
        roots of unity. Stages of the stiff terms alone are left out.
        """
        r, s = self.b.shape
        a, b = (each * [part != "stiff" for part in self.parts] for each in (self.a, self.b))

        def value(root: complex, z: complex) -> Any:
            blocks = [[np.eye(s) - z * a, self.u], [z * b, root * np.eye(r) - self.v]]
            return np.linalg.det(np.block(blocks))

        roots, zs = (np.exp(2j * np.pi * np.arange(n) / n) for n in (r + 1, s + 1))
        values = np.array([[value(root, z) for z in zs] for root in roots])
        found = np.fft.fft2(values).real / values.size
        return np.where(abs(found) > 1e-14, found, 0.0)

    def series(self, terms: int) -> Array:
        """The first Taylor coefficients in z of the physical root, solved for order by order."""
        root, p = np.eye(terms)[0], self.characteristic
        slope = np.arange(len(p)) @ p[:, 0]
        for n in range(1, terms):
            powers = (polynomial.polypow(root[: n + 1], j, len(p)) for j in range(len(p)))
            pairs = zip(powers, np.pad(p, [(0, 0), (0, n)]), strict=True)
            root[n] = -sum(np.convolve(*pair)[n] for pair in pairs) / slope
        return root


def _divided(divisor: Any, value: Any) -> Any:
    return value / divisor
