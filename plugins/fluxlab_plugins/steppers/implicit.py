"""Methods that solve for their stages, and are stable at any step."""

import numpy as np

from fluxlab import Array, Operator, TimeStepper, formula, register


@register("backward-euler")
class BackwardEuler(TimeStepper):
    """The implicit Euler method: monotone at any step, and very diffusive."""

    order = 1

    @formula
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        return L.solve(u, dt, t + dt)


@register("crank-nicolson")
class CrankNicolson(TimeStepper):
    """The trapezoidal rule. Stiff modes ring, and hardly decay (Crank and Nicolson 1947)."""

    order = 2

    @formula
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        return L.solve(L.euler(u, t, dt / 2), dt / 2, t + dt)


@register("sdirk3")
class Sdirk3(TimeStepper):
    """Three implicit stages, third order and L-stable (Alexander 1977)."""

    order = 3
    gamma = float(np.median(np.roots([6, -18, 9, -1])))

    @formula
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        gamma, h = self.gamma, self.gamma * dt
        b1, b2 = -(6 * gamma**2 - 16 * gamma + 1) / 4, (6 * gamma**2 - 20 * gamma + 5) / 4
        # Each slope k is recovered from its solved stage. Evaluating a stiff L at the stage instead
        # would magnify the stage's rounding error.
        k1 = (L.solve(u, h, t + h) - u) / h
        base = u + dt * (1 - gamma) / 2 * k1
        k2 = (L.solve(base, h, t + dt * (1 + gamma) / 2) - base) / h
        return L.solve(u + dt * (b1 * k1 + b2 * k2), h, t + dt)
