"""From a recorded formula to LLVM assembly: vector loops over tiles that stay in the cache."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import attrs

from fluxlab.engine.compiler.schedule import Pass, schedule
from fluxlab.engine.compiler.translator import Translator
from fluxlab.engine.kernel import MARGIN, Formula, Inputs, Shape
from fluxlab.engine.recording.algebra import simplified
from fluxlab.engine.recording.recorder import HERE, Node, Offset, Tape, recording

#: The number of cells in a tile. All passes of a kernel finish one tile before the next starts.
TILE = 256
#: The length of a row of scratch memory, and the place in it of a tile's first cell.
SCRATCH_ROW, SCRATCH_START = TILE + 2 * MARGIN + 8, MARGIN
#: The kernel's one argument points to an array of 64-bit words: these sizes, then these pointers,
#: and then a pointer to each input grid.
SIZES = ("first", "last", "first_line", "last_line", "segments", "lines", "stride")
POINTERS = ("numbers", "per_segment", "parameters", "tables", "scratch", "results", "out")


@attrs.frozen
class Program:
    """A formula as LLVM assembly, with the values that it takes as arguments."""

    source: str
    parameters: list[float]
    tables: list[float]
    scratch_rows: int
    maxima: int
    sums: int


def translate(formula: Formula, shape: Shape, lanes: int) -> Program:
    """Record `formula` and write its kernel, for vectors of `lanes` cells."""
    with recording() as tape, recording() as cheaper:
        inputs = _inputs(tape, shape)
        outputs = tape.parametrised(formula)(inputs)
        nodes = iter(simplified(tape, [tape.wrap(v) for group in outputs for v in group], cheaper))
        rows, maxima, sums = ([next(nodes) for _ in group] for group in outputs)
        writer = _Writer(cheaper, rows, maxima, sums, lanes, shape.is_plane)
        source = writer.function(len(shape.rows))
    scratch_rows = writer.plan.scratch_rows
    return Program(source, writer.parameters, tape.tables, scratch_rows, len(maxima), len(sums))


def _inputs(tape: Tape, shape: Shape) -> Inputs:
    return Inputs(
        [
            [tape.node("cell", detail=(grid, row, HERE)) for row in range(rows)]
            for grid, rows in enumerate(shape.rows)
        ],
        [tape.node("number", detail=k) for k in range(shape.numbers)],
        [tape.node("per_segment", detail=k) for k in range(shape.per_segment)],
        *(tape.node("index", detail=(axis, HERE)) for axis in range(1 + shape.is_plane)),
    )


class _Writer(Translator):
    """Writes a kernel's assembly: nested loops over segments, tiles, lines, passes and cells."""

    def __init__(
        self,
        tape: Tape,
        rows: list[Node],
        maxima: list[Node],
        sums: list[Node],
        lanes: int,
        is_plane: bool,
    ) -> None:
        super().__init__(lanes)
        self.rows, self.maxima, self.sums = rows, maxima, sums
        self.neutral = [self.literal(-math.inf)] * len(maxima) + [self.literal(0)] * len(sums)
        self.plan = schedule(tape, rows + maxima + sums)
        self.parameters: list[float] = []
        self.block = "entry"
        self.segment = self.tile = self.line = self.cell = ""
        self.is_plane, self.lead = is_plane, 0

    def function(self, grids: int) -> str:
        pointers = (*POINTERS, *(f"grid{k}" for k in range(grids)))
        for k, name in enumerate(SIZES + pointers):
            kind = "i64" if name in SIZES else "ptr"
            self.lines.append(f"  %{name} = load {kind}, ptr {self.address('%arguments', k)}")
        self.lines += [f"  %partial{k} = alloca {self.real}" for k in range(len(self.neutral))]
        with self.loop("0", "%segments", 1) as self.segment:
            for node in self.plan.uniform:
                self.registers[node.number] = self.leaf(node) or self.computed(node)
            for k, start in enumerate(self.neutral):
                self.store(start, f"%partial{k}")
            with self.loop("%first", "%last", TILE) as self.tile:
                remaining = self.emit(f"sub i64 %last, {self.tile}")
                count = self.call("llvm.smin.i64", "i64", remaining, str(TILE))
                with self.lines_of_tile() as self.line:
                    for each in self.plan.passes:
                        self.sweep(each, count)
            for k in range(len(self.neutral)):
                self.reduce(k)
        head = "define void @kernel(ptr %arguments) #0 {\nentry:"
        tail = '  ret void\n}\nattributes #0 = { nounwind "prefer-vector-width"="512" }\n'
        return "\n".join([*self.declarations, head, *self.lines, tail])

    @contextmanager
    def loop(self, start: str, stop: str, stride: int) -> Iterator[str]:
        """Write a loop around the code of the `with` block, and yield its counter's register.

        The test comes at the end, so the loop runs at least once.
        """
        name = f"loop{len(self.lines)}"
        incoming = f"[{start}, %{self.block}], [%{name}.next, %{name}.latch]"
        self.lines += [f"  br label %{name}", f"{name}:", f"  %{name}.i = phi i64 {incoming}"]
        self.block = name
        yield f"%{name}.i"
        self.lines += [
            f"  br label %{name}.latch",
            f"{name}.latch:",
            f"  %{name}.next = add i64 %{name}.i, {stride}",
            f"  %{name}.more = icmp slt i64 %{name}.next, {stop}",
            f"  br i1 %{name}.more, label %{name}, label %{name}.end",
            f"{name}.end:",
        ]
        self.block = f"{name}.end"

    def lines_of_tile(self) -> AbstractContextManager[str]:
        if not self.is_plane:
            return nullcontext(self.segment)
        return self.loop(self.emit(f"sub i64 %first_line, {self.plan.warm_up}"), "%last_line", 1)

    def sweep(self, own: Pass, count: str) -> None:
        """Write the loop of one pass over a tile of `count` cells."""
        uniform, self.lead = self.registers.copy(), own.lead
        self.begin(own.nodes)
        stop = self.emit(f"add i64 {count}, {own.after}")
        with self.loop(str(-own.before), stop, self.lanes) as self.cell:
            for node in own.nodes:
                self.registers[node.number] = self.computed(node)
                if node.number in self.plan.kept:
                    self.store(self.value(node), self.in_scratch(node))
            if own is self.plan.passes[-1]:
                self.finish()
        self.registers = uniform

    def finish(self) -> None:
        """Write the end of the last pass, which stores the rows and updates maxima and sums."""
        values = [self.value(node) for node in self.rows]
        # The results of the warm-up lines are not valid. They are stored in the first line, whose
        # own results overwrite them later.
        line = self.clamped(self.line, "%first_line")
        for row, value in enumerate(values):
            self.store(value, self.in_grid("%out", row, line))
        last = "%last"
        if self.is_plane:
            is_warm = self.emit(f"icmp eq i64 {line}, {self.line}")
            last = self.emit(f"select i1 {is_warm}, i64 %last, i64 %first")
        inside = self.compare("olt", self.index(0, HERE), self.as_real(last))
        for k, node in enumerate(self.maxima + self.sums):
            value = self.select(inside, self.value(node), self.neutral[k])
            so_far = self.load(address := f"%partial{k}")
            if k < len(self.maxima):
                merged = self.select(self.compare("ogt", value, so_far), value, so_far)
            else:
                merged = self.arithmetic("add", so_far, value)
            # Unless the store is volatile, LLVM makes it a masked store, which is very slow on AMD.
            self.lines.append(f"  store volatile {self.real} {merged}, ptr {address}")

    def reduce(self, k: int) -> None:
        """Write the code that combines the lanes of the k-th maximum or sum into its result."""
        partial = self.load(f"%partial{k}")
        result, *others = (self.lane(partial, lane) for lane in range(self.lanes))
        for other in others:
            if k < len(self.maxima):
                result = self.call("llvm.maximum.f64", "double", result, other)
            else:
                result = self.emit(f"fadd double {result}, {other}")
        address = self.address("%results", self.of_segment(k))
        self.lines.append(f"  store double {result}, ptr {address}")

    def fetched(self, node: Node) -> str:
        return self.leaf(node) or self.load(self.in_scratch(node))

    def leaf(self, node: Node) -> str | None:
        """Write the load of a node that is read and not computed. Return None for any other."""
        match node.op:
            case "constant":
                return self.literal(float(node))
            case "index":
                return self.index(*node.detail)
            case "shift":
                return self.load(self.in_scratch(node.operands[0], node.detail))
            case "cell":
                grid, row, (along, across) = node.detail
                line = self.clamped(self.line_at(across), "0")
                return self.load(self.in_grid(f"%grid{grid}", row, line, along))
            case "number":
                address = self.address("%numbers", node.detail)
            case "per_segment":
                address = self.address("%per_segment", self.of_segment(node.detail))
            case _ if node.known is not None:
                address = self.address("%parameters", len(self.parameters))
                self.parameters.append(node.known)
            case _:
                return None
        return self.splat(self.emit(f"load double, ptr {address}"))

    def as_real(self, whole: str) -> str:
        return self.splat(self.emit(f"sitofp i64 {whole} to double"))

    def index(self, axis: int, offset: Offset) -> str:
        if axis:
            return self.as_real(self.line_at(offset[1]))
        first = self.as_real(self.emit(f"add i64 {self.tile}, {self.cell}"))
        ramp = ", ".join(f"double {lane + offset[0]}.0" for lane in range(self.lanes))
        return self.arithmetic("add", first, f"<{ramp}>")

    def line_at(self, across: int) -> str:
        offset = self.lead + across
        return self.emit(f"add i64 {self.line}, {offset}") if self.is_plane else self.line

    def clamped(self, line: str, lowest: str) -> str:
        """Clamp a line's index, as a pass that warms up or runs ahead would leave the grid."""
        if not self.is_plane:
            return line
        above = self.call("llvm.smax.i64", "i64", line, lowest)
        return self.call("llvm.smin.i64", "i64", above, self.emit("sub i64 %lines, 1"))

    def of_segment(self, row: int) -> str:
        """The flat index of the current segment's entry in `row` of an array `(row, segment)`."""
        return self.emit(f"add i64 {self.emit(f'mul i64 %segments, {row}')}, {self.segment}")

    def in_grid(self, grid: str, row: int, line: str, along: int = 0) -> str:
        lines_before = self.emit(f"add i64 {self.emit(f'mul i64 %lines, {row}')}, {line}")
        start = self.address(grid, self.emit(f"mul i64 {lines_before}, %stride"))
        return self.address(self.address(self.address(start, self.tile), self.cell), MARGIN + along)

    def in_scratch(self, node: Node, offset: Offset = HERE) -> str:
        ring, start = self.plan.kept[node.number], "%scratch"
        if ring.size > 1:
            turn = self.emit(f"and i64 {self.line_at(offset[1])}, {ring.size - 1}")
            start = self.address(start, self.emit(f"mul i64 {turn}, {SCRATCH_ROW}"))
        within = ring.first * SCRATCH_ROW + SCRATCH_START + offset[0]
        return self.address(self.address(start, self.cell), within)
