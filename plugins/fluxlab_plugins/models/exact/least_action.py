"""The formula of Hopf (1950) and Lax (1957) for a scalar law with a convex or concave flux.

Of all the characteristics through a point, the one of least action gives the entropy solution. The
action gives the potential phi, where u = phi_x. A foot is the point where a characteristic starts.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fluxlab import Array, Value
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.models.exact.data_line import ends_of
from fluxlab_plugins.models.flux_shape import Law
from fluxlab_plugins.models.searches import Indices

#: The number of times at which an `outflow` end is checked for a shock that has left through it.
MOMENTS = 64


class Feet(NamedTuple):
    """The positions and times at which characteristics start, and the potential phi at each.

    They are ordered from left to right along the initial and boundary data.
    """

    x: Array
    t: Array
    potential: Array

    def at(self, k: Indices) -> "Feet":
        return Feet(self.x[k], self.t[k], self.potential[k])


def cheapest(cost: Callable[[Indices, Array], Array], count: int, x: Array) -> Indices:
    """For each x, the index k below `count` that minimises `cost(k, x)`.

    That k must not decrease as x grows. The answer for the middle x then splits the candidates for
    the other points, so that about count log(len(x)) costs are evaluated.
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
    """The potential phi at (x, t) that a straight path from each foot would give.

    It is negated for a concave flux, so that the least value is always the true one. `closely` is
    passed on to `Law.carried`.
    """
    distance, elapsed = x - feet.x, np.maximum(t - feet.t, 1e-300)
    u = law.carried(distance / elapsed, closely)
    # A path whose speed is outside the range of f' could tie with a true characteristic, so it gets
    # a small penalty.
    slowest, fastest = np.sort(law.table[1][[0, -1]])
    astray = abs(distance - np.clip(distance, slowest * elapsed, fastest * elapsed))
    fine = 1e-3 * (law.high - law.low) * astray
    return law.curvature * (feet.potential + u * distance - elapsed * law.flux(u)) + fine


def winners(law: Law, feet: Feet, x: Array, t: float) -> Indices:
    """For each x, the index of the foot whose path to (x, t) has the least action."""
    travel = (t - law.problem.start) * abs(law.table[1]).max()
    first, last = feet.x.searchsorted([x.min() - travel, np.nextafter(x.max() + travel, np.inf)])
    first = np.clip(first - 1, 0, len(feet.x) - 1)
    near = feet.at(slice(first, last + 1))
    return first + cheapest(lambda k, x: action(law, near.at(k), x, t), len(near.x), x)


def felt(law: Law, feet: Feet, t: float) -> Indices:
    """A mask of the feet that can affect the solution at time t.

    An `outflow` end feeds in its initial value only until a shock leaves through it. After that,
    the feet beyond that end are dropped.
    """
    kept = np.ones(len(feet.x), bool)
    for end, boundary, inward in ends_of(law.problem):
        beyond = inward * (feet.x - end) < 0
        if isinstance(boundary, Outflow) and beyond.any():
            kept &= ~beyond | _feeds(law, feet, beyond, end, t)
    return kept


def _feeds(law: Law, feet: Feet, beyond: Indices, end: float, t: float) -> bool:
    """Whether, at all times up to t, the state at the end comes from the feet at or `beyond` it."""
    outer = beyond | (abs(feet.x - end) < 1e-6 * np.ptp(law.problem.grid.domain))
    for moment in np.linspace(law.problem.start, t, MOMENTS + 1)[1:]:
        actions = np.where(feet.t < moment, action(law, feet, end, moment), np.inf)
        if actions[~outer].min() < actions[outer].min() - 1e-9 * np.ptp(feet.potential):
            return False
    return True


def in_first_period(law: Law, x: Array, elapsed: float, mean: float) -> Array:
    """The points x, shifted by whole periods so that their feet lie within a period of the domain.

    At any time, the foot of x is within one period of x - elapsed f'(mean), where `mean` is the
    mean of u.
    """
    a, b = law.problem.grid.domain
    return x - (b - a) * np.floor((x - elapsed * law.speed(np.array(mean)) - a) / (b - a))
