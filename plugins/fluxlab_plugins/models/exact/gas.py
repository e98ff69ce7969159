"""The Riemann problem of an ideal gas, as a formula (Toro 2009, chapter 4)."""

from collections.abc import Sequence

import numpy as np

from fluxlab import Value, Vector

#: The Newton steps for the pressure between the waves. A formula cannot test for convergence.
NEWTON_STEPS = 7
#: A vacuum is replaced by a gas of this density and pressure, whose product does not underflow.
THIN, COLD = 1e-120, 1e-170
#: The state of a gas, as its density, velocity and pressure.
Gas = Sequence[Value]


def _sound(gamma: Value, side: Gas) -> Value:
    return np.sqrt(gamma * side[2] / side[0])


def _mass_flux(gamma: Value, side: Gas, p: Value) -> Value:
    """The mass flux through a shock that raises the pressure of this side's gas to p."""
    return np.sqrt(side[0] * ((gamma + 1) * p + (gamma - 1) * side[2]) / 2)


def _wave(gamma: Value, side: Gas, p: Value) -> tuple[Value, Value]:
    """The change of velocity across the wave that takes `side` to pressure p, and its slope."""
    c, mass = _sound(gamma, side), _mass_flux(gamma, side, p)
    expansion = (p / side[2]) ** ((gamma - 1) / (2 * gamma))
    rise = p - side[2]
    shock = rise / mass, (1 - (gamma + 1) * side[0] * rise / (2 * mass) ** 2) / mass
    fan = 2 * c / (gamma - 1) * (expansion - 1), c * expansion / (gamma * p)
    return np.where(p > side[2], shock[0], fan[0]), np.where(p > side[2], shock[1], fan[1])


def star_pressure(gamma: Value, left: Gas, right: Gas) -> Value:
    """The pressure between the left and the right wave."""
    z, lower = (gamma - 1) / (2 * gamma), np.minimum(left[2], right[2])
    c_l, c_r, parting = _sound(gamma, left), _sound(gamma, right), right[1] - left[1]
    room = np.maximum(c_l + c_r - (gamma - 1) / 2 * parting, 0.0)
    two_fans = (room / (c_l / left[2] ** z + c_r / right[2] ** z)) ** (1 / z)
    # `two_fans` is exact if both waves are rarefactions. Otherwise Newton's method starts from the
    # estimate for two shocks, with their mass fluxes taken at the higher of the two pressures.
    m_l, m_r = (_mass_flux(gamma, side, np.maximum(left[2], right[2])) for side in (left, right))
    p = np.maximum((m_r * left[2] + m_l * right[2] - m_l * m_r * parting) / (m_l + m_r), lower)
    # The estimate is capped by the pressure behind a shock whose jump in velocity is `gain`, the
    # most that the two gases can reach relative to each other by expanding into a vacuum.
    gain = 2 * room / (gamma - 1)
    for (density, _, pressure), c in ((left, c_l), (right, c_r)):
        p = np.minimum(p, pressure + density * gain * (c + (gamma + 1) / 2 * gain))
    for _ in range(NEWTON_STEPS):
        (f_l, slope_l), (f_r, slope_r) = _wave(gamma, left, p), _wave(gamma, right, p)
        # Newton's method is applied to sqrt(p), in which a strong shock's wave curve is linear.
        step = (f_l + f_r + parting) / (2 * p * (slope_l + slope_r))
        p = np.maximum(p * np.maximum(1 - step, 0.1) ** 2, lower)
    return np.where(two_fans <= lower, two_fans, p)


def _left_of_contact(gamma: Value, side: Gas, p: Value, xi: Value) -> tuple[Value, Value]:
    """The gas at x / t = xi if that is left of the contact, given the pressure p between the waves.

    The second value is the velocity of the contact, or of the edge of a vacuum.
    """
    rho, u, pressure = side
    c, ratio = _sound(gamma, side), p / pressure
    star = u - _wave(gamma, side, p)[0]
    packing = (gamma - 1) / (gamma + 1)
    shocked: Value = Vector([rho * (ratio + packing) / (packing * ratio + 1), star, p])
    ahead: Value = Vector(side)
    across_shock = np.where(xi < u - _mass_flux(gamma, side, p) / rho, ahead, shocked)
    tail = c - (gamma - 1) / 2 * (star - u)
    fan = np.minimum(np.maximum(packing * (u - xi) + 2 * c / (gamma + 1), np.maximum(tail, 0.0)), c)
    density = rho * (fan / c) ** (2 / (gamma - 1))
    expanded: Value = Vector([density, u + 2 * (c - fan) / (gamma - 1), density * fan**2 / gamma])
    return np.where(p > pressure, across_shock, expanded), star


def sample(gamma: Value, left: Gas, right: Gas, xi: Value) -> Vector:
    """The density, velocity and pressure of the Riemann solution at x / t = xi."""
    left, right = ([np.maximum(rho, THIN), u, np.maximum(p, COLD)] for rho, u, p in (left, right))
    p, mirror = star_pressure(gamma, left, right), Vector([1.0, -1.0, 1.0])
    on_left, contact = _left_of_contact(gamma, left, p, xi)
    on_right, _ = _left_of_contact(gamma, list(mirror * Vector(right)), p, -xi)
    gas: Value = np.where(xi <= contact, on_left, mirror * on_right)
    return Vector(np.where(gas[0] > 1e20 * THIN, each, 0.0) for each in gas)
