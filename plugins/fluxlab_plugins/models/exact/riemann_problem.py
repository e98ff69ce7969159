"""Recognising a Riemann problem in a case, whatever expressions it is written with."""

from collections.abc import Callable, Sequence

import numpy as np

from fluxlab import Array, Problem, State, Value
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.boundaries.wall import Wall

Solution = Callable[[Array, float], Sequence[Value]]
PROBES = 20_001


def initial_values(problem: Problem, x: Value) -> Array:
    """The conserved variables at the start, as `(variable, point)`."""
    return np.array(np.broadcast_arrays(x, *problem.model.initial_at(problem, x))[1:], dtype=float)


def riemann_solution(
    problem: Problem, sample: Callable[[State, State, Array], Value]
) -> Solution | None:
    """The solution, by `sample(left, right, x / t)`, if the data are two constant states.

    It is NaN once a wave has met a wall.
    """
    ends = list(zip(problem.grid.domain, (problem.left, problem.right), strict=True))
    if not all(isinstance(boundary, Exact | Outflow | Wall) for _, boundary in ends):
        return None
    x = np.linspace(*problem.grid.domain, PROBES)
    u = initial_values(problem, x)
    jumps = np.flatnonzero((np.diff(u) != 0).any(axis=0))
    # A probe may fall on the jump itself, and have a third value there.
    if len(jumps) == 0 or jumps[-1] - jumps[0] > 1:
        return None
    before, after = x[jumps[0]], x[jumps[-1] + 1]
    while before < (middle := (before + after) / 2) < after:
        is_left = (initial_values(problem, middle) == u[:, 0]).all()
        before, after = (middle, after) if is_left else (before, middle)
    left, right = (State(u[:, k], problem.place(x[k], problem.start)) for k in (0, -1))

    def solution(x: Array, t: float) -> Sequence[Value]:
        def at(places: Array) -> Array:
            return np.array(
                list(sample(left, right, (places - after) / max(t - problem.start, 1e-300)))
            )

        for (end, boundary), state in zip(ends, (left, right), strict=True):
            if isinstance(boundary, Wall):
                mirrored = np.multiply(problem.model.parity or 0, list(state))
                if not np.allclose(at(np.array([end]))[:, 0], mirrored, rtol=1e-12, atol=1e-30):
                    return [np.nan * x for _ in state]
        return list(at(x))

    return solution
