"""The memory that a solver works in, and its kernels bound to that memory."""

import copy

import numpy as np

from fluxlab.basics.values import Array
from fluxlab.discretisation.layout import Layout
from fluxlab.discretisation.stage import Numbers
from fluxlab.discretisation.sweeps import WaveSpeeds
from fluxlab.discretisation.unequal_cells import geometry_rows
from fluxlab.engine.arrays import ArrayKernel
from fluxlab.engine.choice import Engine
from fluxlab.engine.kernel import MARGIN, Formula, Kernel, Memory, Shape, padded
from fluxlab.engine.program import Instruction
from fluxlab.interfaces.reconstruction import reads_rows


class Buffer:
    """Rows of cells with their ghost cells, and the views of them that the solver hands around.

    A plane has a `rim` of spare lines below and above, which hold its ghost cells there.
    """

    def __init__(self, rows: int, lines: int, cells: int, width: int, rim: int = 0) -> None:
        self.padded, self.rim = padded(rows, lines + 2 * rim, cells), rim
        along_x = self.padded[:, rim : rim + lines]
        self.writable = along_x[..., MARGIN : MARGIN + cells]
        #: For each side, a view of the cells from that side inward, and of its ghost cells outward.
        self.inward, self.ghosts = _sides(along_x, MARGIN, cells, width)
        self.cells = self.inward[0]
        if rim:
            # The bottom and the top extend over the left and right ghost cells, to fill the
            # corners.
            along_y = self.padded[..., MARGIN - width : MARGIN + cells + width].transpose(0, 2, 1)
            inward, ghosts = _sides(along_y, rim, lines, width)
            self.inward, self.ghosts = self.inward + inward, self.ghosts + ghosts

    def with_lines(self, lines: slice) -> "Buffer":
        """A view of this buffer in which the left and right sides span these lines of `padded`."""
        other, (*_, cells), (*_, width) = copy.copy(self), self.cells.shape, self.ghosts[0].shape
        inward, ghosts = _sides(self.padded[:, lines], MARGIN, cells, width)
        other.inward, other.ghosts = inward + self.inward[2:], ghosts + self.ghosts[2:]
        return other


def _sides(rows: Array, start: int, count: int, width: int) -> tuple[list[Array], list[Array]]:
    cells, stop = rows[..., start : start + count], start + count
    cells.flags.writeable = False
    ghosts = [rows[..., start - width : start][..., ::-1], rows[..., stop : stop + width]]
    return [cells, cells[..., ::-1]], ghosts


def entries(array: Array) -> list[Array]:
    """A view of each number in a flat array."""
    return [array[k, ...] for k in range(len(array))]


class StageNumbers:
    """The scalars that the kernels of one stage read: `Numbers`, and then the highest speeds."""

    def __init__(self, variables: int) -> None:
        self.array = np.zeros(len(Numbers._fields) + variables)
        self.own = Numbers(*entries(self.array[: len(Numbers._fields)]))
        self.fastest = self.array[len(Numbers._fields) :]


class Workspace:
    """The fields and coefficients that all the kernels of one layout read."""

    def __init__(self, layout: Layout, engine: Engine, shape: tuple[int, ...], width: int) -> None:
        """`shape` is that of the stored state, as `(row, line, cell)`."""
        self.layout, self.engine = layout, engine
        self.variables, self.segments = len(layout.model.variables), layout.model.segments
        (self.rows, self.lines, self.cells), self.width = shape, width
        self.dimensions = len(layout.directions) or 1
        self.rim = (width + 1) * (self.dimensions - 1)
        self.fields = self.buffer(len(layout.rows) + geometry_rows(layout))
        #: The coefficients that are constant on a segment, as `(coefficient, term in time,
        #: segment)`.
        self.coefficients = np.zeros((len(layout.coefficients), layout.terms, self.segments))

    def buffer(self, rows: int | None = None) -> Buffer:
        rows = self.rows if rows is None else rows
        return Buffer(rows, self.lines, self.cells, self.width, self.rim)

    def numbers(self) -> StageNumbers:
        return StageNumbers(self.variables * self.dimensions)

    def results(self, count: int) -> Array:
        return np.zeros((count, self.segments))

    def kernel(self, formula: Formula) -> Kernel:
        rows = (self.rows, len(self.fields.cells), self.rows)
        numbers, per_segment = len(self.numbers().array), self.coefficients[..., 0].size
        shape = Shape(rows, numbers, per_segment, self.segments, self.width + 1, self.rim > 0)
        if reads_rows(self.layout.reconstruction) and not isinstance(formula, WaveSpeeds):
            return ArrayKernel(formula, shape, chunk=self.cells * self.lines)
        return self.engine.kernel(formula, shape)

    def combination(self, formula: Formula, states: int, numbers: int) -> Kernel:
        """The kernel of a formula that joins several states, cell by cell."""
        shape = Shape((self.rows,) * states, numbers, 0, self.segments, 1, self.rim > 0)
        return self.engine.kernel(formula, shape)

    def sweep(
        self,
        kernel: Kernel,
        u: Buffer,
        numbers: StageNumbers,
        results: Array,
        *,
        base: Buffer | None = None,
        out: Buffer | None = None,
        beyond: int = 0,
    ) -> Instruction:
        """The instruction that runs the kernel over the cells of `u`.

        It also covers `beyond` ghost cells at each end.
        """
        grids = [u.padded, self.fields.padded, (base or u).padded]
        per_segment = self.coefficients.reshape(-1, self.segments)
        memory = Memory(grids, out.padded if out else None, results, numbers.array, per_segment)
        return self.bound(kernel, memory, beyond)

    def bound(self, kernel: Kernel, memory: Memory, beyond: int = 0) -> Instruction:
        """The instruction that runs a kernel on all cells, and `beyond` more at each end."""
        if self.rim:
            memory = memory._replace(lines=range(self.rim - beyond, self.rim + self.lines + beyond))
        return kernel.bind(memory, range(-beyond, self.cells + beyond))
