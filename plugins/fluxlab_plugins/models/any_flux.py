"""The wave speeds and Riemann solution of a scalar law, derived from a flux of any shape."""

import contextlib
import copy
import functools
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, pairwise
from typing import Self

import attrs
import numpy as np

from fluxlab import (
    Array,
    InputError,
    Model,
    Preparation,
    Problem,
    Reconstruction,
    State,
    Value,
    Window,
    derivative,
    warn,
)
from fluxlab_plugins.models import flux_shape
from fluxlab_plugins.models.flux_shape import Points
from fluxlab_plugins.reconstructions.eno import Eno
from fluxlab_plugins.reconstructions.muscl import Minmod, Muscl
from fluxlab_plugins.reconstructions.polynomial_weno import PolynomialWeno
from fluxlab_plugins.reconstructions.weno import Weno

#: A stencil holds a jump if its second difference exceeds this share of its first difference.
ROUGH = 0.1


def between(left: State, right: State, parts: int) -> list[State]:
    """The states that divide the range from `left` to `right` into equal parts, ends included."""
    return [left, *(left + k / parts * (right - left) for k in range(1, parts)), right]


def _passed(points: Points, a: Value, b: Value) -> Iterator[tuple[Value, Value, Value]]:
    """For each point (u, value), the triple: whether u lies strictly between a and b, u, value."""
    low, high = np.minimum(a, b), np.maximum(a, b)
    return (((low < u) & (u < high), u, value) for u, value in points)


def _range(values: Iterable[Value]) -> tuple[Value, Value]:
    listed = list(values)
    return functools.reduce(np.minimum, listed), functools.reduce(np.maximum, listed)


@attrs.frozen(slots=False, kw_only=True)
class AnyFlux(Model, Preparation):
    """A scalar law whose flux f need not be convex.

    Between two states, f and f' take their extreme values at those states or at local extrema. The
    local extrema are listed before a run if possible. Otherwise, as when they move with x or t,
    they are searched for at each face.
    """

    #: The local extrema of f, and those of f' (the inflections of f), or None if they are not
    #: listed.
    _listed: tuple[Points, Points] | None = attrs.field(init=False, default=None, repr=False)
    #: Without such a list, the number of parts into which the range between two states is divided.
    _parts: int = attrs.field(init=False, default=flux_shape.PARTS, repr=False)
    #: The lower and upper bounds of the u for which the flux is real, each None if there is none.
    _support: tuple[Value, Value] = attrs.field(init=False, default=(None, None), repr=False)

    def speeds(self, u: State) -> tuple[Value, Value]:
        (speed,) = derivative(lambda v: self.flux(u.holding(v)), u, [1.0])
        return speed, speed

    def fan(self, left: State, right: State) -> tuple[Value, Value]:
        if self._listed is None:
            return _range(self.speeds(u)[1] for u in between(left, right, self._parts))
        ends, bends = [self.speeds(u)[1] for u in (left, right)], self._listed[1]
        inner = (np.where(on, speed, ends[0]) for on, _, speed in _passed(bends, left[0], right[0]))
        return _range([*ends, *inner])

    def troubled(self, cells: Window[State]) -> Value:
        """Whether the stencil has a jump across an inflection of f, or spans three inflections.

        A high-order scheme can converge there to a weak solution that is not the entropy solution.
        """
        if self._listed is not None and not self._listed[1]:
            return False
        behind, own, ahead = cells[-cells.radius][0], cells[0], cells[cells.radius][0]
        jumps = abs(ahead - 2 * own[0] + behind) > ROUGH * abs(ahead - behind)
        low, high = _range(u[0] for u in cells)
        low, high = np.where(jumps, behind, low), np.where(jumps, ahead, high)
        if self._listed is None:
            states = between(own.holding([low]), own.holding([high]), self._parts)
            rises = [b - a for a, b in pairwise(self.speeds(u)[1] for u in states)]
            # Where f is linear its speed does not change, so the last non-zero change is carried
            # on, to find a change of sign across that stretch.
            latest = accumulate(rises, lambda before, rise: np.where(rise == 0, before, rise))
            passed = [a * b < 0 for a, b in pairwise(latest)]
        else:
            passed = [on for on, _, _ in _passed(self._listed[1], low, high)]
        return sum(np.where(on, 1.0, 0.0) for on in passed) > np.where(jumps, 0.0, 2.0)

    def riemann(self, left: State, right: State) -> State:
        """The state between the two of least flux if left < right, else of most (Osher 1984)."""
        # If the flux is discontinuous in x at this face, it is evaluated on the upwind side.
        x, forward = "xy"[self.sweep_axis], self.speeds(left)[1] + self.speeds(right)[1] >= 0
        place = {x: np.where(forward, left.place[x], right.place[x])}
        left, right = left.holding(left, **place), right.holding(right, **place)
        direction = np.sign(right[0] - left[0])
        best, least = left[0], direction * self.flux(left)[0]
        for on, u, flux in [*self._sonic(left, right), (True, right[0], self.flux(right)[0])]:
            lower = on & (direction * flux < least)
            best, least = np.where(lower, u, best), np.where(lower, direction * flux, least)
        return left.holding([best])

    def _sonic(self, left: State, right: State) -> Iterator[tuple[Value, Value, Value]]:
        """The candidate extrema of f, each as (whether it is between the states, u, f(u))."""
        if self._listed is not None:
            yield from _passed(self._listed[0], left[0], right[0])
            return
        samples = [(u, self.speeds(u)[1]) for u in between(left, right, self._parts)]
        for (a, at_a), (b, at_b) in pairwise(samples):
            root = a + np.where(at_a * at_b < 0, np.divide(at_a, at_a - at_b), 0.0) * (b - a)
            yield True, root[0], self.flux(root)[0]

    def _supported(self, u: Value) -> Value:
        """u, clipped to where the flux is real, since round-off or a stage may overstep that."""
        low, high = self._support
        u = u if low is None else np.maximum(u, low)
        return u if high is None else np.minimum(u, high)

    def _find_support(self, flux: Callable[[Array, float], Value]) -> None:
        with contextlib.suppress(InputError):  # A flux in y or q has no single interval.
            object.__setattr__(self, "_support", flux_shape.support(flux))

    def prepared_for_run(self, problem: Problem, method: Reconstruction, end: float) -> Self:
        prepared = copy.copy(self)
        with np.errstate(all="ignore"):
            low, high = flux_shape.data_range(problem, end)
            if not np.isfinite(high - low):  # The solver says what is wrong with the data.
                return self
            if listed := flux_shape.listed_extremes(problem, low, high):
                object.__setattr__(prepared, "_listed", listed)
                reach = (high - low or 1.0) * problem.model.has_term("source")
                bends = any(low - reach < u < high + reach for u, _ in listed[1])
            else:
                parts, bends = flux_shape.parts_needed(problem, end, low, high)
                object.__setattr__(prepared, "_parts", parts)
        if bends and not _is_cautious(method):
            warn(
                "the flux is not convex, and at its shocks this scheme may converge to a "
                "solution that is not the entropy solution; use ENO, WENO or limiter=minmod"
            )
        return prepared


def _is_cautious(method: Reconstruction) -> bool:
    """Whether the reconstruction never steepens a jump.

    Under a non-convex flux, steepening can join a shock to a rarefaction at the wrong state.
    """
    if isinstance(method, Muscl):
        return isinstance(method.limiter, Minmod)
    return method.radius == 0 or isinstance(method, Eno | Weno | PolynomialWeno)
