import numpy as np

from fluxlab import FluxScheme, Recipe, TimeStepper
from specimens.entries import broken, correct
from specimens.fluxes import demand_and_supply
from specimens.models import TRAFFIC


@correct()
class Ralston(TimeStepper):
    order = 2

    def step(self, L, u, t, dt):
        k = L(u, t)
        return u + dt * (k + 3 * L(u + 2 / 3 * dt * k, t + 2 / 3 * dt)) / 4


@correct()
class ThreeEighths(TimeStepper):
    """Kutta (1901). On some equations its leading error nearly cancels."""

    order = 4

    def step(self, L, u, t, dt):
        a = L(u, t)
        b = L(u + dt * a / 3, t + dt / 3)
        c = L(u + dt * (b - a / 3), t + 2 * dt / 3)
        return u + dt * (a + 3 * b + 3 * c + L(u + dt * (a - b + c), t + dt)) / 8


@correct()
class Williamson(TimeStepper):
    """Williamson (1980), in two registers."""

    order = 3

    def step(self, L, u, t, dt):
        q = 0.0
        for a, b, c in ((0, 1 / 3, 0), (-5 / 9, 15 / 16, 1 / 3), (-153 / 128, 8 / 15, 3 / 4)):
            q = a * q + dt * L(u, t + c * dt)
            u = u + b * q
        return u


@correct()
class Extrapolated(TimeStepper):
    """Gragg's midpoint rule (1965), extrapolated until rounding hides its error."""

    order = 8

    def step(self, L, u, t, dt):
        counts, total = (2, 4, 6, 8), 0.0
        for n in counts:
            before, now = u, u + dt / n * L(u, t)
            for k in range(1, n):
                before, now = now, before + 2 * dt / n * L(now, t + k * dt / n)
            total = total + now * np.prod([n * n / (n * n - m * m) for m in counts if m != n])
        return total


@correct()
class AdamsBashforth(TimeStepper):
    order, past = 2, {}

    def step(self, L, u, t, dt):
        slope = np.array(L(u, t))
        before = self.past.get((round(t, 12), u.shape), slope)
        self.past.clear()
        self.past[round(t + dt, 12), u.shape] = slope
        return u + dt * (3 * slope - before) / 2


@broken("measured 2..., declared 3")
class BoastfulAdams(AdamsBashforth):
    order = 3


@broken("hold to order 1, and 2 is declared")
class WrongWeight(Ralston):
    def step(self, L, u, t, dt):
        return u + dt * L(u + 0.4 * dt * L(u, t), t + 0.4 * dt)


@broken("time does not match")
class WrongTime(Ralston):
    def step(self, L, u, t, dt):
        return u + dt * L(u + dt / 2 * L(u, t), t)


@broken("declared 2; a coefficient is wrong")
class StageWithoutDt(Ralston):
    def step(self, L, u, t, dt):
        return u + dt * L(u + L(u, t) / 2, t + dt / 2)


@broken("hold to order 2, and 3 is declared")
class LinearOnly(TimeStepper):
    """Jameson's stages have their full order on linear equations alone."""

    order = 3

    def step(self, L, u, t, dt):
        stage = u + dt / 2 * L(u + dt / 3 * L(u, t), t + dt / 3)
        return u + dt * L(stage, t + dt / 2)


@correct()
class Embedded(TimeStepper):
    order, sign = 2, -1

    def step(self, L, u, t, dt):
        first = L(u, t)
        second = L(u + dt * first, t + dt)
        L.estimate(dt * (second + self.sign * first) / 2e-3)
        return u + dt * (first + second) / 2


@broken("weights must sum to 0")
class EmbeddedWithWrongSign(Embedded):
    sign = 1


@correct()
class Kurganov(Recipe):
    reconstruction, flux, stepper = "muscl:limiter=minmod", "rusanov", "ssprk2"


@correct(case=TRAFFIC)
class CellTransmission(Recipe):
    reconstruction, stepper = "constant", "euler"
    flux = {"name": type("Daganzo", (FluxScheme,), {"flux": staticmethod(demand_and_supply)})}


@broken("unstable at every CFL number")
class WenoByEuler(Recipe):
    reconstruction, flux, stepper = "weno-js", "upwind", "euler"
