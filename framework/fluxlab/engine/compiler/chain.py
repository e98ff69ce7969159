"""Compiled kernels run one after the other, round and round, without Python in between."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fluxlab.engine.compiler import machine
from fluxlab.engine.compiler.compiled import Call
from fluxlab.interfaces.values import Array

ROW = np.dtype("i8, i8, i8, f8")
#: Its argument points to rows. The first has the addresses of the flag and of the rows' end. Each
#: other has a function and its argument, or 0 with a number's source, destination and factor.
DRIVER = """
%Row = type { ptr, ptr, ptr, double }
define void @kernel(ptr %table) nounwind {
entry:
  %flag = load ptr, ptr %table
  %first = getelementptr %Row, ptr %table, i64 1
  br label %link
link:
  %row = phi ptr [%first, %entry], [%next, %done]
  %fields = load %Row, ptr %row
  %function = extractvalue %Row %fields, 0
  %source = extractvalue %Row %fields, 1
  %destination = extractvalue %Row %fields, 2
  %is_move = icmp eq ptr %function, null
  br i1 %is_move, label %move, label %call
move:
  %number = load double, ptr %source
  %factor = extractvalue %Row %fields, 3
  %product = fmul double %number, %factor
  store double %product, ptr %destination
  br label %done
call:
  call void %function(ptr %source)
  br label %done
done:
  %end_at = getelementptr ptr, ptr %table, i64 1
  %end = load ptr, ptr %end_at
  %below = getelementptr %Row, ptr %row, i64 1
  %is_last = icmp eq ptr %below, %end
  %next = select i1 %is_last, ptr %first, ptr %below
  %value = load double, ptr %flag
  %goes_on = fcmp one double %value, 0.0
  br i1 %goes_on, label %link, label %exit
exit:
  ret void
}
"""


class Move(NamedTuple):
    """`destination.flat[to] = factors * source.flat[of]`, for contiguous arrays."""

    destination: Array
    to: Sequence[int]
    source: Array
    of: Sequence[int]
    factors: Array | float = 1.0


class Chain:
    """Calls and moves, repeated until the first number of `flag` is 0."""

    def __init__(self, links: Sequence[Call | Move], flag: Array) -> None:
        self.links, self.flag = links, flag  # They keep alive all that the table points to.
        rows = [row for link in links for row in _rows(link)]
        self.table = np.array([(flag.ctypes.data, 0, 0, 0), *rows], dtype=ROW)
        self.address = self.table.ctypes.data
        self.table[0][1] = self.address + self.table.nbytes
        self.driver = machine.load(DRIVER)

    def __call__(self) -> None:
        self.driver(self.address)


def _rows(link: Call | Move) -> list[tuple[int, int, int, float]]:
    if isinstance(link, Call):
        return [(machine.address(link.function), link.argument, 0, 0)]
    source, destination, size = link.source.ctypes.data, link.destination.ctypes.data, 8
    moves = np.broadcast(link.of, link.to, link.factors)
    return [(0, source + size * of, destination + size * to, factor) for of, to, factor in moves]
