"""The NumPy engine: a formula called on arrays. It starts at once and works in a debugger."""

from collections.abc import Sequence

import numpy as np

from fluxlab.engine.kernel import MARGIN, Formula, Inputs, Kernel, Memory, Shape
from fluxlab.engine.program import Instruction
from fluxlab.interfaces.values import Array

#: Cells per call, which bounds the memory that a formula's temporaries take.
CHUNK = 16384


class ArrayKernel(Kernel):
    def __init__(self, formula: Formula, shape: Shape) -> None:
        self.formula, self.shape = formula, shape

    def bind(self, memory: Memory, cells: range) -> Instruction:
        chunks = [cells[start : start + CHUNK] for start in range(0, len(cells), CHUNK)]

        def sweep() -> None:
            with np.errstate(all="ignore"):
                maxima, sums = zip(*(self._chunk(memory, each) for each in chunks), strict=True)
                np.concatenate([np.max(maxima, axis=0), np.sum(sums, axis=0)], out=memory.results)

        return sweep

    def _chunk(self, memory: Memory, cells: range) -> tuple[Array, Array]:
        grids, out = memory.grids, memory.out
        reach, segments = self.shape.reach, self.shape.segments
        first, last = cells.start - reach, cells.stop + reach
        views = [grid[..., MARGIN + first : MARGIN + last] for grid in grids]
        for view in views:
            view.flags.writeable = False
        inputs = Inputs(
            [list(view) for view in views],
            list(memory.numbers),
            list(memory.per_segment[..., None]),
            np.arange(first, last),
        )
        outputs = self.formula(inputs)

        def inner(values: Sequence[Array]) -> Array:
            rows = np.empty((len(values), segments, last - first))
            for row, value in zip(rows, values, strict=True):
                row[...] = value
            return rows[..., reach : reach + len(cells)]

        if out is not None:
            out[..., MARGIN + cells.start : MARGIN + cells.stop] = inner(outputs.rows)
        maxima = np.fmax.reduce(inner(outputs.maxima), axis=-1, initial=-np.inf)
        return maxima, inner(outputs.sums).sum(axis=-1)
