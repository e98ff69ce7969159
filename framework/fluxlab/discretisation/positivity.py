"""The positivity limiter: of a reconstruction, toward its cell average, and of a flux."""

import functools

import numpy as np

from fluxlab.basics.values import State, Value, Vector
from fluxlab.calculus.jacobian_bounds import fastest
from fluxlab.interfaces.model import Model

#: No reconstructed value may fall below this fraction of the cell's mean. A tiny floor would allow
#: huge wave speeds.
FLOOR = 0.1
#: The weight of each face value when the cell's mean is split into the two faces and the interior.
#: It is also the Courant number up to which positivity is guaranteed.
FACE_WEIGHT = 0.25
#: The fraction of each positive quantity that a flux must leave in the half cell that it drains.
LEFT_OVER = 1e-6
#: The most by which a flux may multiply the wave speed in that half cell. Without this bound, a
#: nearly emptied cell of gas could be left at any temperature.
SPEED_UP = 2.0
#: Nothing flows between two cells that both hold less than this, since round-off near underflow
#: could make them negative.
TRACE = 1e-100


def admissible_share(model: Model, mean: State, left: State, right: State) -> Value:
    """The largest factor on a reconstruction's departure from the mean that keeps it positive.

    Zhang and Shu (2010).
    """
    inside = (mean - FACE_WEIGHT * (left + right)) / (1 - 2 * FACE_WEIGHT)
    share: Value = 1.0
    for name, at_mean in model.positive(mean).items():
        values = [model.positive(mean + share * (u - mean))[name] for u in (left, inside, right)]
        lowest, floor = functools.reduce(np.minimum, values), FLOOR * at_mean
        share = share * np.where(lowest < floor, (at_mean - floor) / (at_mean - lowest), 1.0)
    return share


def admissible_flux(model: Model, left: State, right: State, flux: Vector, ratio: Value) -> Vector:
    """The flux between two cells, or Rusanov's where it would drain either of them.

    A step of dt / dx = `ratio` is the mean of two, each twice as long and through one face alone.
    Rusanov's flux keeps both positive up to a Courant number of 1/2 (Hu, Adams and Shu 2013).
    """
    if not model.positive(left):
        return flux
    f_left, f_right = model.flux(left), model.flux(right)
    speed = fastest(*model.fan(left, right))
    safe: Value = True
    flows: Value = False
    for u, outflow in ((left, flux - f_left), (right, f_right - flux)):
        stepped = u - 2 * ratio * outflow
        safe = safe & (fastest(*model.speeds(stepped)) <= SPEED_UP * speed)
        quantities = (model.positive(each).values() for each in (u, stepped))
        for before, after in zip(*quantities, strict=True):
            safe, flows = safe & (after >= LEFT_OVER * before), flows | (before > TRACE)
    rusanov = (f_left + f_right - speed * (right - left)) / 2
    chosen = (np.where(safe, *pair) for pair in zip(flux, rusanov, strict=True))
    return Vector(np.where(flows, each, 0.0) for each in chosen)
