"""The formula of Hopf (1950) and Lax (1957): of the characteristics through a point, that of least
action holds. It gives the potential phi of a convex law in u = phi_x."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fluxlab import Array, Value
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.models.exact.data_line import ends_of
from fluxlab_plugins.models.flux_shape import Law
from fluxlab_plugins.models.searches import Indices

#: The moments at which an open end is watched for a shock that leaves.
MOMENTS = 64


class Feet(NamedTuple):
    """Where characteristics start, in order along the data, and the potential there."""

    x: Array
    t: Array
    potential: Array

    def at(self, k: Indices) -> "Feet":
        return Feet(self.x[k], self.t[k], self.potential[k])


def cheapest(cost: Callable[[Indices, Array], Array], count: int, x: Array) -> Indices:
    """For each x, the k below `count` of least `cost(k, x)`, where that k rises with x.

    The middle point's answer splits the choices for the rest, so this takes count log(x) costs.
    """
    points, back = np.unique(x, return_inverse=True)
    stride = 2 ** len(points).bit_length()
    best = np.where(np.arange(stride + 1) == 0, 0, count - 1)
    while stride := stride // 2:
        new = np.arange(stride, len(points) + 1, 2 * stride)
        lengths = best[new + stride] - best[new - stride] + 1
        starts, owner = lengths.cumsum() - lengths, np.repeat(np.arange(len(new)), lengths)
        k = np.arange(len(owner)) + (best[new - stride] - starts)[owner]
        costs = cost(k, points[new - 1][owner])
        dearer = costs > np.minimum.reduceat(costs, starts)[owner]
        best[new] = np.minimum.reduceat(np.where(dearer, count, k), starts)
    return best[1:][back]


def action(law: Law, feet: Feet, x: Value, t: Value, closely: bool = False) -> Array:
    """The potential that straight paths bring to (x, t), signed so that the least holds."""
    distance, elapsed = x - feet.x, np.maximum(t - feet.t, 1e-300)
    u = law.carried(distance / elapsed, closely)
    # A path that no wave can take would tie with the fastest wave's, but for a small fine.
    slowest, fastest = np.sort(law.table[1][[0, -1]])
    astray = abs(distance - np.clip(distance, slowest * elapsed, fastest * elapsed))
    fine = 1e-3 * (law.high - law.low) * astray
    return law.curvature * (feet.potential + u * distance - elapsed * law.flux(u)) + fine


def winners(law: Law, feet: Feet, x: Array, t: float) -> Indices:
    """The foot of least action for each x."""
    travel = (t - law.problem.start) * abs(law.table[1]).max()
    first, last = feet.x.searchsorted([x.min() - travel, np.nextafter(x.max() + travel, np.inf)])
    first = np.clip(first - 1, 0, len(feet.x) - 1)
    near = feet.at(slice(first, last + 1))
    return first + cheapest(lambda k, x: action(law, near.at(k), x, t), len(near.x), x)


def felt(law: Law, feet: Feet, t: float) -> Indices:
    """Which feet count. An open end gives its first value only until a shock leaves by it."""
    kept = np.ones(len(feet.x), bool)
    for end, boundary, inward in ends_of(law.problem):
        beyond = inward * (feet.x - end) < 0
        if isinstance(boundary, Outflow) and beyond.any():
            kept &= ~beyond | _feeds(law, feet, beyond, end, t)
    return kept


def _feeds(law: Law, feet: Feet, beyond: Indices, end: float, t: float) -> bool:
    outer = beyond | (abs(feet.x - end) < 1e-6 * np.ptp(law.problem.grid.domain))
    for moment in np.linspace(law.problem.start, t, MOMENTS + 1)[1:]:
        actions = np.where(feet.t < moment, action(law, feet, end, moment), np.inf)
        if actions[~outer].min() < actions[outer].min() - 1e-9 * np.ptp(feet.potential):
            return False
    return True


def in_first_period(law: Law, x: Array, elapsed: float, mean: float) -> Array:
    """Periodic points, moved by whole periods to have their feet within a period of the domain.

    However late it is, a foot is within a period of where the `mean` would have come from.
    """
    a, b = law.problem.grid.domain
    return x - (b - a) * np.floor((x - elapsed * law.speed(np.array(mean)) - a) / (b - a))
