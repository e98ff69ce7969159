import numpy as np

from fluxlab import Reconstruction, dot
from specimens.entries import broken, correct


def minmod(a, b):
    return (np.sign(a) + np.sign(b)) / 2 * np.minimum(abs(a), abs(b))


@correct()
class Parabola(Reconstruction):
    order, radius, symmetric = 3, 1, True
    weights: tuple[float, ...] = (-1, 5, 2)

    def faces(self, u):
        return dot(self.weights, list(u)[::-1]) / 6, dot(self.weights, u) / 6


@broken("weights must sum to 1")
class Heavy(Parabola):
    weights = (-1, 5, 3)


@broken("measured 1.0., declared 3")
class Misprinted(Parabola):
    weights = (-1, 4, 3)


@broken("measured 3.0., declared 4")
class Boastful(Parabola):
    order = 4


@broken("declare order = 3")
class Modest(Parabola):
    order = 2


@broken("reads cell -2")
class Narrow(Parabola):
    def faces(self, u):
        return u[-2], u[2]


@broken("mirrored window")
class Lopsided(Parabola):
    order = 2

    def faces(self, u):
        return u[0] - (u[1] - u[0]) / 2, u[0] + (u[1] - u[0]) / 2


@broken("'expansion' that is never called")
class Singular(Parabola):
    def expansion(self, u):
        return [u[0]], [u[0]]


class Mirrored(Reconstruction):
    symmetric = True

    def faces(self, u):
        return self.right(*list(u)[::-1]), self.right(*u)


@correct()
class Weno5(Mirrored):
    """Jiang and Shu (1996)."""

    order, radius, d, eps = 5, 2, (0.1, 0.6, 0.3), 1e-6

    def indicators(self, a, b, c, d, e):
        return [
            13 / 12 * (a - 2 * b + c) ** 2 + (a - 4 * b + 3 * c) ** 2 / 4,
            13 / 12 * (b - 2 * c + d) ** 2 + (b - d) ** 2 / 4,
            13 / 12 * (c - 2 * d + e) ** 2 + (3 * c - 4 * d + e) ** 2 / 4,
        ]

    def right(self, a, b, c, d, e):
        beta = self.indicators(a, b, c, d, e)
        alpha = [w / (self.eps + each) ** 2 for w, each in zip(self.d, beta, strict=True)]
        values = [2 * a - 7 * b + 11 * c, -b + 5 * c + 2 * d, 2 * c + 5 * d - e]
        return dot(alpha, values) / (6 * sum(alpha))


@broken("measured 3..., declared 5")
class WeightsReversed(Weno5):
    d = (0.3, 0.6, 0.1)


@broken("measured 3..., declared 5")
class WeightsMistyped(Weno5):
    d = (0.101, 0.599, 0.3)


@correct()
class Weno3(Mirrored):
    order, radius, d = 3, 1, (1 / 3, 2 / 3)

    def right(self, a, b, c):
        alpha = [w / (1e-6 + each**2) ** 2 for w, each in zip(self.d, (b - a, c - b), strict=True)]
        return dot(alpha, [3 * b - a, b + c]) / (2 * sum(alpha))


@broken("measured 2..., declared 3")
class WeightsRounded(Weno3):
    d = (0.33, 0.67)


@broken("favours stencils that cross a jump")
class IndicatorsReversed(Weno5):
    def indicators(self, *cells):
        return super().indicators(*cells)[::-1]


@broken("not finite")
class EpsTooSmall(Weno5):
    eps = 1e-200


@correct()
class Mp5(Mirrored):
    """Suresh and Huynh (1997)."""

    order, radius, cfl = 5, 2, 0.2

    def right(self, a, b, c, d, e):
        def curvature(p, q):
            return minmod(minmod(4 * p - q, 4 * q - p), minmod(p, q))

        linear = (2 * a - 13 * b + 47 * c + 27 * d - 3 * e) / 60
        before, here, after = a - 2 * b + c, b - 2 * c + d, c - 2 * d + e
        upper, median = c + 4 * (c - b), (c + d - curvature(here, after)) / 2
        large = c + (c - b) / 2 + 4 / 3 * curvature(before, here)
        low = np.maximum(np.minimum.reduce([c, d, median]), np.minimum.reduce([c, upper, large]))
        high = np.minimum(np.maximum.reduce([c, d, median]), np.maximum.reduce([c, upper, large]))
        return linear + minmod(low - linear, high - linear)


@correct()
class Ppm(Reconstruction):
    """Colella and Woodward (1984): faces of fourth order, flattened at extrema."""

    order, radius, symmetric = 3, 2, True

    def faces(self, u):
        def slope(j):
            a, b = u[j] - u[j - 1], u[j + 1] - u[j]
            return minmod((a + b) / 2, 2 * minmod(a, b))

        a, b = ((u[j] + u[j + 1]) / 2 - (slope(j + 1) - slope(j)) / 6 - u[0] for j in (-1, 0))
        return u[0] + minmod(a, -2 * b), u[0] + minmod(b, -2 * a)


@correct()
class Eno2(Reconstruction):
    order, radius = 2, 1

    def slope(self, a, b):
        return np.where(abs(a) < abs(b), a, b)

    def expansions(self, u):
        slope = self.slope(u[0] - u[-1], u[1] - u[0])
        return [u[0] - slope / 2, slope], [u[0] + slope / 2, slope]


@broken("favours stencils that cross a jump")
class EnoWithoutAbs(Eno2):
    def slope(self, a, b):
        return np.where(a < b, a, b)


@broken("not finite")
class RatioOfZeros(Eno2):
    def slope(self, a, b):
        return np.maximum(0.0, np.minimum(a / b, 1.0)) * b


@broken("expansions have order 1")
class HalfDerivative(Eno2):
    def expansions(self, u):
        return [[value, slope / 2] for value, slope in super().expansions(u)]
