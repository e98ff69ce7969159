"""Making kernels, routines and programs for the NumPy engine or for the compiled engine."""

import functools
import os
from collections.abc import Callable, Sequence
from typing import Literal

import attrs

from fluxlab.basics.errors import FluxlabError, explain
from fluxlab.basics.values import Value
from fluxlab.engine.arrays import ArrayKernel
from fluxlab.engine.compiler.codegen import translate
from fluxlab.engine.kernel import Formula, Kernel, Shape
from fluxlab.engine.program import Block, Instruction, interpret
from fluxlab.engine.routine import Routine

EngineName = Literal["auto", "numpy", "compiled"]
#: The fixed cost of a call to NumPy, as the number of cells whose arithmetic takes as long.
CALL_OVERHEAD = 1500
#: The work, in sweeps times cells, above which compiling saves more time than it takes. The size of
#: the formula is left out, since the costs of compiling and of sweeping both grow with it.
WORTH_COMPILING = 200_000


class UnrecordableError(FluxlabError):
    """A formula cannot be recorded for compiling, since it does what works only on arrays."""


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

    def routine(
        self,
        function: Callable[..., Sequence[Value]],
        owner: str = "the solver",
        *,
        is_formula: bool = True,
        quiet: bool = False,
    ) -> Routine:
        """Wrap a function of small arrays, so that it can be an instruction of a program.

        The compiled engine compiles the function only if it `is_formula`. `owner` names the
        function in messages, and `quiet` suppresses the warning that it could not be recorded.
        """
        return Routine(function, owner, is_formula and self.name == "compiled", quiet)

    def program(self, block: Block) -> Instruction:
        if self.name == "numpy":
            return functools.partial(interpret, block)
        from fluxlab.engine.compiler.driver import CompiledProgram

        return CompiledProgram(block)


NUMPY = Engine("numpy")
