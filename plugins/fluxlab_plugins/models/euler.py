import copy
import functools
from collections.abc import Mapping
from typing import Self

import attrs
import numpy as np

from fluxlab import (
    Model,
    Problem,
    Reconstruction,
    State,
    Value,
    Vector,
    Waves,
    Window,
    option,
    register,
)
from fluxlab_plugins.models.exact import gas
from fluxlab_plugins.models.exact.gas_flows import gas_solution
from fluxlab_plugins.models.exact.premises import Solution, initial_values
from fluxlab_plugins.subclasses import redefines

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
    #: The density below which the gas is too thin to reconstruct, in a run that has a vacuum.
    _thin: float | None = attrs.field(init=False, default=None, repr=False)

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

    @property
    def dries(self) -> bool:  # type: ignore[override]
        return self._thin is not None

    def troubled(self, cells: Window[State]) -> Value:
        """The edge of a vacuum. High order there heats a sliver of gas until no step will do."""
        if self._thin is None:
            return False
        densities = [u[0] for u in cells]
        least, most = (functools.reduce(pick, densities) for pick in (np.minimum, np.maximum))
        return least < np.maximum(most / 100, self._thin)

    def __for_run__(self, problem: Problem, method: Reconstruction, end: float) -> Self:
        if redefines(self, "initial"):
            return self
        with np.errstate(all="ignore"):
            density = initial_values(
                problem, problem.grid.centres[:: 1 + problem.grid.cells // 10**4]
            )[0]
        prepared = copy.copy(self)
        if density.min() <= 1e-12 * density.max():
            object.__setattr__(prepared, "_thin", 1e-6 * float(density.max()))
        return prepared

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
        return gas_solution(self, problem)
