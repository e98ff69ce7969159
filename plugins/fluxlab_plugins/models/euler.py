from collections.abc import Mapping

import numpy as np

from fluxlab import Model, Problem, State, Value, Vector, Waves, option, register
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.models.exact import gas
from fluxlab_plugins.models.exact.riemann_problem import (
    PROBES,
    Solution,
    initial_values,
    riemann_solution,
)

#: What stands for the density of a vacuum, where a velocity is wanted.
VACUUM = 1e-300


def _volume(density: Value) -> Value:
    """The specific volume. Under a root, a quotient would cost a division of its own."""
    return 1 / (density + VACUUM)


@register("euler")
class Euler(Model):
    """The Euler equations of an ideal gas, with exact Riemann solutions and density waves."""

    variables = ("density", "momentum", "energy")
    primitives = ("density", "velocity", "pressure")
    parity = (1, -1, 1)
    defaults = {"grid": {"domain": [0.0, 1.0]}, "boundary": "outflow"}

    gamma: float = option("The ratio of specific heats.", default=1.4, above=1)

    def primitive(self, u: State) -> tuple[Value, Value, Value]:
        if (known := getattr(u, "in_primitives", None)) is not None:
            return known[0], known[1], known[2]
        density, momentum, energy = u
        velocity = momentum / (density + VACUUM)
        return density, velocity, (self.gamma - 1) * (energy - momentum * velocity / 2)

    def conserved(self, primitives: Vector) -> tuple[Value, Value, Value]:
        density, velocity, pressure = primitives
        return density, density * velocity, pressure / (self.gamma - 1) + density * velocity**2 / 2

    def derived(self, u: State) -> Mapping[str, Value]:
        _, velocity, pressure = self.primitive(u)
        return {"velocity": velocity, "pressure": pressure}

    def positive(self, u: State) -> Mapping[str, Value]:
        density, _, pressure = self.primitive(u)
        return {"density": density, "pressure": pressure}

    def flux(self, u: State) -> tuple[Value, Value, Value]:
        _, momentum, energy = u
        _, velocity, pressure = self.primitive(u)
        return momentum, momentum * velocity + pressure, (energy + pressure) * velocity

    def quasilinear(self, w: State, w_x: Vector) -> tuple[Value, Value, Value]:
        (rho, u, p), (rho_x, u_x, p_x) = w, w_x
        return u * rho_x + rho * u_x, u * u_x + p_x / (rho + VACUUM), u * p_x + self.gamma * p * u_x

    def speeds(self, u: State) -> tuple[Value, Value]:
        density, velocity, pressure = self.primitive(u)
        c = np.sqrt(self.gamma * pressure * _volume(density))
        return velocity - c, velocity + c

    def waves(self, u: State) -> Waves:
        density, velocity, pressure = self.primitive(u)
        return self._waves(velocity, self.gamma * pressure * _volume(density))

    def roe_waves(self, left: State, right: State) -> Waves:
        (rho_l, u_l, p_l), (rho_r, u_r, p_r) = self.primitive(left), self.primitive(right)
        c2_l, c2_r = self.gamma * p_l * _volume(rho_l), self.gamma * p_r * _volume(rho_r)
        share = 1 / (1 + np.sqrt(rho_l * _volume(rho_r)))
        mixing = (self.gamma - 1) / 2 * share * (1 - share) * (u_r - u_l) ** 2
        return self._waves(u_l + share * (u_r - u_l), c2_l + share * (c2_r - c2_l) + mixing)

    def _waves(self, u: Value, c2: Value) -> Waves:
        c, kinetic = np.sqrt(c2), u * u / 2
        enthalpy = c2 / (self.gamma - 1) + kinetic
        b, half = (self.gamma - 1) * (1 / c2), c * (1 / c2) / 2
        # The changes of pressure over c^2, and of velocity times density over 2c.
        pressure, velocity = Vector([b * kinetic, -b * u, b]), Vector([-half * u, half, 0.0])
        left = [
            pressure / 2 - velocity,
            Vector([1.0, 0.0, 0.0]) - pressure,
            pressure / 2 + velocity,
        ]
        return Waves(
            speeds=[u - c, u, u + c],
            right=[
                [1.0, u - c, enthalpy - u * c],
                [1.0, u, kinetic],
                [1.0, u + c, enthalpy + u * c],
            ],
            left=[list(each) for each in left],
        )

    def riemann(self, left: State, right: State, xi: Value = 0.0) -> State:
        sampled = gas.sample(self.gamma, self.primitive(left), self.primitive(right), xi)
        return left.holding(self.conserved(sampled))

    def exact(self, problem: Problem) -> Solution | None:
        if self.has_source:
            return None
        return riemann_solution(problem, self.riemann) or self._density_wave(problem)

    def _density_wave(self, problem: Problem) -> Solution | None:
        a, b = problem.grid.domain
        unbounded = isinstance(problem.left, Exact) and isinstance(problem.right, Exact)
        _, u, p = self.primitive(State(initial_values(problem, np.linspace(a, b, PROBES))))
        uniform = np.ptp(u) <= 1e-13 * abs(u).max() and np.ptp(p) <= 1e-12 * p.max()
        if not (uniform and (unbounded or problem.left.periodic)):
            return None

        def solution(x: Value, t: float) -> Value:
            foot = x - u[0] * (t - problem.start)
            return self.initial_at(problem, foot if unbounded else a + (foot - a) % (b - a))

        return solution
