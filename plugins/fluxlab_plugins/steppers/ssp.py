"""Strong-stability-preserving methods: convex combinations of Euler steps."""

from fluxlab import Array, Operator, TimeStepper, formula, register


@register("ssprk2")
class Ssprk2(TimeStepper):
    """Two stages, second order (Shu and Osher 1988)."""

    order = 2

    @formula
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        u1 = L.euler(u, t, dt)
        return L.euler(u1, t + dt, dt, base=u, weight=1 / 2)


@register("ssprk3")
class Ssprk3(TimeStepper):
    """Three stages, third order (Shu and Osher 1988)."""

    order = 3

    @formula
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        u1 = L.euler(u, t, dt)
        u2 = L.euler(u1, t + dt, dt, base=u, weight=1 / 4)
        return L.euler(u2, t + dt / 2, dt, base=u, weight=2 / 3)


@register("ssprk104")
class Ssprk104(TimeStepper):
    """Ten stages, fourth order, and steps six times as long as Euler's (Ketcheson 2008)."""

    order = 4

    @formula
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        h, first = dt / 6, u
        for stage in range(5):
            first = L.euler(first, t + stage * h, h)
        second = u + 2 / 5 * (first - u)
        for stage in range(2, 6):
            second = L.euler(second, t + stage * h, h)
        return L.euler(second, t + dt, h, base=u + 9 / 10 * (first - u), weight=3 / 5)
