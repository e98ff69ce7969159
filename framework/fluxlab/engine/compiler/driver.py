"""A program as a table of calls and jumps, which a few lines of machine code work through."""

import numpy as np

from fluxlab.engine.compiler import machine
from fluxlab.engine.compiler.call import Call
from fluxlab.engine.program import Block, Instruction, When

#: One row of the table. A row with a function calls `function(pointer)`. A row with only a pointer
#: is a branch, which moves by `jump` rows unless `*pointer == equals`. A row with neither returns
#: to Python.
ROW = np.dtype([("function", "i8"), ("pointer", "i8"), ("equals", "f8"), ("jump", "i8")])
#: The LLVM assembly of the loop that works through the table. Its argument points to the address of
#: the row to start from, and receives the address of the row at which the loop stopped.
DRIVER = """
%Row = type { ptr, ptr, double, i64 }
define void @kernel(ptr %cursor) nounwind {
entry:
  %first = load ptr, ptr %cursor
  br label %fetch
fetch:
  %row = phi ptr [%first, %entry], [%below, %call], [%chosen, %branch]
  %below = getelementptr %Row, ptr %row, i64 1
  %fields = load %Row, ptr %row
  %function = extractvalue %Row %fields, 0
  %pointer = extractvalue %Row %fields, 1
  %is_call = icmp ne ptr %function, null
  br i1 %is_call, label %call, label %other
call:
  call void %function(ptr %pointer)
  br label %fetch
other:
  %is_branch = icmp ne ptr %pointer, null
  br i1 %is_branch, label %branch, label %exit
branch:
  %number = load double, ptr %pointer
  %equals = extractvalue %Row %fields, 2
  %jump = extractvalue %Row %fields, 3
  %holds = fcmp oeq double %number, %equals
  %distance = select i1 %holds, i64 1, i64 %jump
  %chosen = getelementptr %Row, ptr %row, i64 %distance
  br label %fetch
exit:
  store ptr %row, ptr %cursor
  ret void
}
"""
Row = tuple[int, int, float, int]


class CompiledProgram:
    """A program that runs its compiled instructions without returning to Python between them.

    At any other instruction the driver stops, Python calls that instruction, and the driver
    resumes.
    """

    def __init__(self, block: Block) -> None:
        # The table holds only addresses, so this reference keeps the memory behind them alive.
        self.block = block
        rows, python = zip(*_rows(block), ((0, 0, 0, 0), None), strict=True)
        self.table = np.array(list(rows), dtype=ROW)
        self.start = self.table.ctypes.data
        #: The instructions that are not machine code, by the address of their row.
        self.python = {self.start + k * ROW.itemsize: f for k, f in enumerate(python) if f}
        self.cursor = np.zeros(1, np.int64)
        self.drive = Call(machine.load(DRIVER), self.cursor)

    def __call__(self) -> None:
        self.cursor[0] = self.start
        self.drive()
        while instruction := self.python.get(row := self.cursor.item()):
            instruction()
            self.cursor[0] = row + ROW.itemsize
            self.drive()


def _rows(block: Block) -> list[tuple[Row, Instruction | None]]:
    """The table's rows for a block, each with its instruction if Python has to call that."""
    rows: list[tuple[Row, Instruction | None]] = []
    for each in block:
        if isinstance(each, Call):
            rows.append(((machine.address(each.function), each.address, 0, 0), None))
        elif isinstance(each, When):
            number, body = each.number.ctypes.data, _rows(each.block)
            # A loop ends with a comparison with NaN, which always fails and so jumps back.
            if each.repeats:
                body.append(((0, number, np.nan, -len(body) - 1), None))
            rows += [((0, number, each.equals, len(body) + 1), None), *body]
        else:
            rows.append(((0, 0, 0, 0), each))
    return rows
