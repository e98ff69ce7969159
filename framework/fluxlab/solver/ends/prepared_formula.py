"""What `End.compile` returns: a boundary condition's formula, prepared for either engine."""

import functools
from collections.abc import Callable, Sequence
from contextvars import ContextVar

import attrs
import numpy as np

from fluxlab.basics.errors import warn
from fluxlab.basics.values import Array, Value
from fluxlab.engine.choice import NUMPY, Engine, UnrecordableError
from fluxlab.engine.kernel import MARGIN, Inputs, Memory, Outputs, Shape, padded
from fluxlab.engine.program import Instruction
from fluxlab.engine.recording.traced import Traced, pointwise

EndFormula = Callable[[Sequence[Value], Value], Sequence[Value]]
#: The engine of the solver that is calling a boundary condition. It is passed this way because
#: conditions prepare their formulas in `adapt`, before the engine is chosen.
running_on: ContextVar[Engine] = ContextVar("running_on", default=NUMPY)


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


class PreparedFormula:
    """A boundary condition's formula, called on values of the shape `(row, segment)`.

    If the calling hook is being recorded, the formula becomes part of that recording. Otherwise the
    compiled engine runs it as a kernel along the side, and the NumPy engine calls it directly.
    """

    def __init__(self, segments: int, formula: EndFormula, rows: int) -> None:
        self.formula, self.segments = formula, segments
        self.values, self.t = padded(rows, 1, segments), np.zeros(1)
        self._sweep = functools.cache(self._bound_kernel)

    def __call__(self, values: Array, t: float) -> Array:
        if isinstance(values, Traced) or running_on.get().name == "numpy":
            return self._evaluated(values, t)
        self._cells(self.values)[...], self.t[0] = values, t
        instruction, out = self._sweep(running_on.get())
        instruction()
        return self._cells(out).copy()

    def _evaluated(self, values: Array, t: Value) -> Array:
        results = pointwise(_OfNumbers(self.formula), t, *values)
        return np.stack(np.broadcast_arrays(values[0], *results)[1:])

    def _cells(self, rows: Array) -> Array:
        return rows[:, 0, MARGIN : MARGIN + self.segments]

    def _bound_kernel(self, engine: Engine) -> tuple[Instruction, Array]:
        out = padded(len(self._evaluated(self._cells(self.values), self.t[0])), 1, self.segments)
        formula = _OfRows(self.formula)
        shape = Shape((len(self.values),), 1, 0, 1, reach=int(self.segments > 1))
        try:
            kernel = engine.kernel(formula, shape)
        except UnrecordableError as error:
            warn(f"an end runs on NumPy, since it cannot be recorded: {error}")
            kernel = NUMPY.kernel(formula, shape)
        memory = Memory([self.values], out, np.zeros((0, 1)), self.t)
        return kernel.bind(memory, range(self.segments)), out
