"""The NumPy engine, which calls a formula on arrays.

It needs no time to compile, and the formula can be followed in a debugger.
"""

from collections.abc import Sequence

import numpy as np

from fluxlab.basics.values import Array
from fluxlab.engine.kernel import MARGIN, Formula, Inputs, Kernel, Memory, Shape
from fluxlab.engine.program import Instruction

#: The number of cells in one call of the formula, which bounds the memory of its temporaries.
CHUNK = 16384


class ArrayKernel(Kernel):
    """A kernel that calls its formula on NumPy arrays, for one chunk of cells at a time."""

    def __init__(self, formula: Formula, shape: Shape, chunk: int | None = None) -> None:
        self.formula, self.shape, self.chunk = formula, shape, chunk or CHUNK

    def bind(self, memory: Memory, cells: range) -> Instruction:
        lines, height = memory.lines, max(self.chunk // len(cells), 8 * self.shape.reach)
        if self.shape.is_plane:
            chunks = [(lines[k : k + height], cells) for k in range(0, len(lines), height)]
        else:
            every = range(self.shape.segments)
            chunks = [(every, cells[k : k + self.chunk]) for k in range(0, len(cells), self.chunk)]

        def sweep() -> None:
            with np.errstate(all="ignore"):
                maxima, sums = zip(*(self._chunk(memory, *each) for each in chunks), strict=True)
                np.concatenate([np.max(maxima, axis=0), np.sum(sums, axis=0)], out=memory.results)

        return sweep

    def _chunk(self, memory: Memory, lines: range, cells: range) -> tuple[Array, Array]:
        """Store the formula's rows for one chunk of cells, and return its maxima and sums."""
        reach, segments = self.shape.reach, self.shape.segments
        # On a plane the formula also reads a rim of `reach` lines below and above the chunk. If the
        # sweep itself covers ghost lines, the padded grid has fewer lines left for that rim.
        spare = min(lines.start, memory.grids[0].shape[1] - lines.stop)
        rim = min(reach, spare) if self.shape.is_plane else 0
        first, last = cells.start - reach, cells.stop + reach
        lowest, highest = lines.start - rim, lines.stop + rim
        views = [grid[:, lowest:highest, MARGIN + first : MARGIN + last] for grid in memory.grids]
        for view in views:
            view.flags.writeable = False
        inputs = Inputs(
            [list(view) for view in views],
            list(memory.numbers),
            list(memory.per_segment[..., None]),
            np.arange(first, last),
            np.arange(lowest, highest)[:, None],
        )
        outputs = self.formula(inputs)

        def inner(values: Sequence[Array]) -> Array:
            rows = np.empty((len(values), highest - lowest, last - first))
            for row, value in zip(rows, values, strict=True):
                row[...] = value
            return rows[:, rim : rim + len(lines), reach : reach + len(cells)]

        def by_segment(values: Sequence[Array]) -> Array:
            return inner(values).reshape(len(values), segments, len(lines) * len(cells) // segments)

        if memory.out is not None:
            along = slice(MARGIN + cells.start, MARGIN + cells.stop)
            memory.out[:, lines.start : lines.stop, along] = inner(outputs.rows)
        maxima = np.fmax.reduce(by_segment(outputs.maxima), axis=-1, initial=-np.inf)
        return maxima, by_segment(outputs.sums).sum(axis=-1)
