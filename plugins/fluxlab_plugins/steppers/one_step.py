"""Steppers that evaluate the right-hand side once in a step."""

from fluxlab import Array, Operator, TimeStepper, formula, register


@register("euler")
class Euler(TimeStepper):
    """The forward Euler method."""

    order = 1

    @formula
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        return L.euler(u, t, dt)


@register("one-step")
class OneStep(Euler):
    """A single update, which has the order of a flux that averages over the step."""
