"""The memory that a solver's kernels work in."""

import functools
from collections.abc import Callable

import numpy as np

from fluxlab.discretisation.stage import Layout, Numbers
from fluxlab.engine.choice import Engine
from fluxlab.engine.kernel import MARGIN, Formula, Kernel, Shape, padded
from fluxlab.interfaces.values import Array


class Buffer:
    """Rows of cells with their ghost cells, and the views of them that the solver hands around."""

    def __init__(self, rows: int, segments: int, cells: int, width: int) -> None:
        self.padded = padded(rows, segments, cells)
        self.flat = self.padded.reshape(-1)
        start, stop = MARGIN, MARGIN + cells
        self.writable = self.padded[..., start:stop]
        self.cells = self.writable.view()
        self.cells.flags.writeable = False
        #: For the left end and the right: the cells going inward, and the ghosts going outward.
        self.inward = self.cells, self.cells[..., ::-1]
        self.ghosts = (
            self.padded[..., start - width : start][..., ::-1],
            self.padded[..., stop : stop + width],
        )


class Workspace:
    """The fields, numbers and coefficients that all the kernels of one layout read."""

    def __init__(self, layout: Layout, engine: Engine) -> None:
        self.layout, self.engine = layout, engine
        self.variables, self.segments = len(layout.model.variables), layout.model.segments
        self.cells, self.width = int(layout.cells), layout.reconstruction.radius + 1
        self.fields = self.buffer(len(layout.rows) + 2 * (layout.dx is None))
        self.numbers = np.zeros(len(Numbers._fields) + self.variables)
        self.table = np.zeros((len(layout.coefficients) * layout.terms, self.segments))
        self._prepared: list[Prepared] = []

    def forget(self) -> None:
        """Let go of the buffers that kernels were called on."""
        for prepared in self._prepared:
            prepared.bound.cache_clear()

    def buffer(self, rows: int | None = None) -> Buffer:
        rows = self.variables if rows is None else rows
        return Buffer(rows, self.segments, self.cells, self.width)

    def prepare(self, formula: Formula, beyond: int = 0) -> "Prepared":
        """`formula` ready to sweep the cells, and `beyond` each end too."""
        rows = (self.variables, len(self.fields.cells), self.variables)
        shape = Shape(rows, len(self.numbers), len(self.table), self.segments, self.width + 1)
        kernel = self.engine.kernel(formula, shape)
        kernel.numbers, kernel.per_segment = self.numbers, self.table
        self._prepared.append(Prepared(kernel, self.fields, range(-beyond, self.cells + beyond)))
        return self._prepared[-1]


class Prepared:
    """A kernel, whose `bound(u, base, out)` is a call on a state, a base and an output."""

    def __init__(self, kernel: Kernel, fields: Buffer, cells: range) -> None:
        @functools.cache
        def bound(
            u: Buffer, base: Buffer | None = None, out: Buffer | None = None
        ) -> Callable[[], Array]:
            grids = [u.padded, fields.padded, (base or u).padded]
            return kernel.bind(grids, out.padded if out else None, cells)

        self.bound = bound
