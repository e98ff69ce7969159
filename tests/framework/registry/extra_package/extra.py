"""One component of each kind, as a stranger would write them."""

import numpy as np

import fluxlab


@fluxlab.register("drift")
class Drift(fluxlab.Model):
    variables = ("c",)
    velocity: float = 1.0

    def flux(self, u):
        (c,) = u
        return (self.velocity * c,)

    def speeds(self, u):
        return self.velocity, self.velocity

    def exact(self, problem):
        return lambda x, t: self.initial_at(problem, x - self.velocity * t)


@fluxlab.register("fromm")
class Fromm(fluxlab.Reconstruction):
    order = 2
    radius = 1

    def faces(self, u):
        slope = (u[1] - u[-1]) / 2
        return u[0] - slope / 2, u[0] + slope / 2


@fluxlab.register("central")
class Central(fluxlab.FluxScheme):
    def flux(self, model, left, right):
        slowest, fastest = model.fan(left, right)
        speed = np.maximum(-slowest, fastest)
        return (model.flux(left) + model.flux(right) - speed * (right - left)) / 2


@fluxlab.register("ring")
class Ring(fluxlab.BoundaryCondition):
    periodic = True

    def ghosts(self, end, u, t, dt):
        return u[..., ::-1][..., : end.width]


@fluxlab.register("midpoint")
class Midpoint(fluxlab.TimeStepper):
    order = 2

    def step(self, L, u, t, dt):
        return u + dt * L(u + dt / 2 * L(u, t), t + dt / 2)
