"""Limited linear reconstruction, and its limiters."""

import numpy as np

from fluxlab import Limiter, Reconstruction, Value, Window, option, register


def tvd(slope: Value, behind: Value, ahead: Value, steepest: float = 2.0) -> Value:
    """`slope`, held between 0 and `steepest` times the smaller difference; 0 at an extremum."""
    lowest = np.minimum(steepest * np.maximum(behind, ahead), 0.0)
    highest = np.maximum(steepest * np.minimum(behind, ahead), 0.0)
    return np.minimum(np.maximum(slope, lowest), highest)


@register("minmod")
class Minmod(Limiter):
    """The smaller difference: the most diffusive limiter (Roe 1986)."""

    symmetric = True

    def slope(self, behind: Value, ahead: Value) -> Value:
        return tvd(ahead, behind, ahead, steepest=1.0)


@register("mc")
class MonotonisedCentral(Limiter):
    """The central difference, within the TVD bounds (van Leer 1977)."""

    symmetric = True

    def slope(self, behind: Value, ahead: Value) -> Value:
        return tvd((behind + ahead) / 2, behind, ahead)


@register("van-leer")
class VanLeer(Limiter):
    """The harmonic mean of the differences (van Leer 1974)."""

    symmetric = True

    def slope(self, behind: Value, ahead: Value) -> Value:
        return np.where(behind * ahead > 0, 2 * behind * ahead / (behind + ahead), 0.0)


@register("superbee")
class Superbee(Limiter):
    """The larger difference, within the TVD bounds. It squares smooth waves off (Roe 1985)."""

    symmetric = True

    def slope(self, behind: Value, ahead: Value) -> Value:
        return tvd(np.where(abs(behind) > abs(ahead), behind, ahead), behind, ahead)


@register("koren")
class Koren(Limiter):
    """The third-order face value, within the TVD bounds (Koren 1993)."""

    def slope(self, behind: Value, ahead: Value) -> Value:
        return tvd((behind + 2 * ahead) / 3, behind, ahead)


@register("muscl")
class Muscl(Reconstruction):
    """A straight line in each cell, with a limited slope (van Leer 1979)."""

    order = 2
    radius = 1
    symmetric = True

    limiter: Limiter = option("The slope limiter, by name.", default=MonotonisedCentral())

    def expansions(self, u: Window[Value]) -> tuple[list[Value], list[Value]]:
        before, after = u[0] - u[-1], u[1] - u[0]
        right = self.limiter.slope(before, after)
        left = right if self.limiter.symmetric else self.limiter.slope(after, before)
        return [u[0] - left / 2, left], [u[0] + right / 2, right]
