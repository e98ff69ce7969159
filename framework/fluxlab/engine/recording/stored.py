"""Traced arrays that are views of arrays in memory, as the inputs of a compiled routine.

The compiled code reads only the entries that the routine uses, so a view may be of a whole grid.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fluxlab.basics.values import Array
from fluxlab.engine.recording.recorder import Tape
from fluxlab.engine.recording.traced import Traced

#: The most numbers that a compiled routine may read. Its code grows with each of them, so a routine
#: that reads more is left to NumPy.
MAX_READS = 1500


class TooLargeError(TypeError):
    """A routine reads so many numbers that compiling it would take more time than it saves."""


class Reads:
    """A list of the entries of a routine's input arrays that its recorded code reads."""

    def __init__(self, tape: Tape, arrays: Sequence[Array]) -> None:
        self.tape, self.arrays = tape, arrays
        #: The slot of each entry, which is its position among the addresses to be read. The key is
        #: the index of the input array, and the entry's offset in bytes from the start of that
        #: array.
        self.slots: dict[tuple[int, int], int] = {}

    def views(self) -> list["Stored"]:
        return [Stored(self, k, array) for k, array in enumerate(self.arrays)]

    def slot(self, k: int, view: Array) -> int:
        if len(self.slots) > MAX_READS:
            raise TooLargeError(f"it reads more than {MAX_READS} numbers")
        offset = view.ctypes.data - self.arrays[k].ctypes.data
        return self.slots.setdefault((k, offset), len(self.slots))


class Stored(Traced):
    """A traced view of the k-th input array, whose entries are recorded as reads when used.

    The extreme of a flat view is found by a loop, and a recorded index into it is a single load, so
    the code for these does not grow with the length of the view.
    """

    def __init__(self, reads: Reads, k: int, view: Array) -> None:
        self.tape, self.reads, self.k, self._array = reads.tape, reads, k, view

    @property
    def entries(self) -> Any:
        entries = np.empty(self.shape, object)
        for index in np.ndindex(self.shape):
            slot = self.reads.slot(self.k, self._array[(*index, ...)])
            entries[index] = self.tape.node("read", detail=slot)
        entries.flags.writeable = False
        return entries

    def rearranged(self, function: Callable[[Any], Any]) -> Traced:
        view = function(self._array)
        if np.may_share_memory(view, self._array):
            return Stored(self.reads, self.k, view)
        return super().rearranged(function)

    def taken(self, index: Traced) -> Traced:
        if self.ndim != 1 or index.ndim or self.size == 1:
            return super().taken(index)
        at = np.where(index < 0, index + float(len(self)), index)
        return self._along("gather", np.fmin(np.fmax(at, 0), len(self) - 1.0))

    def max(self, axis: int | None = None) -> Any:
        return self.ravel()[self.argmax()] if axis is None else super().max(axis)

    def min(self, axis: int | None = None) -> Any:
        return self.ravel()[self.argmin()] if axis is None else super().min(axis)

    def first_extreme(self, sign: int) -> Traced:
        flat = self.ravel()
        if flat.size == 1 or not isinstance(flat, Stored):
            return super().first_extreme(sign)
        count = Traced(self.tape, self.tape.parameter(flat.size))
        return flat._along("argmax" if sign > 0 else "argmin", count)

    def _along(self, op: str, operand: Any) -> Traced:
        """Record a "gather", "argmax" or "argmin" along this flat view.

        `operand` is the index for a gather, and otherwise the number of entries to search.
        """
        row = self.reads.slot(self.k, self._array), self._array.strides[0]
        operand = self.tape.wrap(operand.entries.item())
        return Traced(self.tape, self.tape.node(op, operand, detail=row))
