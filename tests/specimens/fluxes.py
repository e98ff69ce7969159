import numpy as np

from fluxlab import FluxScheme, InputError, Vector, evaluated, evolve, term
from specimens.entries import broken, correct
from specimens.models import CHANNEL, TRAFFIC

PLAIN, ONE_STEP = (FluxScheme, "flux"), (FluxScheme, "averaged")


def viscous(model, left, right, speed):
    return (model.flux(left) + model.flux(right) - speed * (right - left)) / 2


def fastest(model, u):
    return np.maximum(*map(abs, model.speeds(u)))


def hll(model, left, right, a, b):
    return (b * model.flux(left) - a * model.flux(right) + a * b * (right - left)) / (b - a)


@correct(*PLAIN)
def central(model, left, right):
    return viscous(model, left, right, 0.0)


@correct(*PLAIN)
def central_upwind(model, left, right):
    """Kurganov, Noelle and Petrova (2001)."""
    slowest, fastest = model.fan(left, right)
    return hll(model, left, right, np.minimum(slowest, -1e-12), np.maximum(fastest, 1e-12))


@broken("not finite", *PLAIN)
def central_upwind_unguarded(model, left, right):
    slowest, fastest = model.fan(left, right)
    return hll(model, left, right, np.minimum(slowest, 0.0), np.maximum(fastest, 0.0))


@broken("amplifies waves", *PLAIN)
def hll_without_its_supersonic_cases(model, left, right):
    slowest, fastest = model.fan(left, right)
    return hll(model, left, right, slowest - 1e-3, fastest + 1e-3)


@broken("amplifies waves that move left", *PLAIN)
def rusanov_without_abs(model, left, right):
    return viscous(model, left, right, np.maximum(model.speeds(left)[1], model.speeds(right)[1]))


@broken("too little viscosity", *PLAIN)
def rusanov_of_one_side(model, left, right):
    return viscous(model, left, right, fastest(model, left))


@broken(r"F\(u, u\) is not the model's", *PLAIN)
def rusanov_without_its_half(model, left, right):
    return model.flux(left) + model.flux(right) - (right - left)


@broken("two engines differ", *PLAIN)
def two_faced(model, left, right):
    share = 1 if isinstance(left[0], np.ndarray) else 2
    return viscous(
        model, left, right, share * np.maximum(fastest(model, left), fastest(model, right))
    )


@correct()
class Murman(FluxScheme):
    """Murman (1974), for one variable."""

    def adapt(self, model):
        if len(model.variables) > 1:
            raise InputError("it is for scalar laws")
        return self

    def speed(self, rise, jump):
        return np.where(jump == 0, 0.0, rise / jump)

    def flux(self, model, left, right):
        speed = self.speed(model.flux(right)[0] - model.flux(left)[0], right[0] - left[0])
        return viscous(model, left, right, abs(speed))


@broken("not finite")
class MurmanUnguarded(Murman):
    def speed(self, rise, jump):
        return rise / jump


def two_steps(model, left, right, share):
    a, b = left.map(term), right.map(term)
    return model.flux((a + b) / 2 - share * (model.flux(b) - model.flux(a)))


@correct(*ONE_STEP)
def richtmyer(model, left, right, dt, dx, order):
    """Richtmyer and Morton (1967)."""
    return two_steps(model, left, right, dt / (2 * dx))


@correct(*ONE_STEP)
def lax(model, left, right, dt, dx, order):
    """Lax (1954), which is first order."""
    return viscous(model, left.map(term), right.map(term), dx / dt)


@broken("amplifies waves", *ONE_STEP)
def richtmyer_backward(model, left, right, dt, dx, order):
    return two_steps(model, left, right, -dt / (2 * dx))


@broken("unstable at every CFL number", *ONE_STEP)
def richtmyer_a_quarter_step(model, left, right, dt, dx, order):
    return two_steps(model, left, right, dt / (4 * dx))


@broken("coefficient of dt is wrong", *ONE_STEP)
def hancock_a_whole_step(model, left, right, dt, dx, order):
    sides = (evolve(model, u, dt, dx) for u in (left, right))
    a, b = (u.map(lambda series: evaluated(series, 0.0, 1.0, order)) for u in sides)
    return viscous(model, a, b, np.maximum(fastest(model, a), fastest(model, b)))


@correct(*PLAIN)
def ausm(model, left, right):
    """Liou and Steffen (1993). It is for a gas, and does not say so."""

    def split(u, way):
        density, momentum, energy = u
        p = (model.gamma - 1) * (energy - momentum**2 / (2 * density))
        c = np.sqrt(model.gamma * p / density)
        m = way * momentum / density / c
        mach = way * np.where(abs(m) > 1, np.maximum(m, 0), (m + 1) ** 2 / 4)
        return mach, p * np.clip((1 + m) / 2, 0, 1), c * Vector([density, momentum, energy + p])

    (m_l, p_l, carried_l), (m_r, p_r, carried_r) = split(left, 1), split(right, -1)
    mach = m_l + m_r
    return mach * np.where(mach > 0, carried_l, carried_r) + Vector([0.0, p_l + p_r, 0.0])


@correct(*PLAIN, case=TRAFFIC)
def demand_and_supply(model, left, right):
    """Daganzo (1995), which is right for one model only."""
    demand, supply = np.minimum(left[0], 0.5), np.maximum(right[0], 0.5)
    return np.minimum(demand * (1 - demand), supply * (1 - supply))


@broken(r"F\(u, u\) is not the model's", *PLAIN, case=TRAFFIC)
def demand_for_supply(model, left, right):
    return demand_and_supply(model, left, 1 - left * right)


@broken("amplifies waves that move left", *PLAIN, case=CHANNEL)
def all_from_the_left(model, left, right):
    return model.flux(left)


@correct()
class Quickest(FluxScheme):
    """Leonard (1979), for waves to the right. It knows its model by name."""

    order, radius = 3, 2

    def adapt(self, model):
        if model.label() != "advection" or model.speed < 0:
            raise InputError("it is for advection to the right")
        return self

    def averaged_from_cells(self, model, u, dt, dx):
        c, bend = model.speed * dt / dx, u[1] - 2 * u[0] + u[-1]
        return model.speed * (u.face - c / 2 * (u[1] - u[0]) - (1 - c * c) / 6 * bend)


@correct(case="burgers")
class EntropyConservative(FluxScheme):
    """LeFloch, Mercier and Rohde (2002), written out for Burgers' equation."""

    order, radius, weight = 4, 2, 1 / 6

    def flux_from_cells(self, model, u):
        near, *far = (
            (u[i] ** 2 + u[i] * u[j] + u[j] ** 2) / 6 for i, j in ((0, 1), (-1, 1), (0, 2))
        )
        return near + self.weight * (2 * near - far[0] - far[1])


@broken("measured 2..., declared 4", case="burgers")
class EntropyConservativeMisweighed(EntropyConservative):
    weight = 1 / 8


@correct()
class Jameson(FluxScheme):
    """The background viscosity of Jameson, Schmidt and Turkel (1981)."""

    order, radius = 2, 2

    def speed(self, slowest, fastest):
        return np.maximum(-slowest, fastest)

    def flux_from_cells(self, model, u):
        third = u[2] - 3 * u[1] + 3 * u[0] - u[-1]
        return viscous(model, u[0], u[1], 0.0) + self.speed(*model.fan(u[0], u[1])) / 32 * third


@broken("amplifies waves that move left")
class JamesonWithoutAbs(Jameson):
    def speed(self, slowest, fastest):
        return fastest
