"""Traced views of memory. Only what is used is read, so a view may be a whole grid."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fluxlab.basics.values import Array
from fluxlab.engine.recording.recorder import Tape
from fluxlab.engine.recording.traced import Traced

#: Code grows with each number that is read. Beyond this many, NumPy is the better way.
MAX_READS = 1500


class TooLargeError(TypeError):
    """Code that would take longer to compile than it could save."""


class Reads:
    """The places in some arrays that recorded code reads."""

    def __init__(self, tape: Tape, arrays: Sequence[Array]) -> None:
        self.tape, self.arrays = tape, arrays
        #: The slot of each place: an array's index, and the bytes from that array's first entry.
        self.slots: dict[tuple[int, int], int] = {}

    def views(self) -> list["Stored"]:
        return [Stored(self, k, array) for k, array in enumerate(self.arrays)]

    def slot(self, k: int, view: Array) -> int:
        if len(self.slots) > MAX_READS:
            raise TooLargeError(f"it reads more than {MAX_READS} numbers")
        offset = view.ctypes.data - self.arrays[k].ctypes.data
        return self.slots.setdefault((k, offset), len(self.slots))


class Stored(Traced):
    """A view of the k-th array. A flat one is searched by a loop, whatever its length."""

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
        row = self.reads.slot(self.k, self._array), self._array.strides[0]
        operand = self.tape.wrap(operand.entries.item())
        return Traced(self.tape, self.tape.node(op, operand, detail=row))
