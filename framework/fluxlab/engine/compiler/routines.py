"""From a recorded function of a few numbers in memory to straight-line machine code."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fluxlab.basics.values import Array
from fluxlab.engine.compiler import machine
from fluxlab.engine.compiler.call import Call
from fluxlab.engine.compiler.translator import Translator
from fluxlab.engine.recording.recorder import Node, Tape, recording
from fluxlab.engine.recording.stored import Reads
from fluxlab.engine.recording.traced import entries_of

#: The LLVM assembly of argmax (`sign` = 1) and argmin (`sign` = -1) over a strided row. As in
#: NumPy, it gives the index of the first NaN if there is one, and else of the first extreme.
SEARCH = """
define internal double @search(ptr %row, i64 %stride, i64 %count, double %sign) nounwind {
entry:
  br label %next
next:
  %k = phi i64 [0, %entry], [%after, %onward]
  %found = phi i64 [0, %entry], [%best_k, %onward]
  %best = phi double [0xFFF0000000000000, %entry], [%larger, %onward]
  %offset = mul i64 %k, %stride
  %address = getelementptr i8, ptr %row, i64 %offset
  %entry_k = load double, ptr %address
  %value = fmul double %entry_k, %sign
  %is_no_larger = fcmp ole double %value, %best
  br i1 %is_no_larger, label %onward, label %record
record:
  %is_nan = fcmp uno double %value, %value
  br i1 %is_nan, label %exit, label %onward
onward:
  %larger = phi double [%best, %next], [%value, %record]
  %best_k = phi i64 [%found, %next], [%k, %record]
  %after = add i64 %k, 1
  %goes_on = icmp slt i64 %after, %count
  br i1 %goes_on, label %next, label %exit
exit:
  %index = phi i64 [%k, %record], [%best_k, %onward]
  %result = sitofp i64 %index to double
  ret double %result
}
"""


class CompiledRoutine:
    """A routine as machine code, for any arrays laid out like those it was recorded on.

    The code's argument is a list of addresses: that of the parameters, that of the lookup tables,
    one for each number that it writes, and one for each number that it reads.
    """

    def __init__(
        self,
        function: Callable[..., Sequence[Any]],
        inputs: Sequence[Array],
        outputs: Sequence[Array],
    ) -> None:
        with recording() as tape:
            reads = Reads(tape, inputs)
            results = [
                tape.wrap(entry)
                for value, out in zip(function(*reads.views()), outputs, strict=True)
                for entry in np.broadcast_to(entries_of(value, tape), out.shape).flat
            ]
            writer = _Writer(len(results))
            self.function = machine.load(writer.function(tape, results))
        self.constants = np.array(writer.parameters), np.array(tape.tables)
        self.places = list(reads.slots)

    def bind(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> Call:
        addresses = [each.ctypes.data for each in self.constants]
        for out in outputs:
            start = out.ctypes.data
            addresses += [start + offset for offset in _offsets(out.shape, out.strides)]
        starts = [each.ctypes.data for each in inputs]
        addresses += [starts[k] + offset for k, offset in self.places]
        return Call(self.function, np.array(addresses, np.int64), kept=(self, inputs, outputs))


@functools.lru_cache
def _offsets(shape: tuple[int, ...], strides: tuple[int, ...]) -> list[int]:
    """The offset in bytes of each entry of an array from its first entry, in row-major order."""
    return np.tensordot(strides, np.indices(shape), 1).astype(np.int64).ravel().tolist()


class _Writer(Translator):
    def __init__(self, results: int) -> None:
        super().__init__(lanes=1)
        self.first_read = 2 + results
        self.parameters: list[float] = []

    def function(self, tape: Tape, results: list[Node]) -> str:
        for k, name in enumerate(("parameters", "tables")):
            self.lines.append(f"  %{name} = load ptr, ptr {self.address('%arguments', k)}")
        self.begin(nodes := [node for node in tape.leading_to(results) if node.is_computed])
        for node in nodes:
            self.registers[node.number] = self.computed(node)
        # All inputs are read before any result is stored, so an output may overlap an input.
        for k, value in enumerate([self.value(node) for node in results]):
            self.store(value, self.pointer(2 + k))
        head = "define void @kernel(ptr %arguments) nounwind {\nentry:"
        return "\n".join([*self.declarations, head, *self.lines, "  ret void\n}\n"])

    def pointer(self, k: int) -> str:
        return self.emit(f"load ptr, ptr {self.address('%arguments', k)}")

    def fetched(self, node: Node) -> str:
        if node.known is None:
            return self.load(self.pointer(self.first_read + node.detail))
        self.parameters.append(node.known)
        return self.load(self.address("%parameters", len(self.parameters) - 1))

    def computed(self, node: Node) -> str:
        if node.op not in ("gather", "argmax", "argmin"):
            return super().computed(node)
        slot, stride = node.detail
        row = self.pointer(self.first_read + slot)
        whole = self.emit(f"fptosi double {self.lane(self.value(node.operands[0]), 0)} to i64")
        if node.op == "gather":
            offset = self.emit(f"mul i64 {whole}, {stride}")
            return self.load(self.emit(f"getelementptr i8, ptr {row}, i64 {offset}"))
        self.declarations[SEARCH] = None
        sign = 1.0 if node.op == "argmax" else -1.0
        call = f"call double @search(ptr {row}, i64 {stride}, i64 {whole}, double {sign})"
        return self.splat(self.emit(call))
