"""IMEX Runge-Kutta methods, implicit only in the stiff terms (Ascher, Ruuth and Spiteri 1997)."""

import math
from typing import ClassVar

from fluxlab import Array, Operator, TimeStepper, dot, formula, register


class AscherRuuthSpiteri(TimeStepper):
    """A method given by an explicit and a diagonally implicit tableau.

    The last stage is the step's result, so a very stiff term ends each step in its equilibrium.
    """

    #: The rows of each tableau, below the diagonal. Every diagonal entry of the implicit tableau is
    #: `gamma`.
    explicit: ClassVar[tuple[tuple[float, ...], ...]]
    implicit: ClassVar[tuple[tuple[float, ...], ...]]
    gamma: ClassVar[float]

    @formula
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        stage, c, h = u, 0.0, self.gamma * dt
        slopes: list[Array] = []
        stiff_slopes: list[Array] = []
        for explicit, implicit in zip(self.explicit, self.implicit, strict=True):
            slopes.append(L.explicit(stage, t + c * dt))
            base, c = u + dt * dot(explicit + implicit, slopes + stiff_slopes), sum(explicit)
            stage = L.stiff.solve(base, h, t + c * dt)
            stiff_slopes.append((stage - base) / h)
        return stage


@register("imex2")
class Imex2(AscherRuuthSpiteri):
    """ARS(2,2,2): second order, and implicit in the stiff terms alone (Ascher et al. 1997)."""

    order = 2
    gamma = 1 - math.sqrt(1 / 2)
    explicit = (gamma,), (1 - 1 / (2 * gamma), 1 / (2 * gamma))
    implicit = (), (1 - gamma,)


@register("imex3")
class Imex3(AscherRuuthSpiteri):
    """ARS(4,4,3): third order, and implicit in the stiff terms alone (Ascher et al. 1997)."""

    order = 3
    gamma = 1 / 2
    explicit = (1 / 2,), (11 / 18, 1 / 18), (5 / 6, -5 / 6, 1 / 2), (1 / 4, 7 / 4, 3 / 4, -7 / 4)
    implicit = (), (1 / 6,), (-1 / 2, 1 / 2), (3 / 2, -3 / 2, 1 / 2)
