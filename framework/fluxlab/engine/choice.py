"""Choosing between the two engines."""

import os
from collections.abc import Callable, Sequence
from typing import Literal

import attrs

from fluxlab.engine.arrays import ArrayKernel
from fluxlab.engine.compiler.codegen import translate
from fluxlab.engine.kernel import MARGIN, Formula, Inputs, Kernel, Outputs, Shape, padded
from fluxlab.interfaces.errors import FluxlabError, explain
from fluxlab.interfaces.values import Array, Value

EngineName = Literal["auto", "numpy", "compiled"]
#: The cells whose arithmetic costs as much as calling NumPy does.
CALL_OVERHEAD = 1500
#: The work, in sweeps times cells, that repays compiling. Both costs grow with the formula's size.
WORTH_COMPILING = 200_000


class UnrecordableError(FluxlabError):
    """A formula did something that only arrays can do."""


def repays_compiling(sweeps: float, cells: int) -> bool:
    return sweeps * (cells + CALL_OVERHEAD) > WORTH_COMPILING


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@attrs.frozen
class Engine:
    name: str = "numpy"
    threads: int = 1

    def kernel(self, formula: Formula, shape: Shape) -> Kernel:
        if self.name == "numpy":
            return ArrayKernel(formula, shape)
        from fluxlab.engine.compiler import compiled, machine

        try:
            program = translate(formula, shape, machine.lanes() if shape.reach else 1)
        except FluxlabError:
            raise
        except Exception as error:
            raise UnrecordableError(explain(error)) from error
        return compiled.CompiledKernel(program, shape, self.threads)

    def at_a_point(
        self, formula: Callable[[Sequence[Value], Value], Sequence[Value]], rows: int, segments: int
    ) -> Callable[[Array, float], Array]:
        """Prepare `formula(values, t)` for arrays of `(row, segment)`."""
        values = padded(rows, segments, 1)
        kernel = self.kernel(_Pointwise(formula), Shape((rows,), 1, 0, segments, reach=0))
        run = kernel.bind([values], None, range(1))

        def call(inputs: Array, t: float) -> Array:
            values[..., MARGIN], kernel.numbers[0] = inputs, t
            return run().copy()

        return call


@attrs.frozen
class _Pointwise:
    formula: Callable[[Sequence[Value], Value], Sequence[Value]]

    def __call__(self, inputs: Inputs) -> Outputs:
        return Outputs(sums=self.formula(inputs.grids[0], inputs.numbers[0]))
