"""Exact solutions of u_t + f(u)_x = 0 for one variable."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fluxlab import Array, Problem, State, Value
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.boundaries.inflow import Inflow
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.models.exact import premises
from fluxlab_plugins.models.exact.data_line import DataLine, ends_of
from fluxlab_plugins.models.exact.least_action import Feet, felt, in_first_period, winners
from fluxlab_plugins.models.exact.premises import Solution, initial_values, integral
from fluxlab_plugins.models.exact.riemann_problem import riemann_solution
from fluxlab_plugins.models.flux_shape import VALUES, Law
from fluxlab_plugins.models.searches import Indices, bisect, largest_fall, reversals

#: The narrowest peak, as a share of a cell, that is sure to be found when a solution is averaged.
NARROWEST = 1 / 16
#: The most peaks and troughs that the data may have. Each may form a shock or a kink, which must be
#: located when the solution is averaged.
MAX_EXTREMA = 400
UNSOUND = "the flux is not continuous over the data, or its speed is not its slope"


def scalar_solution(problem: Problem) -> Solution | None:
    """The entropy solution, for a flux that depends on u alone."""
    if problem.model.has_source:
        return problem.unsolved(premises.SOURCE)
    if not Law.is_of_u_alone(problem):
        return problem.unsolved(premises.VARYING_FLUX)
    line = DataLine(problem)
    u = initial_values(problem, line.inside)
    if not Law(problem, u.min(), u.max()).is_sound:
        return problem.unsolved(UNSOUND)
    hull = functools.cache(lambda left, right: _hull(Law(problem, left, right)))
    if solution := riemann_solution(problem, lambda a, b, xi: [np.interp(xi, *hull(a[0], b[0]))]):
        return solution
    if why := premises.unsupported_end(problem, Exact, Outflow, Inflow):
        return problem.unsolved(why)
    at = functools.lru_cache(maxsize=1)(lambda t: _Characteristics(line, t))
    return lambda x, t: at(t).solution(x)


def _hull(law: Law) -> tuple[Array, Array]:
    """The Riemann solution from `law.low` on the left to `law.high`, as a table of x / t and u.

    For a flux of any shape, x / t is the slope of its convex or concave hull (Osher 1984).
    """
    from scipy.optimize import isotonic_regression

    u = np.linspace(law.low, law.high, 5 * VALUES)
    slopes = isotonic_regression(np.diff(law.flux(u)) / np.diff(u)).x
    return slopes, np.concatenate([u[:1], (u[2:-1] + u[1:-2]) / 2, u[-1:]])


class _Characteristics:
    """The characteristics that leave the initial and the inflow data up to the time t.

    The parameter s labels their starting points (feet). It is x along the initial data; beyond an
    `inflow` end, its distance from the end is the time since the start.
    """

    def __init__(self, line: DataLine, t: float) -> None:
        self.line, self.problem, self.t = line, line.problem, t
        self.elapsed = t - self.problem.start
        inside = self.foot(line.inside)[2]
        self.mean = integral(inside, line.inside)[-1] / np.ptp(line.inside)
        self.s = np.unique(np.concatenate([line.inside, *self._beyond(inside)]))
        x, times, self.u = self.foot(self.s)
        self.law = law = Law(self.problem, self.u.min(), self.u.max())
        self.feet = Feet(x, times, integral(self.u, x) - integral(law.flux(self.u), times))
        self.arrived = x + law.speed(self.u) * (t - times)
        self.crossed = largest_fall(self.arrived) > 1e-12 * abs(self.arrived).max()
        self.obstacle = self._obstacle(inside)
        if self.crossed and not self.obstacle:
            kept = felt(law, self.feet, t)
            self.s, self.arrived, self.feet = self.s[kept], self.arrived[kept], self.feet.at(kept)

    def foot(self, s: Array) -> tuple[Array, Array, Array]:
        """The position and the time at which characteristic s starts, and the u that it carries."""
        problem, x, t = self.problem, s, self.problem.start + 0 * s
        u = initial_values(problem, self.line.source_of(s))[0]
        for end, boundary, inward in ends_of(problem):
            if isinstance(boundary, Inflow):
                past = inward * (end - s)
                x, t = np.where(past > 0, end, x), t + np.maximum(past, 0.0)
                u = np.where(past > 0, self._given(boundary, end, inward, t), u)
        return x, t, u

    def _given(self, inflow: Inflow, end: float, inward: int, t: Value) -> Value:
        """The value of u that an inflow prescribes at the time t."""
        problem = self.problem
        there = initial_values(problem, self.line.source_of(np.array(end)))
        return inflow.guess(problem.model, State(there, problem.place(np.array(end), t)), inward)[0]

    def _beyond(self, inside: Array) -> list[Array]:
        """The values of s beyond the ends whose characteristics may enter the domain."""
        problem, law, parts = self.problem, Law(self.problem, 0.0, 0.0), []
        reach = self.line.reach(self.elapsed * abs(law.speed(inside)).max())
        for (end, boundary, inward), held in zip(ends_of(problem), inside[[0, -1]], strict=True):
            if isinstance(boundary, Inflow):
                given = functools.partial(self._given, boundary, end, inward)
                if self.elapsed > 0:
                    times = premises.probes(problem, given, problem.start, self.t)
                    parts.append(end - inward * (np.append(times, self.t) - problem.start))
            elif not isinstance(boundary, Outflow) or law.is_fed_by(held, inward):
                parts.append(self.line.beyond(end, boundary, inward, reach))
        return parts

    def _obstacle(self, inside: Array) -> str | None:
        """The reason why these characteristics do not determine the solution, if there is one."""
        problem, law, speeds = self.problem, self.law, self.law.table[1]
        if not law.is_sound:
            return UNSOUND
        for (end, boundary, inward), held in zip(ends_of(problem), inside[[0, -1]], strict=True):
            if isinstance(boundary, Inflow) and (inward * speeds).min() < 0:
                return "waves may leave through the 'inflow' end"
            degree = (isinstance(boundary, Outflow) and boundary.degree) or 0
            flat = premises.is_flat_beside(problem, end, self.line.inside, inside, degree)
            if degree and law.is_fed_by(held, inward) and not flat:
                return premises.EXTRAPOLATED
        if not law.curvature and (self.crossed or 20 * abs(np.diff(self.u)).max() > np.ptp(self.u)):
            return "the flux is not convex, and the solution has a shock or the data a jump"
        extrema, _ = reversals(self.u, noise=1e-9 * abs(self.u).max())
        if len(extrema) > MAX_EXTREMA:
            return "the data rise and fall too often to follow"
        if self._has_narrow_peak():
            return "the data have a peak much narrower than a cell"
        return None

    def _has_narrow_peak(self) -> bool:
        """Whether the data rise and fall steeply within less than `NARROWEST` of a cell."""
        cell, waits = self.problem.grid.sizes.max(), abs(np.diff(self.feet.t))
        along = np.cumsum(np.diff(self.feet.x) + abs(self.law.table[1]).max() * waits)
        gentle = np.ptp(self.u) * np.diff(along, prepend=0.0) / (NARROWEST * cell)
        before, after = reversals(self.u, noise=gentle + 1e-9 * abs(self.u).max())
        return bool((along[after] - along[before] < NARROWEST * cell).any())

    def solution(self, x: Array) -> Sequence[Value]:
        if self.obstacle:
            return premises.unknown_by_now(x, 1, self.obstacle)
        x, arrived = np.asarray(x), self.arrived
        if self.problem.left.periodic:
            x = in_first_period(self.law, x, self.elapsed, self.mean)
        slack = 1e-9 * np.ptp(self.problem.grid.domain)
        if x.min() < arrived.min() - slack or x.max() > arrived.max() + slack:
            return premises.unknown_by_now(x, 1, premises.FAR_DATA)
        near = winners(self.law, self.feet, x, self.t) if self.crossed else arrived.searchsorted(x)
        low = self._walked(near, -1, lambda k: arrived[k] > x)
        high = self._walked(near, 1, lambda k: arrived[k] < x)
        return [self._traced(self.s[low], self.s[high], x)]

    def _walked(self, k: Indices, step: int, too_near: Callable[[Indices], Any]) -> Indices:
        """Move each index k in the direction of `step`, by doubling steps, while it is `too_near`.

        This finds a characteristic that arrives on the required side of x, to bracket the one
        through x.
        """
        last = len(self.s) - 1
        k = np.minimum(k, last)
        while (going := too_near(k) & (k != (last if step > 0 else 0))).any():
            k, step = np.where(going, np.clip(k + step, 0, last), k), 2 * step
        return k

    def _traced(self, low: Array, high: Array, x: Array) -> Array:
        """The value on the characteristic through each x, whose foot is between low and high."""

        def position(s: Array) -> Array:
            x0, t0, u = self.foot(s)
            return x0 + speed(u) * (self.t - t0)

        speed = self.law.speed
        low, high = bisect(lambda s: position(s) < x, low, high, 12)
        (x0, t0, u_low), u_high = self.foot(low), self.foot(high)[2]
        behind, gap = x - position(low), position(high) - position(low)
        u = u_low + (u_high - u_low) * np.clip(np.where(gap > 0, behind / gap, 0.0), 0, 1)
        # Where the data jump, both characteristics start at one point, and only their speeds part
        # them. Then x lies in a rarefaction, where u solves f'(u) = (x - x0) / (t - t0).
        fan = (speed(u_high) - speed(u_low)) * (self.t - t0) > 0.999 * abs(gap)
        if fan.any():
            wanted = ((x - x0) / (self.t - t0))[fan]
            u[fan] = bisect(lambda v: speed(v) < wanted, u_low[fan], u_high[fan], 50)[0]
        return u
