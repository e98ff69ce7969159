"""Viscosity solutions of phi_t + H(phi_x) = 0, by the two formulas of Hopf (1965)."""

import functools
from collections.abc import Sequence

import numpy as np

from fluxlab import Array, Problem, Value
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.models.exact import least_action, premises
from fluxlab_plugins.models.exact.data_line import DataLine, ends_of
from fluxlab_plugins.models.exact.least_action import Feet
from fluxlab_plugins.models.exact.premises import Solution, initial_values
from fluxlab_plugins.models.flux_shape import VALUES, Law
from fluxlab_plugins.models.searches import argmin, largest_fall

#: The least distance, as a share of the domain, over which a slope is not lost in round-off.
SPACING = 1e-8


def viscosity_solution(problem: Problem) -> Solution | None:
    """The solution, if either H (over the data's slopes) or the data are convex or concave."""
    if problem.model.has_source:
        return problem.unsolved(premises.SOURCE)
    if not Law.is_of_u_alone(problem):
        return problem.unsolved("the Hamiltonian depends on more than the slope")
    if why := premises.unsupported_end(problem, Exact, Outflow):
        return problem.unsolved(why)
    data = _Data(problem)
    if obstacle := data.obstacle():
        return problem.unsolved(obstacle)
    if data.inner_law.curvature:
        return data.hopf_lax
    for sign in () if problem.left.periodic else (1, -1):
        if largest_fall(-sign * data.slopes) <= 1e-6 * np.ptp(data.slopes):
            return functools.partial(data.envelope, sign)
    return problem.unsolved("neither the Hamiltonian nor the initial data are convex or concave")


