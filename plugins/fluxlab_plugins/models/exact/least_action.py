"""The formula of Hopf (1950) and Lax (1957): of the characteristics through a point, that of least
action holds. It gives the potential phi of a convex law in u = phi_x."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs
import numpy as np

from fluxlab import Array, Problem, State, Value
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.models.exact.data_line import ends_of
from fluxlab_plugins.models.exact.premises import anywhere, flux_anywhere, integral

#: The values of u at which a flux is examined.
VALUES = 20_001
#: The moments at which an open end is watched for a shock that leaves.
MOMENTS = 64

Indices = Any


class Feet(NamedTuple):
    """Where characteristics start, in order along the data, and the potential there."""

    x: Array
    t: Array
    potential: Array

    def at(self, k: Indices) -> "Feet":
        return Feet(self.x[k], self.t[k], self.potential[k])


def bisect(
    below: Callable[[Array], Value], a: Array, b: Array, halvings: int
) -> tuple[Array, Array]:
    for _ in range(halvings):
        middle = (a + b) / 2
        is_below = below(middle)
        a, b = np.where(is_below, middle, a), np.where(is_below, b, middle)
    return a, b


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


@attrs.frozen(slots=False)
class Law:
    """A flux of one variable, or a Hamiltonian of the slope, from `low` to `high`."""

    problem: Problem
    low: float
    high: float

    def flux(self, u: Array) -> Array:
        return self._each(u, lambda state: self.problem.model.flux(state)[0])

    def speed(self, u: Array) -> Array:
        return self._each(u, lambda state: self.problem.model.speeds(state)[1])

    def _each(self, u: Array, formula: Callable[[State], Value]) -> Array:
        # In one row, since a model may return its variables as the rows of an array.
        row = np.ravel(u)
        return np.reshape(formula(State([row], anywhere(self.problem))) + 0 * row, np.shape(u))

    @functools.cached_property
    def table(self) -> tuple[Array, Array]:
        u = np.linspace(self.low, self.high, VALUES)
        return u, self.speed(u)

    @staticmethod
    def is_of_u_alone(problem: Problem) -> bool:
        return flux_anywhere(problem, np.ones((1, 1))) is not None

    @functools.cached_property
    def is_sound(self) -> bool:
        """Whether the flux is finite and continuous, and the model's speed is its slope."""
        (u, speed), flux = self.table, self.flux(self.table[0])
        allowed = (u[1] - u[0]) * abs(np.diff(speed)).sum() + 1e-9 * abs(flux).max()
        return bool(np.ptp(flux - integral(speed, u)) <= allowed)

    @functools.cached_property
    def curvature(self) -> int:
        """1 if the flux is convex, -1 if it is concave, and 0 if neither."""
        speed = self.table[1]
        for sign in (1, -1):
            dips = np.maximum.accumulate(sign * speed) - sign * speed
            if dips.max() <= 1e-12 * abs(speed).max():
                return sign
        return 0

    def carried(self, speed: Array, closely: bool) -> Array:
        """The u that moves at this speed: from the table, and `closely` at a kink of f."""
        (values, speeds), sign = self.table, self.curvature
        u = np.interp(speed, speeds[::sign], values[::sign])
        if not (closely and abs(np.diff(speeds)).max() > np.ptp(speeds) / 1000):
            return u
        low, high = (np.clip(u + k * (values[1] - values[0]), self.low, self.high) for k in (-1, 1))
        return bisect(lambda v: sign * (self.speed(v) - speed) < 0, low, high, 24)[0]

    def action(self, feet: Feet, x: Value, t: Value, closely: bool = False) -> Array:
        """The potential that straight paths bring to (x, t), signed so that the least holds."""
        distance, elapsed = x - feet.x, np.maximum(t - feet.t, 1e-300)
        u = self.carried(distance / elapsed, closely)
        # A path that no wave can take would tie with the fastest wave's, but for a small fine.
        slowest, fastest = np.sort(self.table[1][[0, -1]])
        astray = abs(distance - np.clip(distance, slowest * elapsed, fastest * elapsed))
        fine = 1e-3 * (self.high - self.low) * astray
        return self.curvature * (feet.potential + u * distance - elapsed * self.flux(u)) + fine

    def winners(self, feet: Feet, x: Array, t: float) -> Indices:
        """The foot of least action for each x."""
        travel = (t - self.problem.start) * abs(self.table[1]).max()
        first, last = feet.x.searchsorted(
            [x.min() - travel, np.nextafter(x.max() + travel, np.inf)]
        )
        first = np.clip(first - 1, 0, len(feet.x) - 1)
        near = feet.at(slice(first, last + 1))
        return first + cheapest(lambda k, x: self.action(near.at(k), x, t), len(near.x), x)

    def felt(self, feet: Feet, t: float) -> Indices:
        """Which feet count. An open end gives its first value only until a shock leaves by it."""
        kept = np.ones(len(feet.x), bool)
        for end, boundary, inward in ends_of(self.problem):
            beyond = inward * (feet.x - end) < 0
            if isinstance(boundary, Outflow) and beyond.any():
                kept &= ~beyond | self._feeds(feet, beyond, end, t)
        return kept

    def _feeds(self, feet: Feet, beyond: Indices, end: float, t: float) -> bool:
        outer = beyond | (abs(feet.x - end) < 1e-6 * np.ptp(self.problem.grid.domain))
        for moment in np.linspace(self.problem.start, t, MOMENTS + 1)[1:]:
            action = np.where(feet.t < moment, self.action(feet, end, moment), np.inf)
            if action[~outer].min() < action[outer].min() - 1e-9 * np.ptp(feet.potential):
                return False
        return True

    def in_first_period(self, x: Array, elapsed: float, mean: float) -> Array:
        """Periodic points, moved by whole periods to have their feet within a period of the domain.

        However late it is, a foot is within a period of where the `mean` would have come from.
        """
        a, b = self.problem.grid.domain
        return x - (b - a) * np.floor((x - elapsed * self.speed(np.array(mean)) - a) / (b - a))

    def is_fed_by(self, u: float, inward: int) -> bool:
        return bool(inward * self.speed(np.array(u)) > 0)
