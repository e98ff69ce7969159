"""The interface of both engines: a kernel, which sweeps a formula over padded grids."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.engine.program import Instruction
from fluxlab.engine.recording.recorder import Node

#: The number of spare cells at each end of a row. They hold the ghost cells, and leave room for the
#: last SIMD vector of a loop to run past the end.
MARGIN = 48
#: The number of floats in one cache line of 64 bytes.
CACHE_LINE = 8


class Inputs(NamedTuple):
    """The values that a kernel hands to its formula.

    `grids` has the rows of each input grid, such as the variables of a state. `numbers` are the
    same in all cells, and `per_segment` are the same within each segment.
    """

    grids: Sequence[Sequence[Value]]
    numbers: Sequence[Value]
    per_segment: Sequence[Value]
    #: The index of each cell in its row, where 0 is the first cell after the margin.
    position: Value
    #: On a plane, the index of each cell's line in the padded grid.
    line: Value = 0.0


class Outputs(NamedTuple):
    """What a formula returns: rows to store, and values to reduce over each segment's cells."""

    rows: Sequence[Value] = ()
    #: The maxima ignore NaN, so that one bad cell does not spoil the result for the other cells,
    #: and can be found afterwards.
    maxima: Sequence[Value] = ()
    sums: Sequence[Value] = ()


Formula = Callable[[Inputs], Outputs]


@attrs.frozen
class Shape:
    """The layout of a formula's `Inputs`: how many there are of each kind, and the stencil."""

    #: The number of rows in each input grid.
    rows: tuple[int, ...]
    numbers: int
    per_segment: int
    segments: int
    #: The radius of the stencil: how many cells away to either side the formula reads.
    reach: int
    #: Whether the grids are `(row, line, cell)`, so that the formula may read neighbouring lines.
    #: Otherwise they are `(row, segment, cell)`, and the segments are independent.
    is_plane: bool = False


class Memory(NamedTuple):
    """The arrays that a kernel reads and writes. The `grids` and `out` have margins (`padded`)."""

    grids: Sequence[Array]
    out: Array | None
    #: Receives the formula's maxima and then its sums, as `(result, segment)`.
    results: Array
    numbers: Array = np.empty(0)
    per_segment: Array = np.empty((0, 0))
    #: On a plane, the lines to sweep. The formula reads up to `Shape.reach` lines beyond them.
    lines: range = range(0)


class Kernel(ABC):
    """A formula that an engine has prepared to be swept over the cells."""

    @abstractmethod
    def bind(self, memory: Memory, cells: range) -> Instruction:
        """Return the instruction that sweeps the formula over `cells` of the arrays in `memory`."""


def padded(rows: int, segments: int, cells: int) -> Array:
    """A grid of zeros with a margin at both ends, whose rows start on a cache line."""
    # Each row takes an odd number of cache lines. Otherwise the rows of a large grid could all map
    # to the same set of the cache, and evict each other.
    length = (-(-(cells + 2 * MARGIN) // CACHE_LINE) | 1) * CACHE_LINE
    memory = np.zeros(rows * segments * length + CACHE_LINE)
    skip = -(memory.ctypes.data // memory.itemsize) % CACHE_LINE
    return memory[skip : skip + rows * segments * length].reshape(rows, segments, length)


def materialised(value: Value) -> Value:
    """The same value, marked for the compiled engine to compute in an earlier pass and store.

    Only this value is then kept in scratch memory, not the intermediate values that lead to it.
    """
    return value.tape.materialised(value) if isinstance(value, Node) else value


def shift(value: Value, offset: int, axis: int = 0) -> Value:
    """The value in the cell `offset` to the right, or with `axis=1` that many lines up."""
    if isinstance(value, Node):
        return value.tape.shift(value, (0, offset) if axis else (offset, 0))
    if offset == 0 or np.ndim(value) <= axis or np.shape(value)[-1 - axis] == 1:
        return value
    # Arrays are shifted cyclically. The entries that wrap around spoil only the cells within the
    # formula's reach of the chunk's edges, whose results are discarded.
    if axis:
        return np.concatenate((value[..., offset:, :], value[..., :offset, :]), axis=-2)
    return np.concatenate((value[..., offset:], value[..., :offset]), axis=-1)
