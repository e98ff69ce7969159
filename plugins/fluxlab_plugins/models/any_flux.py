"""All that a scheme needs of a law in one variable, found from a flux that need not be convex."""

import contextlib
import copy
import functools
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, pairwise, product
from typing import Self

import attrs
import numpy as np

from fluxlab import (
    Array,
    HamiltonJacobi,
    InputError,
    Model,
    Pair,
    Problem,
    Reconstruction,
    State,
    Value,
    Window,
    derivative,
    warn,
)
from fluxlab_plugins.boundaries.inflow import Inflow
from fluxlab_plugins.models import flux_shape
from fluxlab_plugins.models.exact.least_action import Law
from fluxlab_plugins.models.flux_shape import Points
from fluxlab_plugins.reconstructions.eno import Eno
from fluxlab_plugins.reconstructions.muscl import Minmod, Muscl
from fluxlab_plugins.reconstructions.polynomial_weno import PolynomialWeno
from fluxlab_plugins.reconstructions.weno import Weno

#: The parts into which the range between two states is cut, where extremes must be searched for.
PARTS, MAX_PARTS = 16, 256
#: The most extremes that are listed, and the most beyond the data in a flux that does not wave.
MAX_LISTED, FEW = 4000, 16
#: A second difference above this share of the first marks a jump.
ROUGH = 0.1
#: Where and when a flux is tried: unevenly, so that a periodic factor does not vanish at them all.
SHARES = (0.0, 0.23, 0.59, 1.0)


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
class AnyFlux(Model):
    """Between two states, f and f' are extreme at the ends or at their own local extremes.

    These are listed before a run. If they move with x or t, they are searched for at each face.
    """

    #: The extremes of f, and those of f', which are its inflections.
    _listed: tuple[Points, Points] | None = attrs.field(init=False, default=None, repr=False)
    _parts: int = attrs.field(init=False, default=PARTS, repr=False)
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

    def __for_run__(self, problem: Problem, method: Reconstruction, end: float) -> Self:
        prepared = copy.copy(self)
        with np.errstate(all="ignore"):
            low, high = _data_range(problem, end)
            if not np.isfinite(high - low):  # The solver says what is wrong with the data.
                return self
            if listed := _listed(problem, low, high):
                object.__setattr__(prepared, "_listed", listed)
                reach = (high - low or 1.0) * problem.model.has_term("source")
                bends = any(low - reach < u < high + reach for u, _ in listed[1])
            else:
                parts, bends = _parts(problem, end, low, high)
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


def _position(problem: Problem, share: float) -> Value:
    """The place this far along the domain, or along its diagonal."""
    grids = filter(None, (problem.grid, problem.grid.across))
    x, *across = (np.interp(share, [0, 1], grid.domain) for grid in grids)
    return Pair.of(x, across[0], problem.model.sweep_axis) if across else x


def _data_range(problem: Problem, end: float) -> tuple[float, float]:
    u = problem.model.initial(problem)
    if isinstance(problem.model, HamiltonJacobi):
        joined = np.append(u, u[..., :1], axis=-1) if problem.left.periodic else u
        sizes = problem.grid.sizes
        u = np.diff(joined) / ((sizes + np.roll(sizes, -1)) / 2)[: joined.shape[-1] - 1]
    inflows = [side for side in problem.sides if isinstance(side, Inflow)]
    times = np.linspace(problem.start, end, 1001)
    places = [_position(problem, share) for share in SHARES] if problem.grid.across else []
    signals = [signal for side in inflows for signal in side.given.values()]
    given = [f(times, x) for f in signals for x in places] or [f(times) for f in signals]
    values = np.concatenate([np.ravel(each) for each in (u, *given)])
    return problem.grid.span(values) if len(values) else (0.0, 0.0)


def _listed(problem: Problem, low: float, high: float) -> tuple[Points, Points] | None:
    """The extremes of f and f', if they stay where they are and are all that u can meet."""
    if not Law.is_of_u_alone(problem):
        return None
    law = Law(problem, low, high)
    # Without a source or an inflow, u keeps to the range of its data.
    confined = not problem.model.has_term("source") and all(end.passive for end in problem.sides)

    def within(far: bool) -> tuple[Points, Points]:
        u = flux_shape.around(low, high, far)
        return flux_shape.extremes(law.flux, u), flux_shape.extremes(law.speed, u)

    near, everywhere = within(far=False), within(far=True)
    count = len(near[0] + near[1])
    if count > MAX_LISTED:
        return None
    return (
        everywhere
        if len(everywhere[0] + everywhere[1]) <= count + FEW
        else near
        if confined
        else None
    )


def _parts(problem: Problem, end: float, low: float, high: float) -> tuple[int, bool]:
    """How many parts of the data's range tell the extremes and inflections of the flux apart,
    and whether it has inflections.
    """
    model, u, needed = problem.model, flux_shape.around(low, high, far=False)[::8], 0.0
    bends = False
    places = [_position(problem, share) for share in SHARES]
    times = np.interp(SHARES, [0, 1], [problem.start, end])
    for x, t in product(places, times):
        there = dict(zip(model.variables, model.initial_at(problem, x), strict=True))
        state = State([u], there | problem.place(x, t))
        try:
            curves = model.flux(state)[0] + 0 * u, model.speeds(state)[1] + 0 * u
        except AttributeError:  # It has coefficients, which are not known before the run.
            return PARTS, False
        turns, inflections = (flux_shape.turns(curve, u)[0] for curve in curves)
        marks, bends = np.union1d(turns, inflections), bends or len(inflections) > 0
        if len(gaps := np.diff(marks)):
            needed = max(needed, 2 * np.ptp(u) / 1.5 / max(np.median(gaps), u[1] - u[0]))
    if needed > 2 * MAX_PARTS:
        warn(
            "the flux has too many extremes over the range of the data to find them all at each "
            "face, so this may not be the entropy solution; narrow the range"
        )
    return int(np.clip(np.ceil(needed / 8) * 8, PARTS // 2, MAX_PARTS)), bends
