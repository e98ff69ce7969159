"""States that one wave joins to the water inside an end. Velocities are positive inward."""

import numpy as np

from fluxlab import Value
from fluxlab_plugins.models.exact.dam_break import Water, wave

#: The Newton steps that refine the estimate in `carrying`.
NEWTON_STEPS = 2


def free_outflow(inside: Water) -> Water:
    """The celerity and the velocity of the largest outflow that the water inside can supply.

    That is critical flow, or the state inside if it already leaves supercritically.
    """
    c_inner, v_inner = inside
    invariant = v_inner - 2 * c_inner
    c = np.clip(-invariant / 3, 0.0, c_inner)
    return c, invariant + 2 * c


def carrying(inside: Water, gq: Value) -> Value:
    """The celerity on the wave curve at which g times the discharge is `gq`."""
    c_inner, v_inner = inside
    # The first estimate takes the discharge along the wave curve as a parabola in the depth, which
    # is right to a few per cent for rarefactions and bores alike.
    slope, rise = v_inner + c_inner, gq / c_inner**2 - v_inner
    root = np.sqrt(np.maximum(slope**2 + 3 * c_inner * rise, 0.0))
    c = np.sqrt(c_inner * (c_inner + 2 * (root - slope) / 3))
    for _ in range(NEWTON_STEPS):
        change, steepness, _ = wave(c_inner, c)
        v = v_inner + change
        c = c - (c * v - gq / c) / np.maximum(2 * v + c * steepness, 1e-6 * c)
    return c
