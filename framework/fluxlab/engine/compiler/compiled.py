"""The compiled engine: a formula recorded, translated and run as machine code."""

import functools
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from fluxlab.basics.values import Array
from fluxlab.engine.compiler import machine
from fluxlab.engine.compiler.call import Call
from fluxlab.engine.compiler.codegen import SCRATCH_ROW, TILE, Program
from fluxlab.engine.kernel import Kernel, Memory, Shape, padded
from fluxlab.engine.program import Instruction

#: The fewest cells that a thread is given. With fewer, waking it takes longer than it saves.
CELLS_PER_THREAD = 50_000


class CompiledKernel(Kernel):
    def __init__(self, program: Program, shape: Shape, threads: int) -> None:
        self.program, self.segments = program, shape.segments
        # A kernel with sums runs on one thread, or their rounding would depend on the thread count.
        self.threads = 1 if program.sums else threads
        self.function = machine.load(program.source)
        self.constants = np.array(program.parameters), np.array(program.tables)
        self.scratch = padded(self.threads, 1, program.scratch_rows * SCRATCH_ROW)

    def bind(self, memory: Memory, cells: range) -> Instruction:
        assert memory.results.shape == (self.program.maxima + self.program.sums, self.segments)
        parts = _shared_out(memory.lines, cells, self.threads)
        if len(parts) == 1:
            return self._call(memory, cells, self.scratch[0])
        results = np.zeros((len(parts), *memory.results.shape))
        own, *others = (
            self._call(memory._replace(results=results[k], lines=lines), along, self.scratch[k])
            for k, (lines, along) in enumerate(parts)
        )

        def together() -> None:
            running = [_pool(len(others)).submit(call) for call in others]
            own()
            for each in running:
                each.result()
            results.max(axis=0, out=memory.results)

        return together

    def _call(self, memory: Memory, cells: range, scratch: Array) -> Call:
        grids, out = memory.grids, memory.out
        arrays = [memory.numbers, memory.per_segment, *self.constants, scratch, memory.results]
        arrays += [grids[0] if out is None else out, *grids]
        sizes = [cells.start, cells.stop, memory.lines.start, memory.lines.stop]
        sizes += [self.segments, *grids[0].shape[1:]]
        arguments = np.array(sizes + [array.ctypes.data for array in arrays], dtype=np.int64)
        return Call(self.function, arguments, kept=arrays)


def _shared_out(lines: range, cells: range, threads: int) -> list[tuple[range, range]]:
    """Divide a sweep among threads, and return the lines and cells that each thread takes.

    A plane is divided into whole lines, and a one-dimensional grid into whole tiles.
    """
    # A cell of a plane counts twice, since it has fluxes in two directions.
    work = len(cells) * (2 * len(lines) or 1)
    threads = max(1, min(threads, work // CELLS_PER_THREAD))
    if lines:
        share = -(-len(lines) // threads)
        return [(lines[k : k + share], cells) for k in range(0, len(lines), share)]
    share = -(-len(cells) // (threads * TILE)) * TILE
    return [(lines, cells[k : k + share]) for k in range(0, len(cells), share)]


@functools.cache
def _pool(workers: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(workers, thread_name_prefix="fluxlab")
