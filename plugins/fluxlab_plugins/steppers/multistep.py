"""Methods that remember earlier steps. Each starts by Runge-Kutta steps of its own order."""

from fluxlab import Array, Operator, TimeStepper, formula, register


@register("ab2")
class Ab2(TimeStepper):
    """Second order from one slope a step, and the one before (Bashforth and Adams 1883)."""

    order = 2

    @formula
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        f = L(u, t)
        L.remember(f, dt)
        if not L.memory:
            return L.added(u, dt, u + dt / 2 * f, t + dt / 2)
        f1, h1 = L.memory
        return u + dt * (f + dt / (2 * h1) * (f - f1))


@register("ab3")
class Ab3(TimeStepper):
    """Third order from one slope a step, and the two before (Bashforth and Adams 1883)."""

    order = 3

    @formula
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        f = L(u, t)
        L.remember(f, dt, *L.memory[:2])
        if len(L.memory) < 4:
            u2 = L.euler(u + dt * f, t + dt, dt, base=u, weight=1 / 4)
            return L.euler(u2, t + dt / 2, dt, base=u, weight=2 / 3)
        f1, h1, f2, h2 = L.memory
        # Integrate over the step the parabola through the last three values of L. Divided
        # differences allow the steps to have unequal lengths.
        first = (f - f1) / h1
        second = (first - (f1 - f2) / h2) / (h1 + h2)
        return u + dt * (f + dt / 2 * first + dt * (dt / 3 + h1 / 2) * second)


@register("leapfrog")
class Leapfrog(TimeStepper):
    """The midpoint rule over two steps. It damps nothing, and is unstable with any damping."""

    order = 2

    @formula
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        L.remember(u, dt)
        if not L.memory:
            return L.added(u, dt, L.euler(u, t, dt / 2), t + dt / 2)
        before, h = L.memory
        # When this step is as long as the last, the formula reduces to before + 2 dt L(u).
        return L.added(u + (dt / h) ** 2 * (before - u), (1 + dt / h) * dt, u, t)
