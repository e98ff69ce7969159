"""The Riemann problem of shallow water on a flat bed, wet or dry, as a formula (Toro 2001).

A side is given by its celerity c = sqrt(g h) and its velocity, so that gravity drops out.
"""

import numpy as np

from fluxlab import Value, Vector

#: The steps of Halley's method for the middle state. A formula cannot test for convergence.
HALLEY_STEPS = 3
#: The celerity and the velocity of the water on one side.
Water = tuple[Value, Value]


def wave(side: Value, c: Value) -> Vector:
    """The change of velocity across the wave that takes the celerity from `side` to c.

    Its first and second derivatives with respect to c follow as the other two components.
    """
    per_c, square = 1 / c, (side * side + c * c) / 2
    ratio, growth = side * per_c, c / 2 * (1 / square)
    # Across a shock the change of velocity is `a` times `_strength`. The derivative of the
    # logarithm of `_strength` with respect to c is `growth`.
    a, a_c, a_cc = c - side * ratio, 1 + ratio * ratio, -2 * ratio * ratio * per_c
    bend = a_cc + 2 * a_c * growth + a * growth * (per_c - growth)
    shock = _strength(side, c) * Vector([a, a_c + a * growth, bend])
    fan = 2 * (c - side), 2.0, 0.0
    return Vector(np.where(c > side, *pair) for pair in zip(shock, fan, strict=True))


def _strength(side: Value, c: Value) -> Value:
    """A shock's speed relative to the water ahead (celerity `side`), over the celerity c behind."""
    return np.sqrt((side * side + c * c) / 2) * (1 / side)


def star_celerity(left: Water, right: Water) -> Value:
    """The celerity between the two waves, or 0 if the bed there is dry."""
    (c_l, u_l), (c_r, u_r) = left, right
    shallower, closing = np.minimum(c_l, c_r), u_l - u_r
    two_fans = (c_l + c_r) / 2 + closing / 4
    # The wave curves are convex, so Halley's method descends to the root from any upper bound. The
    # solution with two rarefactions is one bound; the second is closer if one side is a thin film.
    jump = np.maximum(2 * np.maximum(c_l, c_r) + closing, 0.0)
    c = np.minimum(two_fans, np.sqrt(shallower * (shallower + np.sqrt(2) * jump)))
    for _ in range(HALLEY_STEPS):
        f, slope, bend = wave(c_l, c) + wave(c_r, c) - Vector([closing, 0.0, 0.0])
        c = c - f * slope / (slope * slope - f * bend / 2)
    return np.where((shallower > 0) & (two_fans > 0), c, 0.0)


def _left_half(side: Water, star: Value, xi: Value) -> tuple[Value, Value, Value]:
    """The celerity and the velocity at x / t = xi, as the left wave alone would give them.

    The third value is the velocity behind that wave: of the middle state, or of the edge of a dry
    bed.
    """
    c, u = side
    middle = u - wave(c, star)[0]
    ahead = xi < u - star * _strength(c, star)
    fan = np.minimum(np.maximum((u + 2 * c - xi) / 3, star), c)
    celerity = np.where(star > c, np.where(ahead, c, star), fan)
    return celerity, np.where(star > c, np.where(ahead, u, middle), u + 2 * (c - fan)), middle


def sample(left: Water, right: Water, xi: Value) -> Water:
    """The celerity and the velocity of the Riemann solution at x / t = xi."""
    star = star_celerity(left, right)
    c_l, u_l, middle = _left_half(left, star, xi)
    c_r, u_r, _ = _left_half((right[0], -right[1]), star, -xi)
    on_left = (left[0] > 0) & (xi <= middle)
    return np.where(on_left, c_l, c_r), np.where(on_left, u_l, -u_r)
