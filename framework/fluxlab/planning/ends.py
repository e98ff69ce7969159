"""Building the `End` that each boundary condition sees, and adapting the condition to it."""

import functools
from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array, Value
from fluxlab.grids.rectangle import Rectangle
from fluxlab.interfaces.boundary import BoundaryCondition, End, Side
from fluxlab.interfaces.problem import Problem
from fluxlab.planning.narrow_data.side import with_face_means
from fluxlab.solver.ends import corners
from fluxlab.solver.ends.corners import across_strips
from fluxlab.solver.ends.equal_cells import EqualEnd
from fluxlab.solver.ends.prepared_formula import PreparedFormula
from fluxlab.solver.parallel.strip import initial_cells, ranks_of

#: A model's fields by name, each an array over the cells or one number.
Fields = Mapping[str, Value]


def all_sides(
    directions: Sequence[Problem],
    fields: Fields,
    width: int,
    equal: Sequence[EqualEnd],
    of_points: bool,
) -> list[Side]:
    """Left and right; and on a plane bottom and top, which reach into the corners."""
    x, *across = directions
    if not across:
        return both_ends(x, fields, width, equal, of_points)
    frame = corners.initial_frame(lambda: initial_cells(directions[0]))
    x, y = map(with_face_means, directions)
    assert isinstance(y.grid, Rectangle)
    sides = both_ends(x, fields, width, (), of_points, lambda: frame()[0])

    def cells_along_y() -> Array:
        return corners.initial_along_y(*frame(), sides, y.model)

    # Every rank adapts the bottom and the top, so each needs the fields and the initial state of
    # the whole plane, and not only those of its strip.
    seen = corners.fields_along_y(fields, sides)
    seen = {name: across_strips(x, f) if np.ndim(f) else f for name, f in seen.items()}
    start = across_strips(x, cells_along_y()) if ranks_of(x).size > 1 else None
    wider = attrs.evolve(y, grid=y.grid.widened(width))
    initial = cells_along_y if start is None else lambda: start
    return sides + both_ends(wider, seen, width, (), of_points, initial)


def both_ends(
    problem: Problem,
    fields: Fields,
    width: int,
    equal: Sequence[EqualEnd] = (),
    of_points: bool = False,
    initial: Callable[[], Array] | None = None,
) -> list[Side]:
    """The left end and the right, each with its condition adapted to it."""
    if problem.left.periodic != problem.right.periodic:
        raise InputError("boundary: one end is periodic and the other is not; make both so")
    grid, outward = problem.grid, np.arange(width + 1)
    compiler = functools.partial(PreparedFormula, problem.shape[1])
    ends = []
    for side, condition in enumerate((problem.left, problem.right)):
        inward, cells = 1 - 2 * side, equal[side].cells if equal else np.asarray
        faces = grid.domain[side] - inward * grid.sizes[-side] * outward
        seen = {name: cells(f[..., ::inward]) if np.ndim(f) else f for name, f in fields.items()}
        end = End(problem, "right" if side else "left", faces, seen, compiler)

        end = attrs.evolve(end, holds_points=of_points, equal_cells=cells, at_start=initial)
        ends.append(adapted(condition, end))
    return ends


def adapted(condition: BoundaryCondition, end: End) -> Side:
    try:
        condition = condition.adapt(end)
        if condition.gives("next_memory") and end.problem.grid.across:
            raise InputError(
                f"{condition.title()} keeps one memory, and a side would need one at each of its "
                "cells; it works in one dimension only, so give this side its data in t, x and y"
            )
        if condition.gives("next_memory") and condition.gives("first_memory"):
            end = attrs.evolve(end, memory=np.array(condition.first_memory(end), float).ravel())
    except InputError as error:
        raise InputError(f"{end.key}: {error}") from None
    return Side(end, condition)
