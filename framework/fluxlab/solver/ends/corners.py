"""The corners of a plane. The bottom and the top go on under the ghost cells of left and right."""

import functools
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.equations.rotation import turned
from fluxlab.interfaces.boundary import BoundaryCondition, End
from fluxlab.solver.ends.equal_cells import NEAR
from fluxlab.solver.ends.side import Side

Sides = Sequence[Side]
#: The cells from each side inward that an end may see of the initial state.
FRAME = 32


def fields_along_y(fields: Mapping[str, Value], sides: Sides) -> dict[str, Value]:
    """The fields as the bottom sees them, given the left side and the right."""
    varying = {name: field for name, field in fields.items() if np.ndim(field)}
    if not varying:
        return dict(fields)
    rows = np.array(list(varying.values()))
    ghosts = [condition.ghost_fields(end, rows[..., :: end.inward]) for end, condition in sides]
    return {**fields, **dict(zip(varying, _turned(rows, ghosts, sides), strict=True))}


def initial_frame(initial: Callable[[], Array]) -> Callable[[], tuple[Array, Array]]:
    """The initial state beside left and right, and beside bottom and top, if an end asks for it."""

    @functools.cache
    def frame() -> tuple[Array, Array]:
        u = np.asarray(initial())
        return u[..., _outermost(u.shape[2])], u[:, _outermost(u.shape[1])]

    return frame


def initial_along_y(columns: Array, rows: Array, sides: Sides, end: End) -> Array:
    """That frame as the bottom sees it."""
    ghosts = [c.ghosts(e, columns[..., :: e.inward], e.problem.start, 0.0) for e, c in sides]
    shape, near = (*columns.shape[:2], end.width), _outermost(columns.shape[1])
    u = _turned(rows, [np.broadcast_to(each, shape)[:, near] for each in ghosts], sides)
    return np.array(turned(end.problem.model, list(u)))


def ghosts_along_y(side: Side, u: Array, t: float, dt: float) -> Array:
    """Those of the bottom or the top, whose condition takes and gives the variables turned."""
    (end, condition), (variables, lines, cells) = side, u.shape
    order = turned(end.problem.model, range(variables))
    if order != sorted(order):
        # Turning copies the cells, so a built-in end gets only the outermost, which it reads.
        near = [*range(min(cells, NEAR)), *range(max(cells - end.width, NEAR), cells)]
        u = (u[..., near] if _is_built_in(condition) else u)[order]
    ghosts = np.broadcast_to(condition.ghosts(end, u, t, dt), (variables, lines, end.width))[order]
    return ghosts if condition.passive else _finite_in_corners(ghosts, end.width)


def _is_built_in(condition: BoundaryCondition) -> bool:
    """Along with all the conditions that it is made of."""
    parts = [each for each in vars(condition).values() if isinstance(each, BoundaryCondition)]
    package = str(condition.ghosts.__module__).partition(".")[0]
    return package in ("fluxlab", "fluxlab_plugins") and all(map(_is_built_in, parts))


def _finite_in_corners(ghosts: Array, width: int) -> Array:
    """Data need have no value beyond their side. There, those of its last line go on."""
    if np.isfinite(ghosts).all():
        return ghosts
    own = np.pad(ghosts[:, width:-width], [(0, 0), (width, width), (0, 0)], "edge")
    return np.where(np.isfinite(ghosts).all(axis=0), ghosts, own)


def _outermost(count: int) -> list[int]:
    return [*range(min(count, FRAME)), *range(max(count - FRAME, FRAME), count)]


def _turned(cells: Array, ghosts: Sequence[Array], sides: Sides) -> Array:
    shape = *cells.shape[:2], sides[0][0].width
    left, right = (np.broadcast_to(each, shape) for each in ghosts)
    return np.concatenate([left[..., ::-1], cells, right], axis=-1).transpose(0, 2, 1)
