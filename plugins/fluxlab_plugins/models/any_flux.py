"""All that a scheme needs of a law in one variable, found from a flux that need not be convex."""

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

#: A second difference above this share of the first marks a jump.
ROUGH = 0.1


def between(left: State, right: State, parts: int) -> list[State]:
    return [left, *(left + k / parts * (right - left) for k in range(1, parts)), right]


def _passed(points: Points, a: Value, b: Value) -> Iterator[tuple[Value, Value, Value]]:
    """Each point, after whether it lies between a and b."""
    low, high = np.minimum(a, b), np.maximum(a, b)
    return (((low < u) & (u < high), u, value) for u, value in points)


def _range(values: Iterable[Value]) -> tuple[Value, Value]:
    listed = list(values)
    return functools.reduce(np.minimum, listed), functools.reduce(np.maximum, listed)


@attrs.frozen(slots=False, kw_only=True)
class AnyFlux(Model, Preparation):
    """Between two states, f and f' are extreme at the ends or at their own local extremes.

    These are listed before a run. If they move with x or t, they are searched for at each face.
    """

    #: The extremes of f, and those of f', which are its inflections.
    _listed: tuple[Points, Points] | None = attrs.field(init=False, default=None, repr=False)
    _parts: int = attrs.field(init=False, default=flux_shape.PARTS, repr=False)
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
        """A jump across an inflection of f, or any stencil across three of them.

        High order there can converge to a wrong solution.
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
            # Where f is straight, the last rise that was not 0 still counts.
            latest = accumulate(rises, lambda before, rise: np.where(rise == 0, before, rise))
            passed = [a * b < 0 for a, b in pairwise(latest)]
        else:
            passed = [on for on, _, _ in _passed(self._listed[1], low, high)]
        return sum(np.where(on, 1.0, 0.0) for on in passed) > np.where(jumps, 0.0, 2.0)

    def riemann(self, left: State, right: State) -> State:
        """The state of least flux between the two if u rises, else of most (Osher 1984)."""
        # If the flux jumps here, that of the side which the waves come from holds.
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
        """Where f may be extreme: whether that is between the two states, u, and f(u)."""
        if self._listed is not None:
            yield from _passed(self._listed[0], left[0], right[0])
            return
        samples = [(u, self.speeds(u)[1]) for u in between(left, right, self._parts)]
        for (a, at_a), (b, at_b) in pairwise(samples):
            root = a + np.where(at_a * at_b < 0, np.divide(at_a, at_a - at_b), 0.0) * (b - a)
            yield True, root[0], self.flux(root)[0]

    def _supported(self, u: Value) -> Value:
        """u, kept to where the flux is real, which round-off or a stage may overstep."""
        low, high = self._support
        u = u if low is None else np.maximum(u, low)
        return u if high is None else np.minimum(u, high)

    def _find_support(self, flux: Callable[[Array, float], Value]) -> None:
        with contextlib.suppress(InputError):  # It has y or q, and so no one interval.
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
    """Whether it never steepens a jump, which can join a shock to a fan at the wrong state."""
    if isinstance(method, Muscl):
        return isinstance(method.limiter, Minmod)
    return method.radius == 0 or isinstance(method, Eno | Weno | PolynomialWeno)
