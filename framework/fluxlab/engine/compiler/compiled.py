"""The compiled engine: a formula recorded, translated and run as machine code."""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np

from fluxlab.engine.compiler import machine
from fluxlab.engine.compiler.codegen import SCRATCH_ROW, TILE, Program
from fluxlab.engine.kernel import Kernel, Shape, padded
from fluxlab.interfaces.values import Array

#: With fewer cells than this, a thread costs more to wake than it saves.
CELLS_PER_THREAD = 50_000


@attrs.frozen(eq=False)
class Call:
    """A kernel bound to its memory."""

    function: Callable[[int], None]
    argument: int
    results: Array
    #: All that the argument points to, to keep it alive.
    kept: object

    def __call__(self) -> Array:
        self.function(self.argument)
        return self.results


class CompiledKernel(Kernel):
    def __init__(self, program: Program, shape: Shape, threads: int) -> None:
        super().__init__(shape)
        self.program, self.segments = program, shape.segments
        # A sum would depend on how the cells were shared out.
        self.threads = 1 if program.sums else threads
        self.function = machine.load(program.source)
        self.constants = np.array(program.parameters), np.array(program.tables)
        self.scratch = padded(self.threads, 1, program.scratch_rows * SCRATCH_ROW)

    def bind(self, grids: Sequence[Array], out: Array | None, cells: range) -> Callable[[], Array]:
        threads = max(1, min(self.threads, len(cells) // CELLS_PER_THREAD))
        share = -(-len(cells) // (threads * TILE)) * TILE
        results = np.zeros((threads, self.program.maxima + self.program.sums, self.segments))
        own, *others = (
            self._call(grids, out, cells[k * share : (k + 1) * share], self.scratch[k], results[k])
            for k in range(threads)
        )
        if not others:
            return own

        def together() -> Array:
            running = [_pool(len(others)).submit(call) for call in others]
            return np.max([own(), *(each.result() for each in running)], axis=0)

        return together

    def _call(
        self,
        grids: Sequence[Array],
        out: Array | None,
        cells: range,
        scratch: Array,
        results: Array,
    ) -> Call:
        arrays = [self.numbers, self.per_segment, *self.constants, scratch, results]
        arrays += [grids[0] if out is None else out, *grids]
        sizes = [cells.start, cells.stop, self.segments, grids[0].shape[-1]]
        arguments = np.array(sizes + [array.ctypes.data for array in arrays], dtype=np.int64)
        return Call(self.function, arguments.ctypes.data, results, kept=(arguments, arrays))


@functools.cache
def _pool(workers: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(workers, thread_name_prefix="fluxlab")
