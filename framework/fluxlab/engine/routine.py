"""Routines: functions of a few numbers, such as a boundary condition, a tally or the clock."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fluxlab.basics.errors import FluxlabError, InputError, explain, warn
from fluxlab.basics.values import Array
from fluxlab.engine.program import Instruction
from fluxlab.engine.recording.stored import TooLargeError


class Routine:
    """A function of small arrays, which `bind` makes into an instruction of a program.

    `function` takes the input arrays, and returns a value for each output array. If `compiles` is
    set, it is recorded and compiled. If that fails it runs as Python, with a warning unless
    `quiet`.
    """

    def __init__(
        self, function: Callable[..., Sequence[Any]], owner: str, compiles: bool, quiet: bool
    ) -> None:
        self.function, self.owner, self.compiles, self.quiet = function, owner, compiles, quiet
        self._compiled: dict[Any, Any] = {}

    def bind(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> Instruction:
        layout = *((a.shape, a.strides) for a in inputs), *(a.shape for a in outputs)
        if self.compiles and layout not in self._compiled:
            self._compile(layout, inputs, outputs)
        if self.compiles:
            return self._compiled[layout].bind(inputs, outputs)
        return functools.partial(self._call, inputs, outputs)

    def _compile(self, layout: Any, inputs: Sequence[Array], outputs: Sequence[Array]) -> None:
        from fluxlab.engine.compiler.routines import CompiledRoutine

        try:
            with np.errstate(all="ignore"):
                self._compiled[layout] = CompiledRoutine(self.function, inputs, outputs)
        except Exception as error:
            self.compiles = False
            # A FluxlabError needs no warning: the first call as Python raises it again.
            if not (self.quiet or isinstance(error, TooLargeError | FluxlabError)):
                warn(f"{self.owner} runs as Python, since it cannot be recorded: {explain(error)}")

    def _call(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> None:
        values = self.function(*[each if each.ndim else each[()] for each in inputs])
        for out, value in zip(outputs, values, strict=True):
            try:
                out[...] = value
            except ValueError:
                raise InputError(
                    f"{self.owner} returned values of shape {np.shape(value)}; return {out.shape}"
                ) from None
