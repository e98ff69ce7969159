"""The ghost cells in the corners of a plane.

The left and right conditions are applied first. The bottom and the top then extend along x over
those ghost cells, and so fill the corners.
"""

import functools
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.equations.rotation import rotated
from fluxlab.inspection.origin import is_built_in
from fluxlab.interfaces.boundary import BoundaryCondition, Side
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.problem import Problem
from fluxlab.solver.ends.equal_cells import NEAR
from fluxlab.solver.parallel.strip import Strip

Sides = Sequence[Side]
#: How many cells of the initial state, from each side inward, a boundary condition may see.
FRAME = 32


def fields_along_y(fields: Mapping[str, Value], sides: Sides) -> dict[str, Value]:
    """The fields as the bottom sees them: transposed, with the left and right ghost cells added."""
    varying = {name: field for name, field in fields.items() if np.ndim(field)}
    if not varying:
        return dict(fields)
    rows = np.array(list(varying.values()))
    ghosts = [condition.ghost_fields(end, rows[..., :: end.inward]) for end, condition in sides]
    return {**fields, **dict(zip(varying, _transposed(rows, ghosts, sides), strict=True))}


def initial_frame(initial: Callable[[], Array]) -> Callable[[], tuple[Array, Array]]:
    """A cached function that gives the border of the initial state, `FRAME` cells deep.

    It returns the columns beside the left and right sides, and the rows beside the bottom and the
    top. Nothing is computed unless a boundary condition asks for it.
    """

    @functools.cache
    def frame() -> tuple[Array, Array]:
        u = np.asarray(initial())
        return u[..., _outermost(u.shape[2])], u[:, _outermost(u.shape[1])]

    return frame


def initial_along_y(columns: Array, rows: Array, sides: Sides, along_y: Model) -> Array:
    """The border of the initial state as the bottom sees it.

    The `rows` are extended by the left and right ghost cells, then transposed and rotated.
    """
    ghosts = [c.ghosts(e, columns[..., :: e.inward], e.problem.start, 0.0) for e, c in sides]
    shape, near = (*columns.shape[:2], sides[0].end.width), _outermost(columns.shape[1])
    u = _transposed(rows, [np.broadcast_to(each, shape)[:, near] for each in ghosts], sides)
    return np.array(rotated(along_y, list(u)))


def ghosts_along_y(side: Side, u: Array, t: float, dt: float) -> Array:
    """The ghost cells of the bottom or the top.

    The variables are rotated for the condition, and its result is rotated back.
    """
    (end, condition), (variables, lines, cells) = side, u.shape
    order = rotated(end.problem.model, range(variables))
    if order != sorted(order):
        # Rotating copies the cells. A built-in condition reads only those near the two sides, so
        # only those are copied for it.
        near = [*range(min(cells, NEAR)), *range(max(cells - end.width, NEAR), cells)]
        u = (u[..., near] if _is_built_in(condition) else u)[order]
    ghosts = np.broadcast_to(condition.ghosts(end, u, t, dt), (variables, lines, end.width))[order]
    return ghosts if condition.passive else _finite_in_corners(ghosts, end.width)


def _is_built_in(condition: BoundaryCondition) -> bool:
    """Whether the condition, and every condition that it contains, is shipped with fluxlab."""
    parts = [each for each in vars(condition).values() if isinstance(each, BoundaryCondition)]
    return is_built_in(str(condition.ghosts.__module__)) and all(map(_is_built_in, parts))


def _finite_in_corners(ghosts: Array, width: int) -> Array:
    """Replace corner ghost cells that are not finite by those of the side's nearest line.

    The corners lie beyond the side, where the user's boundary data need not be defined.
    """
    if np.isfinite(ghosts).all():
        return ghosts
    own = np.pad(ghosts[:, width:-width], [(0, 0), (width, width), (0, 0)], "edge")
    return np.where(np.isfinite(ghosts).all(axis=0), ghosts, own)


def _outermost(count: int) -> list[int]:
    return [*range(min(count, FRAME)), *range(max(count - FRAME, FRAME), count)]


def _transposed(cells: Array, ghosts: Sequence[Array], sides: Sides) -> Array:
    shape = *cells.shape[:2], sides[0][0].width
    left, right = (np.broadcast_to(each, shape) for each in ghosts)
    return np.concatenate([left[..., ::-1], cells, right], axis=-1).transpose(0, 2, 1)


def across_strips(problem: Problem, values: Array) -> Array:
    """Under MPI, join each strip's values into what the bottom sees of the whole plane.

    The lines are the last axis. No rank has room for all of them, so the result holds the `FRAME`
    lines beside the bottom and beside the top. The lines between those are replaced by two, which
    hold their columns' least and greatest values.
    """
    strip = problem.grid
    if not isinstance(strip, Strip):
        return values
    count, ranks = strip.plane.lines, strip.ranks
    # `values` may lack the lines in the middle of the strip, and includes some lines of the
    # neighbouring strips. `held` lists which line of the plane each entry is.
    is_whole = values.shape[-1] == strip.lines
    held = strip.own if is_whole else [strip.own[k] for k in _outermost(strip.lines)]
    wanted = set(_outermost(count)) & set(ranks.lines(count, ranks.rank))
    own = {line: values[..., k] for k, line in enumerate(held) if line in wanted}
    parts, lows, highs = zip(*ranks.gathered((own, values.min(-1), values.max(-1))), strict=True)
    lines = [each for part in parts for each in part.values()]
    if count > 2 * FRAME:
        lines[FRAME:FRAME] = np.min(lows, axis=0), np.max(highs, axis=0)
    return np.stack(lines, axis=-1)
