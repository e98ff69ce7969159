"""Recognising a Riemann problem in a case, whatever expressions it is written with."""

from collections.abc import Callable, Sequence

import numpy as np

from fluxlab import Array, BoundaryCondition, Model, Problem, State, Value
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.boundaries.wall import Wall
from fluxlab_plugins.models.exact import premises
from fluxlab_plugins.models.exact.premises import VARYING_FLUX, Solution
from fluxlab_plugins.models.searches import bisect

#: The number of values of x / t at which the solution is sampled to check it.
RAYS = 20_001


@np.errstate(all="ignore")
def riemann_solution(
    problem: Problem, sample: Callable[[State, State, Array], Value]
) -> Solution | None:
    """The solution `sample(left, right, x / t)`, if the initial data are two constant states.

    The solution is NaN from the time at which a boundary reflects one of its waves.
    """
    model, ends = problem.model, (problem.left, problem.right)
    if (jump := _jump(problem)) is None:
        return problem.unsolved("the initial data are not two constant states")
    for end in ends:
        if not premises.acts_as(end, Exact, Outflow, Wall):
            return problem.unsolved(premises.unsupported(end))
    origin, left, right = jump

    def at(xi: Array) -> Array:
        return np.array(np.broadcast_arrays(xi, *sample(left, right, xi))[1:])

    xi = _rays(model, at, left, right)
    u = at(xi)
    if (flux := premises.flux_anywhere(problem, u)) is None:
        return problem.unsolved(VARYING_FLUX)
    if not _conserves(xi, u, flux):
        return problem.unsolved(f"the waves known to {model.title()} do not obey its flux")
    echoes = [
        (abs(x - origin), _echoing(model, end, outward, xi, left.holding(u)), end)
        for x, end, outward in zip(problem.grid.domain, ends, (-1, 1), strict=True)
    ]

    def solution(x: Array, t: float) -> Sequence[Value]:
        elapsed = max(t - problem.start, 1e-300)
        for distance, speed, end in echoes:
            if speed * elapsed > distance:
                return premises.unknown_by_now(
                    x, len(left), f"{end.title()} has sent a wave back by then"
                )
        return list(at((x - origin) / elapsed))

    return solution


def _jump(problem: Problem) -> tuple[float, State, State] | None:
    """The position of the jump and the states beside it, if the data are otherwise constant."""
    (a, b), x = problem.grid.domain, premises.initial_probes(problem)
    # A jump exactly at an end counts only if that end is `exact`, where the data go on beyond it.
    below, above = [a] * isinstance(problem.left, Exact), [b] * isinstance(problem.right, Exact)
    x = np.array([*below, *x, *above])
    u = premises.initial_values(problem, x)
    if (u[:, 0] == u[:, -1]).all():
        return None
    first, last = (np.flatnonzero((u != u[:, [k]]).any(axis=0))[k] for k in (0, -1))
    # A sample point may fall on the jump itself and have a third value, so the change may be spread
    # over a distance of the size of round-off.
    if x[last] - x[first] > 1e-13 * max(abs(a), abs(b)):
        return None
    before, after = x[first - 1], x[first]
    _, after = bisect(
        lambda y: (premises.initial_values(problem, y) == u[:, 0]).all(), before, after
    )
    left, right = (State(u[:, k], problem.place(x[k], problem.start)) for k in (0, -1))
    return float(after), left, right


def _differ(a: Array, b: Array, u: Array) -> Value:
    """For each column, whether the states a and b differ by more than the round-off in `u`."""
    return (abs(a - b) > 1e-12 * abs(u).max(axis=1, keepdims=True) + 1e-30).any(axis=0)


def _rays(model: Model, at: Callable[[Array], Array], left: State, right: State) -> Array:
    """Values of x / t that span all the waves, which may outrun the speeds of both states."""
    usual = max(abs(speed) for u in (left, right) for speed in model.speeds(u))
    reach = np.ldexp(float(usual) or 2.0**-60, np.arange(121))
    behind, ahead = at(-reach), at(reach)
    both = np.hstack([behind, ahead])
    within = _differ(behind, behind[:, -1:], both) | _differ(ahead, ahead[:, -1:], both)
    return 1.01 * reach[np.argmin(within)] * np.linspace(-1, 1, RAYS)


def _conserves(xi: Array, u: Array, flux: Array) -> bool:
    """Whether u(x / t) is a weak solution: f - xi u + the integral of u is then constant."""
    residual = np.ptp(flux - xi * u + premises.integral(u, xi), axis=1)
    noise = 1e-9 * (abs(flux) + xi[-1] * abs(u)).max(axis=1) + 1e-30
    return bool((residual <= 2 * (xi[1] - xi[0]) * abs(np.diff(u)).sum(axis=1) + noise).all())


def _echoing(model: Model, end: BoundaryCondition, outward: int, xi: Array, u: State) -> float:
    """The speed toward an end of the first wave that the end would reflect, or 0 if there is none.

    It is infinite for a wall that the initial state beside it does not satisfy.
    """
    if isinstance(end, Exact):
        return 0.0
    cells, toward = np.array(list(u))[:, ::outward], outward * xi[::outward]
    echoes = _differ(cells[:, 1:], cells[:, :-1], cells)
    if isinstance(end, Outflow):
        each = model.waves(u).speeds if model.has_waves else model.speeds(u)
        speeds = outward * np.array(np.broadcast_arrays(xi, *each)[1:])[:, ::outward]
        # Ghost cells that copy the last cell let rarefactions and contacts out, since these move at
        # a characteristic speed. A shock, or any wave under extrapolation of a higher degree,
        # disturbs the characteristics that enter behind it.
        rides = (abs(speeds - toward) < 3 * (xi[1] - xi[0])).any(axis=0)
        passes = (rides[1:] | rides[:-1]) & (not end.degree)
        echoes &= ~passes & (speeds.min(axis=0)[:-1] < 0)
    elif _differ(np.array(model.parity or 0).reshape(-1, 1) * cells, cells, cells)[-1]:
        return np.inf
    return float(toward[1:][echoes].max(initial=0.0))
