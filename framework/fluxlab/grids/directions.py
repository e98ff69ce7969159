"""A two-dimensional problem, as a one-dimensional one along each axis."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fluxlab.equations import rotation
from fluxlab.grids.rectangle import Rectangle
from fluxlab.interfaces.boundary import SIDES
from fluxlab.interfaces.problem import Problem, Snapshot


def directions(problem: Problem) -> list[Problem]:
    """The one-dimensional problem along each axis; in one dimension, just the problem itself.

    In the problem along y, `left` is the bottom and `right` is the top.
    """
    grid = problem.grid
    if not isinstance(grid, Rectangle):
        return [problem]
    sides: dict[str, Any] = dict(zip(SIDES, problem.sides[2:] + problem.sides[:2], strict=True))
    along_y = attrs.evolve(problem, grid=grid.rotated(), **sides)
    return [_along(each, problem, axis) for axis, each in enumerate((problem, along_y))]


def seen_along(now: Snapshot, axis: int) -> Snapshot:
    """The solution as the problem along this axis sees it: for y, transposed and rotated."""
    problem = directions(now.problem)[axis]
    if not axis:
        return attrs.evolve(now, problem=problem)
    u = np.array(rotation.rotated(problem.model, list(now.u))).transpose(0, 2, 1)
    place = {name: np.atleast_2d(v).T if np.ndim(v) else v for name, v in now.place.items()}
    return Snapshot(problem, now.t, u, place)


def _along(problem: Problem, whole: Problem, axis: int) -> Problem:
    model, initial, exact = rotation.along(whole.model, axis), whole.initial, whole.exact()
    if isinstance(initial, Mapping):
        names = model.variables if set(initial) == set(model.variables) else model.primitives
        initial = {name: initial[name] for name in names}
    solution = exact and (lambda x, t: rotation.rotated(model, list(exact(x, t))))
    return attrs.evolve(problem, model=model, initial=initial, given_solution=solution)
