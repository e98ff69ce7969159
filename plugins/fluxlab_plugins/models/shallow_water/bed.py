"""Where the bed steps at a face: the water on either side, brought to one level.

The level is that of Audusse et al. (2004), the higher bed. Where the lower water does not reach
it, the upper water is pushed by the whole fall between them, after Chen and Noelle (2017).
"""

import functools
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fluxlab import Series, State, Value, Vector, term

#: The share of the depth by which a cell's bed may stand out from both its neighbours'.
TOOTH = 0.05


def has_tooth(beds: Sequence[Value], depth: Value) -> Value:
    """Whether a peak or a pit is one cell wide. High order over such a bed sets a lake swinging."""
    rises = [b - a for a, b in pairwise(beds)]
    teeth = (np.maximum(np.minimum(a, -b), np.minimum(-a, b)) for a, b in pairwise(rises))
    return functools.reduce(np.maximum, teeth, 0.0) > TOOTH * depth


def higher_bed(left: State, right: State) -> Value:
    """Where two series meet, the slope is the upstream one, or round-off would choose it."""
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
    """The water of `u` on top of the step, and what the step adds to its flux.

    `flow` is its depth and the components of its velocity.
    """
    h, velocity, *across = flow
    above = np.maximum(h + (u.bed - bed), 0.0)
    discharge, push = above * velocity, -g * h * np.maximum(u.bed - other.bed - other[0], 0.0)
    if keeps_energy:
        depth, speed = _at_the_same_head(g, term(h), term(velocity), term(bed - u.bed))
        above, discharge = (
            above + (depth - term(above)),
            discharge + (depth * speed - term(discharge)),
        )
        push = push + depth * speed * (velocity - speed)
    on_top = u.holding([above, discharge, *(above * v for v in across)], bed=bed)
    return on_top, Vector([0.0, push + g / 2 * (h**2 - above**2), *(0.0 for _ in across)])


def _at_the_same_head(g: float, h: Value, velocity: Value, rise: Value) -> tuple[Value, Value]:
    """Depth and velocity above a rise. If the head cannot carry all, the flow there is critical."""
    energy = np.maximum(h - rise + velocity**2 / (2 * g), 1e-50)
    most = np.sqrt(g * (2 * energy / 3) ** 3)
    discharge = np.clip(h * velocity, -most, most)
    depth = bernoulli(energy, abs(discharge) / most, is_fast=velocity**2 > g * h)
    is_raised = (rise > 0) & (depth > 0)
    return np.where(is_raised, depth, h), np.where(is_raised, discharge / depth, velocity)


def bernoulli(energy: Value, share: Value, is_fast: Value) -> Value:
    """A root h of h + q^2 / (2 g h^2) = energy, where q is this share of the critical discharge."""
    angle = 2 / 3 * np.arcsin(np.minimum(share, 1.0))
    fast = 2 * np.sin(angle / 2) ** 2 + np.sqrt(3) * np.sin(angle)
    return energy / 3 * np.where(is_fast, fast, 1 + 2 * np.cos(angle))
