"""Minimal models, scheme parts and a boundary, on which other components are tested.

The core cannot import the plugins, so it has these of its own. None is registered.
"""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from fluxlab.basics.values import Array, State, Value, Vector, Waves, Window
from fluxlab.interfaces.boundary import BoundaryCondition, End
from fluxlab.interfaces.flux import FluxScheme
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.reconstruction import Limiter, Reconstruction
from fluxlab.interfaces.stepper import TimeStepper
from fluxlab.stepping.operator import Operator


@attrs.frozen(slots=False, kw_only=True)
class Probe(Model):
    """A test model whose segments are independent rows of cells, so one step tries many data."""

    rows: int = 1

    @property
    def segments(self) -> int:
        return self.rows


@attrs.frozen(slots=False, kw_only=True)
class Transport(Probe):
    """u_t + speed u_x = 0."""

    name = "advection"  # A flux may recognise the model that it is made for by this name.
    variables = ("u",)
    linear = True
    speed: float = 1.0

    def flux(self, u: State) -> State:
        return self.speed * u

    def speeds(self, u: State) -> tuple[Value, Value]:
        return self.speed, self.speed

    def exact(self, problem: Problem) -> Callable[[Array, float], Sequence[Value]]:
        return lambda x, t: self.initial_at(problem, x - self.speed * t)


@attrs.frozen(slots=False, kw_only=True)
class AdvectionDiffusion(Transport):
    """u_t + speed u_x + dispersion u_xxx = diffusion u_xx."""

    diffusion: float = 0.0
    dispersion: float = 0.0

    def flux_by_diffusion(self, u: State, u_x: Vector) -> Vector | None:
        return -self.diffusion * u_x if self.diffusion else None

    def flux_by_dispersion(self, u: State, u_x: Vector, u_xx: Vector) -> Vector | None:
        return self.dispersion * u_xx if self.dispersion else None


@attrs.frozen(slots=False, kw_only=True)
class Burgers(Probe):
    """u_t + (u^2 / 2)_x = 0."""

    name = "burgers"
    variables, vectors = ("u",), ()

    def flux(self, u: State) -> State:
        return u * u / 2

    def speeds(self, u: State) -> tuple[Value, Value]:
        return u[0], u[0]

    def riemann(self, left: State, right: State) -> State:
        a, b = np.maximum(left[0], 0.0), np.minimum(right[0], 0.0)
        return left.holding([np.where(a > -b, a, b)])


@attrs.frozen(slots=False, kw_only=True)
class Sound(Probe):
    """Isothermal gas with a sound speed of 1: a nonlinear system with mirror symmetry."""

    variables = ("density", "momentum")
    parity, vectors = (1, -1), ("momentum",)

    def flux(self, u: State) -> tuple[Value, ...]:
        density, along, *across = u
        return along, along**2 / density + density, *(along * m / density for m in across)

    def speeds(self, u: State) -> tuple[Value, Value]:
        return u[1] / u[0] - 1, u[1] / u[0] + 1

    def waves(self, u: State) -> Waves:
        a, b = self.speeds(u)
        if self.has_y_axis:
            v = u[2] / u[0]
            right = [[1.0, a, v], [0.0, 0.0, 1.0], [1.0, b, v]]
            left = [[b / 2, -0.5, 0.0], [-v, 0.0, 1.0], [-a / 2, 0.5, 0.0]]
            return Waves([a, a + 1, b], right, left)
        return Waves([a, b], [[1.0, a], [1.0, b]], [[b / 2, -0.5], [-a / 2, 0.5]])


@attrs.frozen(slots=False, kw_only=True)
class Limited(Reconstruction):
    """Piecewise linear reconstruction, with the slope that a given limiter chooses."""

    limiter: Limiter
    order, radius = 2, 1

    def faces(self, u: Window[Value]) -> tuple[Value, Value]:
        slope = self.limiter.slope
        behind, ahead = u[0] - u[-1], u[1] - u[0]
        return u[0] - slope(ahead, behind) / 2, u[0] + slope(behind, ahead) / 2


@attrs.frozen(slots=False, kw_only=True)
class Donor(FluxScheme):
    """Rusanov's flux, which on `Transport` is the upwind flux."""

    def flux(self, model: Model, left: State, right: State) -> Vector:
        slowest, fastest = model.fan(left, right)
        jump = np.maximum(-slowest, fastest) * (right - left)
        return (model.flux(left) + model.flux(right) - jump) / 2


@attrs.frozen(slots=False, kw_only=True)
class Single(TimeStepper):
    """The forward Euler method."""

    order = 1

    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        return L.euler(u, t, dt)


@attrs.frozen(slots=False, kw_only=True)
class Joined(BoundaryCondition):
    """A periodic boundary."""

    passive = periodic = True

    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        return u[..., ::-1][..., : end.width]

    def ghost_fields(self, end: End, fields: Array) -> Array:
        return self.ghosts(end, fields, 0.0, 0.0)
