"""Making the ends of a problem as their conditions see them, and adapting those to them."""

import functools
from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from fluxlab.basics.errors import InputError, warn
from fluxlab.basics.values import Array, Value
from fluxlab.engine.choice import Engine, UnrecordableError
from fluxlab.engine.kernel import MARGIN, Inputs, Memory, Outputs, Shape, padded
from fluxlab.engine.program import Instruction
from fluxlab.engine.recording.traced import Traced, pointwise
from fluxlab.grids.rectangle import Rectangle
from fluxlab.interfaces.boundary import BoundaryCondition, End
from fluxlab.interfaces.problem import Problem
from fluxlab.planning.narrow_data.side import with_face_means
from fluxlab.solver.ends import corners
from fluxlab.solver.ends.equal_cells import EqualEnd
from fluxlab.solver.ends.side import Side
from fluxlab.solver.parallel.strip import initial_cells

EndFormula = Callable[[Sequence[Value], Value], Sequence[Value]]


def all_sides(
    directions: Sequence[Problem],
    fields: Mapping[str, Value],
    width: int,
    engine: Engine,
    equal: Sequence[EqualEnd],
    of_points: bool,
) -> list[Side]:
    """Left and right; and on a plane bottom and top, which reach into the corners."""
    x, *across = directions
    if not across:
        return both_ends(x, fields, width, engine, equal, of_points)
    frame = corners.initial_frame(lambda: initial_cells(directions[0]))
    x, y = map(with_face_means, directions)
    assert isinstance(y.grid, Rectangle)
    sides = both_ends(x, fields, width, engine, (), of_points, lambda _: frame()[0])
    return sides + both_ends(
        attrs.evolve(y, grid=y.grid.widened(width)),
        corners.fields_along_y(fields, sides),
        width,
        engine,
        of_points=of_points,
        initial=lambda end: corners.initial_along_y(*frame(), sides, end),
    )


def both_ends(
    problem: Problem,
    fields: Mapping[str, Value],
    width: int,
    engine: Engine,
    equal: Sequence[EqualEnd] = (),
    of_points: bool = False,
    initial: Callable[[End], Array] | None = None,
) -> list[Side]:
    """The left end and the right, each with its condition adapted to it."""
    if problem.left.periodic != problem.right.periodic:
        raise InputError("boundary: one end is periodic and the other is not; make both so")
    grid, outward = problem.grid, np.arange(width + 1)
    compiler = functools.partial(_AtEnd, engine, problem.shape[1])
    ends = []
    for side, condition in enumerate((problem.left, problem.right)):
        inward, cells = 1 - 2 * side, equal[side].cells if equal else np.asarray
        faces = grid.domain[side] - inward * grid.sizes[-side] * outward
        seen = {name: cells(f[..., ::inward]) if np.ndim(f) else f for name, f in fields.items()}
        end = End(problem, "right" if side else "left", faces, seen, compiler)
        at_start = initial and functools.partial(initial, end)
        end = attrs.evolve(end, holds_points=of_points, equal_cells=cells, at_start=at_start)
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


@attrs.frozen
class _OfNumbers:
    formula: EndFormula

    def __call__(self, t: Value, *values: Value) -> Sequence[Value]:
        return self.formula(values, t)


@attrs.frozen
class _OfRows:
    formula: EndFormula

    def __call__(self, inputs: Inputs) -> Outputs:
        return Outputs(self.formula(inputs.grids[0], inputs.numbers[0]))


class _AtEnd:
    """What `End.compile` gives: part of the code of a recorded end, or a kernel along the side."""

    def __init__(self, engine: Engine, segments: int, formula: EndFormula, rows: int) -> None:
        self.engine, self.formula, self.segments = engine, formula, segments
        self.values, self.t = padded(rows, 1, segments), np.zeros(1)

    def __call__(self, values: Array, t: float) -> Array:
        if isinstance(values, Traced) or self.engine.name == "numpy":
            return self._evaluated(values, t)
        self._cells(self.values)[...], self.t[0] = values, t
        instruction, out = self._sweep
        instruction()
        return self._cells(out).copy()

    def _evaluated(self, values: Array, t: Value) -> Array:
        results = pointwise(_OfNumbers(self.formula), t, *values)
        return np.stack(np.broadcast_arrays(values[0], *results)[1:])

    def _cells(self, rows: Array) -> Array:
        return rows[:, 0, MARGIN : MARGIN + self.segments]

    @functools.cached_property
    def _sweep(self) -> tuple[Instruction, Array]:
        out = padded(len(self._evaluated(self._cells(self.values), self.t[0])), 1, self.segments)
        formula = _OfRows(self.formula)
        shape = Shape((len(self.values),), 1, 0, 1, reach=int(self.segments > 1))
        try:
            kernel = self.engine.kernel(formula, shape)
        except UnrecordableError as error:
            warn(f"an end runs on NumPy, since it cannot be recorded: {error}")
            kernel = Engine("numpy").kernel(formula, shape)
        memory = Memory([self.values], out, np.zeros((0, 1)), self.t)
        return kernel.bind(memory, range(self.segments)), out
