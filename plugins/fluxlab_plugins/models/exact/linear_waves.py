"""Linear systems, solved exactly by following their characteristics back."""

import functools
from typing import TYPE_CHECKING

import numpy as np

from fluxlab import Array, BoundaryCondition, Problem, State, Value, Waves, dot
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.models.exact import premises
from fluxlab_plugins.models.exact.data_line import DataLine, ends_of
from fluxlab_plugins.models.exact.premises import Solution, acts_as

if TYPE_CHECKING:
    from fluxlab_plugins.models.linear_system import LinearSystem


def linear_solution(model: "LinearSystem", problem: Problem) -> Solution | None:
    if model.has_source:
        return problem.unsolved(premises.SOURCE)
    line = DataLine(problem)
    u = premises.initial_values(problem, line.inside)
    if (waves := _waves(problem, u)) is None:
        return problem.unsolved("the flux is not that of waves with constant speeds")
    speeds = waves.speeds
    echoes = len(speeds) == 1 or (len(speeds) == 2 and speeds[0] * speeds[1] < 0)
    for end, boundary, inward in ends_of(problem):
        reflects = not (boundary.periodic or isinstance(boundary, Exact | Outflow))
        known = boundary.periodic or acts_as(boundary, type(boundary))
        if not (known and model.can_follow(boundary)) or (reflects and not echoes):
            return problem.unsolved(premises.unsupported(boundary))
        if isinstance(boundary, Outflow) and boundary.degree:
            strengths = np.array(list(waves.split(u)))
            for speed, strength in zip(speeds, strengths, strict=True):
                level = strength + abs(strengths).max() * 2  # Then round-off counts as flat.
                flat = premises.is_flat_beside(problem, end, line.inside, level, boundary.degree)
                if inward * speed > 0 and not flat:
                    return problem.unsolved(premises.EXTRAPOLATED)
    strength = functools.partial(_strength, model, line, waves)
    return lambda x, t: list(waves.join(strength(k, x, t) for k in range(len(speeds))))


def _waves(problem: Problem, u: Array) -> Waves | None:
    """The model's waves, or None unless its flux is the constant matrix that they define times u.

    The flux is tested on the data `u`, and on states from 1e-6 to 1e6 in size, which a boundary
    might let in.
    """
    count = len(u)
    sizes = np.outer([1, -1], np.geomspace(1e-6, 1e6, 25)).ravel()
    u = np.hstack([u, np.kron(np.eye(count), sizes), np.tile(sizes, (count, 1))])
    if (flux := premises.flux_anywhere(problem, u)) is None:
        return None
    waves = problem.model.waves(State([0.0] * count, premises.anywhere(problem)))
    speeds, right, left = (np.array(each, float) for each in waves)
    right = right.T
    noise = 1e-12 * (abs(right * speeds) @ abs(left)) @ abs(u)
    return waves if (abs(flux - (right * speeds) @ left @ u) <= noise).all() else None


def _strength(
    model: "LinearSystem", line: DataLine, waves: Waves, k: int, x: Value, t: Value
) -> Value:
    """The strength of wave k at (x, t).

    Its characteristic is traced back through its reflections to the start, and the reflections are
    then applied in order of time. This is a formula in x, so that averaging it over cells finds
    narrow features wherever they have moved to.
    """
    problem = line.problem
    reflections: list[tuple[BoundaryCondition, int, Value, Value, Value]] = []
    (a, b), longest = problem.grid.domain, np.max(t) - problem.start
    while True:
        speed = waves.speeds[k]
        end, boundary = (a, problem.left) if speed > 0 else (b, problem.right)
        foot = x - speed * (t - problem.start)
        strength = dot(waves.left[k], model.initial_at(problem, line.source_of(foot)))
        if boundary.periodic or isinstance(boundary, Exact | Outflow) or not speed or longest <= 0:
            break
        entered = (foot - end) * speed < 0
        longest -= (b - a) / abs(speed) if reflections else 0.0
        x, t = end, np.where(entered, t - (x - end) / speed, problem.start)
        reflections.append((boundary, k, t, entered, strength))
        if len(waves.speeds) == 1:  # With only one wave, there is no other wave to be reflected.
            break
        k = 1 - k
    for boundary, k, t, entered, original in reversed(reflections):
        strength = np.where(entered, model.entering(problem, boundary, k, t, strength), original)
    return strength
