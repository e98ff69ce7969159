"""Choosing between the two engines."""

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

    def routine(
        self,
        function: Callable[..., Sequence[Value]],
        owner: str = "the solver",
        *,
        is_formula: bool = True,
        quiet: bool = False,
    ) -> Routine:
        """A function of small arrays. One that is no formula is called as Python each time."""
        return Routine(function, owner, is_formula and self.name == "compiled", quiet)

    def program(self, block: Block) -> Instruction:
        if self.name == "numpy":
            return functools.partial(interpret, block)
        from fluxlab.engine.compiler.driver import CompiledProgram

        return CompiledProgram(block)


NUMPY = Engine("numpy")
