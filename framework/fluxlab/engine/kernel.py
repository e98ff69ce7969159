"""What both engines make of a formula: a kernel that sweeps it over padded grids."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.engine.program import Instruction
from fluxlab.engine.recording.recorder import Node

#: The spare cells at each end of a row: the ghost cells, and room for a last vector to overrun.
MARGIN = 48
CACHE_LINE = 8


class Inputs(NamedTuple):
    """What a formula reads."""

    grids: Sequence[Sequence[Value]]
    numbers: Sequence[Value]
    per_segment: Sequence[Value]
    #: Each cell's position in its row.
    position: Value
    #: On a plane, the index of its line in the padded grid.
    line: Value = 0.0


class Outputs(NamedTuple):
    """What it gives: rows to store, and values to reduce over the cells of each segment."""

    rows: Sequence[Value] = ()
    #: These pass over a NaN, so that one bad cell does not spoil the others and can be found.
    maxima: Sequence[Value] = ()
    sums: Sequence[Value] = ()


Formula = Callable[[Inputs], Outputs]


@attrs.frozen
class Shape:
    """How many inputs of each sort a formula has."""

    rows: tuple[int, ...]
    numbers: int
    per_segment: int
    segments: int
    #: The farthest that it looks to either side.
    reach: int
    #: Whether the grids are `(row, line, cell)`, of one segment whose lines see each other.
    is_plane: bool = False


class Memory(NamedTuple):
    """What a kernel works on. The grids and `out` are padded."""

    grids: Sequence[Array]
    out: Array | None
    #: The maxima and then the sums, as `(result, segment)`.
    results: Array
    numbers: Array = np.empty(0)
    per_segment: Array = np.empty((0, 0))
    #: On a plane, the lines to sweep. Beyond them the grids have `Shape.reach` more.
    lines: range = range(0)


class Kernel(ABC):
    """A formula ready to run."""

    @abstractmethod
    def bind(self, memory: Memory, cells: range) -> Instruction:
        """The instruction that sweeps `cells`."""


def padded(rows: int, segments: int, cells: int) -> Array:
    """A grid of zeros with a margin at both ends, whose rows start on a cache line."""
    # An odd number of lines keeps the rows of a large grid from sharing one set of the cache.
    length = (-(-(cells + 2 * MARGIN) // CACHE_LINE) | 1) * CACHE_LINE
    memory = np.zeros(rows * segments * length + CACHE_LINE)
    skip = -(memory.ctypes.data // memory.itemsize) % CACHE_LINE
    return memory[skip : skip + rows * segments * length].reshape(rows, segments, length)


def materialised(value: Value) -> Value:
    """The same value, to be finished before neighbours are read, so that it alone is kept."""
    return value.tape.materialised(value) if isinstance(value, Node) else value


def shift(value: Value, offset: int, axis: int = 0) -> Value:
    """The value in the cell `offset` to the right; or along the axis 1, so many lines up."""
    if isinstance(value, Node):
        return value.tape.shift(value, (0, offset) if axis else (offset, 0))
    if offset == 0 or np.ndim(value) <= axis or np.shape(value)[-1 - axis] == 1:
        return value
    # What wraps around lands beyond the formula's reach, and is thrown away.
    if axis:
        return np.concatenate((value[..., offset:, :], value[..., :offset, :]), axis=-2)
    return np.concatenate((value[..., offset:], value[..., :offset]), axis=-1)
