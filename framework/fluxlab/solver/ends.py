"""The two ends of a problem, as their conditions see them."""

import functools
from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

from fluxlab.engine.choice import Engine
from fluxlab.engine.program import Instruction
from fluxlab.engine.recording.traced import Traced, pointwise
from fluxlab.interfaces.boundary import BoundaryCondition, End
from fluxlab.interfaces.errors import InputError
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.values import Array, Value

EndFormula = Callable[[Sequence[Value], Value], Sequence[Value]]


def both_ends(
    problem: Problem, fields: Mapping[str, Value], width: int, engine: Engine
) -> list[tuple[End, BoundaryCondition]]:
    """The left end and the right, each with its condition adapted to it."""
    if problem.left.periodic != problem.right.periodic:
        raise InputError("boundary: one end is periodic and the other is not; make both so")
    grid, outward = problem.grid, np.arange(width + 1)
    compiler = functools.partial(_AtEnd, engine, problem.model.segments)
    reversed_fields = {name: f[::-1] if np.ndim(f) else f for name, f in fields.items()}
    (a, b), (first, last) = grid.domain, grid.sizes[[0, -1]]
    left = End(problem, "left", a - first * outward, fields, compiler)
    right = End(problem, "right", b + last * outward, reversed_fields, compiler)
    return [adapted(problem.left, left), adapted(problem.right, right)]


def adapted(condition: BoundaryCondition, end: End) -> tuple[End, BoundaryCondition]:
    try:
        condition = condition.adapt(end)
        if condition.gives("next_memory") and condition.gives("first_memory"):
            end = attrs.evolve(end, memory=np.array(condition.first_memory(end), float).ravel())
    except InputError as error:
        raise InputError(f"boundary.{end.side}: {error}") from None
    return end, condition


@attrs.frozen
class _OfNumbers:
    formula: EndFormula

    def __call__(self, t: Value, *values: Value) -> Sequence[Value]:
        return self.formula(values, t)


class _AtEnd:
    """What `End.compile` gives: part of the code of a recorded end, or a call of its own."""

    def __init__(self, engine: Engine, segments: int, formula: EndFormula, rows: int) -> None:
        self.engine, self.formula = engine, _OfNumbers(formula)
        self.values, self.t = np.zeros((rows, segments)), np.zeros(())

    def __call__(self, values: Array, t: float) -> Array:
        if isinstance(values, Traced) or self.engine.name == "numpy":
            return self._evaluated(values, t)
        self.values[...], self.t[...] = values, t
        instruction, out = self._alone
        instruction()
        return out.copy()

    def _evaluated(self, values: Array, t: Value) -> Array:
        return np.stack(np.broadcast_arrays(values[0], *pointwise(self.formula, t, *values))[1:])

    @functools.cached_property
    def _alone(self) -> tuple[Instruction, Array]:
        out = self._evaluated(self.values, self.t[()])
        routine = self.engine.routine(lambda values, t: [self._evaluated(values, t)], "an end")
        return routine.bind([self.values, self.t], [out]), out
