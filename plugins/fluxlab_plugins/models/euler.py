import copy
import functools
from collections.abc import Mapping
from typing import Self

import attrs
import numpy as np

from fluxlab import (
    Model,
    Preparation,
    Problem,
    Reconstruction,
    State,
    Value,
    Vector,
    Waves,
    Window,
    dot,
    option,
    register,
)
from fluxlab_plugins.models.exact import gas
from fluxlab_plugins.models.exact.gas_flows import gas_solution
from fluxlab_plugins.models.exact.premises import Solution, initial_values
from fluxlab_plugins.subclasses import redefines

#: A tiny density that is added before dividing by the density, so that a vacuum gives no 0 / 0.
VACUUM = 1e-300


def _volume(density: Value) -> Value:
    """The specific volume, 1 / density.

    Formulas multiply by it so that they share one division, even under a square root.
    """
    return 1 / (density + VACUUM)


@register("euler")
class Euler(Model, Preparation):
    """The Euler equations of an ideal gas, with exact Riemann solutions and density waves."""

    variables = ("density", "momentum", "energy")
    primitives = ("density", "velocity", "pressure")
    vectors = ("momentum", "velocity")
    parity = (1, -1, 1)
    defaults = {"grid": {"domain": [0.0, 1.0]}, "boundary": "outflow"}

    gamma: float = option("The ratio of specific heats.", default=1.4, above=1)
    #: The density below which cells are not reconstructed. It is None unless the data have a
    #: vacuum.
    _thin: float | None = attrs.field(init=False, default=None, repr=False)

    def primitive(self, u: State) -> tuple[Value, ...]:
        if (known := getattr(u, "in_primitives", None)) is not None:
            return tuple(known)
        density, *momentum, energy = u
        velocity = [each / (density + VACUUM) for each in momentum]
        return density, *velocity, (self.gamma - 1) * (energy - dot(momentum, velocity) / 2)

    def conserved(self, primitives: Vector) -> tuple[Value, ...]:
        density, *velocity, pressure = primitives
        energy = pressure / (self.gamma - 1) + density * dot(velocity, velocity) / 2
        return density, *(density * v for v in velocity), energy

    def derived(self, u: State) -> Mapping[str, Value]:
        _, *velocity, pressure = self.primitive(u)
        return self.by_component("velocity", velocity) | {"pressure": pressure}

    def positive(self, u: State) -> Mapping[str, Value]:
        density, *_, pressure = self.primitive(u)
        return {"density": density, "pressure": pressure}

    def flux(self, u: State) -> tuple[Value, ...]:
        _, momentum, *across, energy = u
        _, velocity, *_, pressure = self.primitive(u)
        carried = [each * velocity for each in across]
        return momentum, momentum * velocity + pressure, *carried, (energy + pressure) * velocity

    @property
    def dries(self) -> bool:  # type: ignore[override]
        return self._thin is not None

    def troubled(self, cells: Window[State]) -> Value:
        """Whether the stencil touches the edge of a vacuum.

        High order there heats a sliver of gas, whose speed of sound drives the time step to zero.
        """
        if self._thin is None:
            return False
        densities = [u[0] for u in cells]
        least, most = (functools.reduce(pick, densities) for pick in (np.minimum, np.maximum))
        return least < np.maximum(most / 100, self._thin)

    def prepared_for_run(self, problem: Problem, method: Reconstruction, end: float) -> Self:
        if redefines(self, "initial"):
            return self
        with np.errstate(all="ignore"):
            centres = problem.grid.centres[:: 1 + problem.grid.cells // 10**4]
            least, most = problem.grid.span(initial_values(problem, centres)[0])
        prepared = copy.copy(self)
        if least <= 1e-12 * most:
            object.__setattr__(prepared, "_thin", 1e-6 * float(most))
        return prepared

    def quasilinear(self, w: State, w_x: Vector) -> tuple[Value, ...]:
        (rho, u, *_, p), (rho_x, u_x, *v_x, p_x) = w, w_x
        return (
            u * rho_x + rho * u_x,
            u * u_x + p_x / (rho + VACUUM),
            *(u * each for each in v_x),
            u * p_x + self.gamma * p * u_x,
        )

    def speeds(self, u: State) -> tuple[Value, Value]:
        density, velocity, *_, pressure = self.primitive(u)
        c = np.sqrt(self.gamma * pressure * _volume(density))
        return velocity - c, velocity + c

    def waves(self, u: State) -> Waves:
        density, *velocity, pressure = self.primitive(u)
        return self._waves(Vector(velocity), self.gamma * pressure * _volume(density))

    def roe_waves(self, left: State, right: State) -> Waves:
        (rho_l, *u_l, p_l), (rho_r, *u_r, p_r) = self.primitive(left), self.primitive(right)
        c2_l, c2_r = self.gamma * p_l * _volume(rho_l), self.gamma * p_r * _volume(rho_r)
        share, jump = 1 / (1 + np.sqrt(rho_l * _volume(rho_r))), Vector(u_r) - Vector(u_l)
        mixing = (self.gamma - 1) / 2 * share * (1 - share) * dot(jump, jump)
        return self._waves(Vector(u_l) + share * jump, c2_l + share * (c2_r - c2_l) + mixing)

    def _waves(self, velocity: Vector, c2: Value) -> Waves:
        """The waves at this velocity and squared speed of sound.

        In order: left-going sound, entropy, shear (in two dimensions), and right-going sound.
        """
        (u, *v), c, kinetic = velocity, np.sqrt(c2), dot(velocity, velocity) / 2
        enthalpy, zeros = c2 / (self.gamma - 1) + kinetic, [0.0 for _ in v]
        b, half = (self.gamma - 1) * (1 / c2), c * (1 / c2) / 2
        # These two rows map a change of the conserved variables to dp / c^2 and to rho du / (2 c).
        # The left eigenvectors are combinations of them.
        pressure = Vector([b * kinetic, *(-b * velocity), b])
        push = Vector([-half * u, half, *zeros, 0.0])
        return Waves(
            speeds=[u - c, u, *(u for _ in v), u + c],
            right=[
                [1.0, u - c, *v, enthalpy - u * c],
                [1.0, u, *v, kinetic],
                *([0.0, 0.0, 1.0, each] for each in v),
                [1.0, u + c, *v, enthalpy + u * c],
            ],
            left=[
                list(pressure / 2 - push),
                list(Vector([1.0, 0.0, *zeros, 0.0]) - pressure),
                *([-each, 0.0, 1.0, 0.0] for each in v),
                list(pressure / 2 + push),
            ],
        )

    def riemann(self, left: State, right: State, xi: Value = 0.0) -> State:
        (rho_l, u_l, *v_l, p_l), (rho_r, u_r, *v_r, p_r) = map(self.primitive, (left, right))
        rho, u, p = gas.sample(self.gamma, (rho_l, u_l, p_l), (rho_r, u_r, p_r), xi)
        v = [np.where(u >= xi, *sides) for sides in zip(v_l, v_r, strict=True)]
        return left.holding(self.conserved(Vector([rho, u, *v, p])))

    def exact(self, problem: Problem) -> Solution | None:
        return gas_solution(self, problem)
