"""Explicit Runge-Kutta methods: the classical one, and any that is given by its tableau."""

import functools

import numpy as np

from fluxlab import Array, InputError, Operator, TimeStepper, dot, formula, option, register


@register("rk4")
class Rk4(TimeStepper):
    """The classical method of fourth order (Kutta 1901)."""

    order = 4

    @formula
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        u2 = L.added(u, dt / 2, u, t)
        u3 = L.added(u, dt / 2, u2, t + dt / 2)
        u4 = L.added(u, dt, u3, t + dt / 2)
        # This equals u + dt (k1 + 2 k2 + 2 k3 + k4) / 6. The slopes k1 to k3 are recovered from the
        # stages u2 to u4, so they need not be stored.
        return L.added(u3 + (u2 - u3 + (u4 - u)) / 3, dt / 6, u4, t + dt)


@register("butcher")
class Butcher(TimeStepper):
    """Any explicit Runge-Kutta method, by its tableau. Its order follows from that (Butcher 1964).

    Entries may be fractions in quotes, as "1/3".
    """

    example = {"a": [[], ["2/3"]], "b": [0.25, 0.75]}

    a: tuple[tuple[float, ...], ...] = option(
        "A row for each stage; zeros at its end may be left out."
    )
    b: tuple[float, ...] = option("The weights.")
    c: tuple[float, ...] | None = option("The nodes. They must be the row sums of a.", default=None)

    def __attrs_post_init__(self) -> None:
        if len(self.a) != len(self.b):
            raise InputError(
                f"a needs a row for each of the {len(self.b)} weights; the first is []"
            )
        if any(any(row[stage:]) for stage, row in enumerate(self.a)):
            raise InputError("a must be zero on and above its diagonal; only explicit methods work")
        nodes = [sum(row) for row in self.a]
        if self.c is not None and not (len(self.c) == len(nodes) and np.allclose(self.c, nodes)):
            raise InputError(f"c must be the row sums of a, {nodes}; it can be left out")
        if self.order == 0:
            raise InputError(f"b must sum to 1, not {sum(self.b):.9g}")

    @functools.cached_property
    def order(self) -> int:
        return self.tableau().order()

    @formula
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        k: list[Array] = []
        for row in self.a:
            weights = row[: len(k)]
            k.append(L(u + dt * dot(weights, k[: len(weights)]), t + sum(row) * dt))
        return u + dt * dot(self.b, k)
