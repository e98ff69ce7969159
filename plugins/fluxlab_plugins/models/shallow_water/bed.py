"""Hydrostatic reconstruction: where the bed steps at a face, both sides are put on one bed level.

That level is the higher bed, as in Audusse et al. (2004). Where the lower water does not reach it,
the upper water is driven by the whole drop down to the lower surface, after Chen and Noelle (2017).
"""

import functools
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fluxlab import Series, State, Value, Vector, term

#: A cell's bed is a peak or a pit if it is above or below both neighbours' by this share of the
#: depth.
TOOTH = 0.05


def has_tooth(beds: Sequence[Value], depth: Value) -> Value:
    """Whether the bed has a peak or a pit that is one cell wide.

    A high-order scheme makes a lake at rest oscillate over such a bed.
    """
    rises = [b - a for a, b in pairwise(beds)]
    teeth = (np.maximum(np.minimum(a, -b), np.minimum(-a, b)) for a, b in pairwise(rises))
    return functools.reduce(np.maximum, teeth, 0.0) > TOOTH * depth


def higher_bed(left: State, right: State) -> Value:
    """The higher of the two beds at a face.

    If the beds are Taylor series of equal value, the derivatives are taken from the upstream side.
    Otherwise round-off would choose the side.
    """
    a, b = left.bed, right.bed
    higher = np.maximum(a, b)
    if not isinstance(higher, Series):
        return higher
    upstream = (a + b + np.sign(term(left[1] + right[1])) * (a - b)) / 2
    meet = abs(a - b) <= 1e-12 * (1 + abs(higher))
    return np.where(meet, upstream - term(upstream) + term(higher), higher)


def raised(
    g: float, u: State, flow: Sequence[Value], other: State, bed: Value, keeps_energy: bool
) -> tuple[State, Vector]:
    """The state `u` raised onto the level `bed`, and what the step adds to the flux on its side.

    `flow` holds the depth of `u` and the components of its velocity, and `other` is the state
    across the face.
    """
    h, velocity, *across = flow
    above = np.maximum(h + (u.bed - bed), 0.0)
    discharge, push = above * velocity, -g * h * np.maximum(u.bed - other.bed - other[0], 0.0)
    if keeps_energy:
        depth, speed = _at_the_same_head(g, term(h), term(velocity), term(bed - u.bed))
        above = above + (depth - term(above))
        discharge = discharge + (depth * speed - term(discharge))
        push = push + depth * speed * (velocity - speed)
    on_top = u.holding([above, discharge, *(above * v for v in across)], bed=bed)
    return on_top, Vector([0.0, push + g / 2 * (h**2 - above**2), *(0.0 for _ in across)])


def _at_the_same_head(g: float, h: Value, velocity: Value, rise: Value) -> tuple[Value, Value]:
    """The depth and velocity that keep the discharge and the energy head over a rise of the bed.

    If the head is too low to carry the whole discharge, the flow on top is critical.
    """
    energy = np.maximum(h - rise + velocity**2 / (2 * g), 1e-50)
    most = np.sqrt(g * (2 * energy / 3) ** 3)
    discharge = np.clip(h * velocity, -most, most)
    depth = bernoulli(energy, abs(discharge) / most, is_fast=velocity**2 > g * h)
    is_raised = (rise > 0) & (depth > 0)
    return np.where(is_raised, depth, h), np.where(is_raised, discharge / depth, velocity)


def bernoulli(energy: Value, share: Value, is_fast: Value) -> Value:
    """A root h of h + q^2 / (2 g h^2) = energy, where q is this `share` of the critical discharge.

    It is the supercritical root where `is_fast`, and the subcritical root elsewhere.
    """
    angle = 2 / 3 * np.arcsin(np.minimum(share, 1.0))
    fast = 2 * np.sin(angle / 2) ** 2 + np.sqrt(3) * np.sin(angle)
    return energy / 3 * np.where(is_fast, fast, 1 + 2 * np.cos(angle))
