"""The Riemann problem of shallow water on a flat bed, wet or dry, as a formula (Toro 2001).

A side is given by its celerity c = sqrt(g h) and its velocity, so that gravity drops out.
"""

import numpy as np

from fluxlab import Value

NEWTON_STEPS = 5
Water = tuple[Value, Value]


def wave(side: Value, c: Value) -> tuple[Value, Value]:
    """The change of velocity across the wave that takes a celerity to c, and its derivative."""
    root = np.sqrt((1 / side**2 + 1 / c**2) / 2)
    rise = c * c - side * side
    shock = rise * root, 2 * c * root - rise / (2 * root * c**3)
    return np.where(c > side, shock[0], 2 * (c - side)), np.where(c > side, shock[1], 2.0)


def star_celerity(left: Water, right: Water) -> Value:
    (c_l, u_l), (c_r, u_r) = left, right
    shallower, closing = np.minimum(c_l, c_r), u_l - u_r
    two_fans = (c_l + c_r) / 2 + closing / 4
    # The curves are convex, so Newton's method descends from any bound. This one is near on a film.
    jump = np.maximum(2 * np.maximum(c_l, c_r) + closing, 0.0)
    c = np.minimum(two_fans, np.sqrt(shallower * (shallower + np.sqrt(2) * jump)))
    for _ in range(NEWTON_STEPS):
        (f_l, slope_l), (f_r, slope_r) = wave(c_l, c), wave(c_r, c)
        c = c - (f_l + f_r - closing) / (slope_l + slope_r)
    return np.where((shallower > 0) & (two_fans > 0), c, 0.0)


def _left_half(side: Water, star: Value, xi: Value) -> tuple[Value, Value, Value]:
    """Celerity and velocity at x / t = xi, and the velocity of the middle or of the shore."""
    c, u = side
    middle = u - wave(c, star)[0]
    ahead = xi < u - star / c * np.sqrt((star * star + c * c) / 2)
    fan = np.minimum(np.maximum((u + 2 * c - xi) / 3, star), c)
    celerity = np.where(star > c, np.where(ahead, c, star), fan)
    return celerity, np.where(star > c, np.where(ahead, u, middle), u + 2 * (c - fan)), middle


def sample(left: Water, right: Water, xi: Value) -> Water:
    """Celerity and velocity at x / t = xi."""
    star = star_celerity(left, right)
    c_l, u_l, middle = _left_half(left, star, xi)
    c_r, u_r, _ = _left_half((right[0], -right[1]), star, -xi)
    on_left = (left[0] > 0) & (xi <= middle)
    return np.where(on_left, c_l, c_r), np.where(on_left, u_l, -u_r)