class _Data:
    """The initial data phi, sampled at points y, and the two formulas that evolve them."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.line = problem, DataLine(problem)
        self.length = float(np.ptp(problem.grid.domain))
        self.y = self._spaced(self.line.inside)
        self.phi = initial_values(problem, self.y)[0]
        self.slopes = np.diff(self.phi) / np.diff(self.y)
        # Beyond an open end, phi continues with its slope at that end. The slope is a one-sided
        # difference of second order, over a step long enough not to be lost in round-off.
        ends, step = np.array(problem.grid.domain), 1e-6 * self.length * np.array([1, -1])
        near, far = (initial_values(problem, ends + k * step)[0] for k in (1, 2))
        self.end_slopes = (4 * near - far - 3 * initial_values(problem, ends)[0]) / (2 * step)
        self.inner_law, self._line_within = self.law(self.y), functools.cache(self._line)

    def _spaced(self, y: Array) -> Array:
        """The sorted points y, without those too close to their predecessor to give a slope."""
        apart = np.diff(y, prepend=-np.inf) > SPACING * self.length
        return y[apart]

    def start(self, x: Array) -> Array:
        """The initial phi at any x. Beyond an open end it continues as a straight line."""
        source = self.line.source_of(x)
        slope = 0.0 if self.problem.left.periodic else np.where(x < source, *self.end_slopes)
        return initial_values(self.problem, source)[0] + slope * (x - source)

    def law(self, y: Array) -> Law:
        """The Hamiltonian over the range of the data's slopes between the points y.

        Difference quotients fall short of the steepest slope, so the range is widened a little on
        each side where H stays convex or concave.
        """
        slopes = np.diff(self.start(y)) / np.diff(y)
        low, high = slopes.min(), slopes.max()
        margin, noise = 0.01 * (high - low), 1e-7 * (high - low)
        below, above = low - margin, high + margin
        ranges = [(below, above), (below, high - noise), (low + noise, above)]
        laws = (Law(self.problem, *each) for each in ranges)
        narrow = Law(self.problem, low + noise, high - noise)
        return next((law for law in laws if law.curvature and law.is_sound), narrow)

    def obstacle(self) -> str | None:
        """The reason why the formulas do not apply to these data and ends, or None if they do."""
        problem, law = self.problem, self.inner_law
        # The sample points cluster at a jump, so a jump shows as a large rise over almost no
        # distance. The last point, a period after the first, finds a jump where periodic ends join.
        probed = np.append(self.line.inside, self.line.inside[0] + self.length)
        rises, lengths = abs(np.diff(self.start(probed))), np.diff(probed)
        continuous = np.ptp(self.phi) * (1e-4 + lengths / (SPACING * self.length))
        if (rises > continuous + 1e-12 * abs(self.phi).max()).any():
            return "the initial data jump"
        if not law.is_sound:
            return "the Hamiltonian is not continuous over the slopes of the data"
        for (end, boundary, inward), slope in zip(ends_of(problem), self.end_slopes, strict=True):
            degree = boundary.degree if isinstance(boundary, Outflow) else None
            if degree == 0 and abs(slope) > 1e-6 * abs(self.slopes).max():
                return "an 'outflow' end of degree 0 puts a kink in the data"
            bends = abs(self.phi - self.start(np.array(end)) - slope * (self.y - end))
            raised = bends + np.ptp(self.phi)
            straight = premises.is_flat_beside(problem, end, self.y, raised, degree or 0)
            if degree and degree > 1 and law.is_fed_by(slope, inward) and not straight:
                return premises.EXTRAPOLATED
        return None

    def hopf_lax(self, x: Array, t: float) -> Sequence[Value]:
        """The Hopf-Lax formula: the minimum over y of phi(y) + t L((x - y) / t).

        L is the Legendre transform of H. For a concave H the maximum is taken.
        """
        problem, elapsed = self.problem, t - self.problem.start
        if elapsed <= 0:
            return [self.start(x)]
        travel = elapsed * abs(self.inner_law.table[1]).max()
        law, feet = self._line_within(self.line.reach(travel))
        if not (law.curvature and law.is_sound):
            return premises.unknown_by_now(x, 1, "the Hamiltonian is not convex beyond the ends")
        if problem.left.periodic:
            x = least_action.in_first_period(law, x, elapsed, 0.0)
        feet = feet.at(least_action.felt(law, feet, t))
        # Near a kink of the solution, two distant y give almost the same minimum. So the best y for
        # a point on either side of x is tried as well.
        sides = x + self.length / premises.PARTS * np.array([[-1], [0], [1]])
        k, last = (
            least_action.winners(law, feet, sides.ravel(), t).reshape(sides.shape),
            len(feet.x) - 1,
        )
        for outermost, boundary in ((0, problem.left), (last, problem.right)):
            if isinstance(boundary, Exact) and (k == outermost).any():
                return premises.unknown_by_now(x, 1, premises.FAR_DATA)
        around = feet.x[np.maximum(k - 2, 0)], feet.x[np.minimum(k + 2, last)]
        y = argmin(lambda y: least_action.action(law, self._feet(y), x, t), *around)
        return [
            law.curvature * least_action.action(law, self._feet(y), x, t, closely=True).min(axis=0)
        ]

    def _line(self, reach: float) -> tuple[Law, Feet]:
        """The Hamiltonian and the characteristics' feet, for data to `reach` past the ends."""
        parts = [self.line.inside]
        ends = ends_of(self.problem)
        for (end, boundary, inward), slope in zip(ends, self.end_slopes, strict=True):
            if not isinstance(boundary, Outflow) or self.inner_law.is_fed_by(slope, inward):
                parts.append(self.line.beyond(end, boundary, inward, reach))
        y = self._spaced(np.unique(np.concatenate(parts)))
        return self.inner_law if self.problem.left.periodic else self.law(y), self._feet(y)

    def _feet(self, y: Array) -> Feet:
        return Feet(y, self.problem.start + 0 * y, self.start(y))

    def envelope(self, sign: int, x: Array, t: float) -> Sequence[Value]:
        """Hopf's formula for concave (`sign` is 1) or convex (-1) initial data, under any H.

        Such data are the envelope of their tangents, and the tangent of slope p sinks at the rate
        H(p).
        """
        law, y = self.inner_law, self.line.inside
        phi, falling = self.start(y), np.maximum.accumulate(-sign * self.slopes)
        p = np.linspace(self.end_slopes[0], self.end_slopes[1], VALUES)

        def tangent(p: Array, x: Array) -> Array:
            # The line of slope p is laid through each of three samples around its point of contact.
            # The outermost of these lines is the tangent.
            near = y.searchsorted(self.y[falling.searchsorted(-sign * p)])
            touch = [np.clip(near + k, 0, len(y) - 1) for k in (-1, 0, 1)]
            height = np.max([sign * (phi[k] + p * (x - y[k])) for k in touch], axis=0)
            return height - sign * (t - self.problem.start) * law.flux(p)

        k = least_action.cheapest(lambda k, x: tangent(p[k], x), len(p), x)
        ends = np.sort([p[np.maximum(k - 1, 0)], p[np.minimum(k + 1, len(p) - 1)]], axis=0)
        return [sign * tangent(argmin(lambda p: tangent(p, x), *ends), x)]
