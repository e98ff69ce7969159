"""Exact solutions of advection-diffusion and of the viscous Burgers equation.

Both convolve the initial data, continued over the whole line, with the heat kernel. They are
written in terms of the data's running integral U, which is continuous, so that the trapezoidal rule
stays accurate where the data jump.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from fluxlab import Array, BoundaryCondition, Problem, State, Value
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.boundaries.inflow import Inflow
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.boundaries.wall import Wall
from fluxlab_plugins.models.exact import premises
from fluxlab_plugins.models.exact.data_line import DataLine, ends_of
from fluxlab_plugins.models.exact.premises import Solution, acts_as, initial_values

#: The heat kernel is cut off at this many standard deviations.
DEVIATIONS = 9
#: The trapezoidal rule is refined until it changes by less than TIGHT, relative to the data. If it
#: first reaches MAX_NODES under one kernel, or MAX_LATTICE in all, a change below LOOSE is
#: accepted.
TIGHT, LOOSE, MAX_NODES, MAX_LATTICE = 1e-11, 1e-5, 2**12, 2**19
#: A function that gives u(x) from the distances x - y to the nodes y, from U(y) less its value at
#: the node nearest to x, and from the time. The nodes run along the last axis.
Mean = Callable[[Array, Array, float], Array]


def heat_kernel(problem: Problem, speed: float, diffusion: float) -> Solution | None:
    """The solution of u_t + speed u_x = diffusion u_xx."""

    def mean(distance: Array, integral: Array, t: float) -> Array:
        weights = np.exp(-(distance**2) / (4 * diffusion * t))
        return -(weights * integral * distance).sum(-1) / weights.sum(-1) / (2 * diffusion * t)

    mirrors = () if speed else (1, -1)
    return _convolved(problem, mean, diffusion, mirrors, drift=speed, is_carried=False)


def cole_hopf(problem: Problem, viscosity: float) -> Solution | None:
    """The viscous Burgers solution, by the transformation of Hopf (1950) and Cole (1951)."""

    def mean(distance: Array, integral: Array, t: float) -> Array:
        action = integral + distance**2 / (2 * t)
        weights = np.exp((action.min(-1, keepdims=True) - action) / (2 * viscosity))
        return (weights * distance).sum(-1) / weights.sum(-1) / t

    return _convolved(problem, mean, viscosity, mirrors=(-1,), drift=0.0, is_carried=True)


def _convolved(
    problem: Problem,
    mean: Mean,
    diffusion: float,
    mirrors: tuple[int, ...],
    drift: float,
    is_carried: bool,
) -> Solution | None:
    """The solution that `mean` gives from the initial data, continued past the ends.

    `mirrors` are the signs that u may take in a reflection that leaves the equation unchanged.
    `drift` is a constant speed of advection, and `is_carried` says that u is advected at the speed
    u.
    """
    if why := premises.changed_equation(problem.model):
        return problem.unsolved(why)
    line = DataLine(problem)
    data, watched = _mirrored(problem, mirrors), []
    if data is None:
        data = lambda x: problem.model.initial_at(problem, line.source_of(x))[0]  # noqa: E731
        for end, boundary, _ in ends_of(problem):
            if not (boundary.periodic or acts_as(boundary, Exact)):
                if not _keeps(problem, boundary, end):
                    return problem.unsolved(premises.unsupported(boundary))
                watched.append(end)
    size = abs(initial_values(problem, line.inside)).max() or 1.0

    def on_the_line(x: Array, t: float) -> Array:
        sigma, travel = np.sqrt(2 * diffusion * t), is_carried * size * t
        if travel:  # The data beyond the ends may be larger, and so travel further.
            travel = max(travel, t * np.max(np.abs(data(x.min() + travel * np.arange(-2, 3)))))
        rule = functools.partial(_trapezoids, problem, data, mean, x - drift * t, t)
        reach, u = 2 * travel + DEVIATIONS * sigma, np.nan * x
        h, gap = sigma / 1.5, np.inf
        while 2 * reach / h <= MAX_NODES and np.ptp(x) / h <= MAX_LATTICE and not gap < TIGHT:
            before, u = u, rule(h, reach)
            h, gap = h / 2, abs(u - before).max() / size
        return u if gap < LOOSE else np.nan * x

    @functools.lru_cache(maxsize=1)
    def is_reached(t: float) -> bool:
        """Whether the solution has changed by time t at an open end, or one that holds u fixed."""
        ends = (np.array([end]) for end in watched)
        changes = (on_the_line(x, s * t) - data(x) for x in ends for s in np.arange(1, 17) / 16)
        return not all(abs(each) <= 1e-9 * size for each in changes)

    def solution(x: Array, t: float) -> Sequence[Value]:
        if t <= problem.start:
            return [data(x)]
        x = np.asarray(x)
        if is_reached(t - problem.start):
            return premises.unknown_by_now(x, 1, "the solution has reached an open end")
        problem.unsolved("the diffusion is too slight, or the data too rough, to integrate")
        at = functools.partial(on_the_line, t=t - problem.start)
        return [_interpolated(at, x.ravel(), TIGHT * size).reshape(x.shape)]

    return solution


def _interpolated(function: Callable[[Array], Array], x: Array, tolerance: float) -> Array:
    """A smooth but costly function at many points x, from a spline if that is accurate.

    The spline is accepted if a spline through every second knot predicts the other knots.
    """
    from scipy.interpolate import make_interp_spline

    for count in (n for n in (257, 2049) if 2 * n < len(x) and np.ptp(x) > 0):
        knots = np.linspace(x.min(), x.max(), count)
        if not np.isfinite(u := function(knots)).all():
            return np.nan * x
        if abs(make_interp_spline(knots[::2], u[::2], 9)(knots) - u).max() < 100 * tolerance:
            return make_interp_spline(knots, u, 9)(x)
    return function(x)


def _trapezoids(
    problem: Problem, data: Any, mean: Mean, x: Array, t: float, h: float, reach: float
) -> Array:
    """u at the points x, by the trapezoidal rule with spacing h over the nodes within `reach`."""
    grid: Any = problem.grid
    count, nearest = int(reach / h) + 1, np.rint((x - x.min()) / h).astype(int)
    y = x.min() + h * np.arange(-count, nearest.max() + count + 1)
    integral = np.cumsum(np.append(0.0, h * attrs.evolve(grid, sampling="average").sample(data, y)))
    parts = []
    for part in np.array_split(np.arange(len(x)), len(x) * count // 2**15 + 1):
        k = nearest[part, None] + np.arange(2 * count + 1)
        parts.append(mean(x[part, None] - y[k], integral[k] - integral[k[:, [count]]], t))
    return np.concatenate(parts)


def _mirrored(problem: Problem, signs: tuple[int, ...]) -> Callable[[Array], Value] | None:
    """The initial data continued by repeated reflection, or None unless both ends act as mirrors.

    An end is a mirror if it makes u even (1) or odd (-1) about it, and that sign is among `signs`.
    """
    (a, b), model = problem.grid.domain, problem.model

    def sign(boundary: BoundaryCondition, end: float) -> int:
        if acts_as(boundary, Wall):
            return (model.parity or (0,))[0]
        if acts_as(boundary, Outflow):
            return int(getattr(boundary, "degree", None) is None)
        return -_holds(problem, boundary, end, 0.0)

    left, right = sign(problem.left, a), sign(problem.right, b)
    if not {left, right} <= set(signs):
        return None

    def data(x: Array) -> Value:
        periods = np.floor((x - a) / (2 * (b - a)))
        y = x - 2 * (b - a) * periods
        (u,) = model.initial_at(problem, np.where(y > b, 2 * b - y, y))
        return np.where(periods % 2 == 1, left * right, 1.0) * np.where(y > b, right, 1.0) * u

    return data


def _holds(problem: Problem, boundary: BoundaryCondition, end: float, value: float) -> bool:
    """Whether the boundary is an `inflow` that holds u at this value for all time."""
    u = State([value], problem.place(np.array(end), problem.start))
    is_inflow = isinstance(boundary, Inflow) and acts_as(boundary, Inflow)
    return is_inflow and boundary.holds(problem.model, u)  # type: ignore[attr-defined]


def _keeps(problem: Problem, boundary: BoundaryCondition, end: float) -> bool:
    """Whether an end leaves the data beside it alone, for as long as nothing arrives there."""
    (value,) = initial_values(problem, DataLine(problem).source_of(np.array(end)))
    return acts_as(boundary, Outflow) or _holds(problem, boundary, end, float(value))
