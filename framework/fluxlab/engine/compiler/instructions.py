"""The LLVM instructions for each primitive operation, on a vector of cells."""

import struct

ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
PREDICATES = {"less": "olt", "less_equal": "ole", "equal": "oeq", "not_equal": "une"}
LOGICAL = {"logical_and": "and", "logical_or": "or"}
INTRINSICS = {"absolute": "fabs"} | {
    name: name for name in ("sqrt", "floor", "rint", "copysign", "fma", "fmuladd")
}


class Instructions:
    """Writes LLVM assembly. Values are the names of registers, or literals."""

    def __init__(self, lanes: int) -> None:
        self.lanes = lanes
        self.real, self.mask = f"<{lanes} x double>", f"<{lanes} x i1>"
        self.lines: list[str] = []
        self.declarations: dict[str, None] = {}

    def emit(self, instruction: str) -> str:
        register = f"%v{len(self.lines)}"
        self.lines.append(f"  {register} = {instruction}")
        return register

    def literal(self, value: float) -> str:
        return f"splat (double 0x{struct.pack('>d', value).hex().upper()})"

    def address(self, pointer: str, offset: str | int) -> str:
        return self.emit(f"getelementptr double, ptr {pointer}, i64 {offset}")

    def load(self, address: str) -> str:
        return self.emit(f"load {self.real}, ptr {address}, align 8")

    def store(self, value: str, address: str) -> None:
        self.lines.append(f"  store {self.real} {value}, ptr {address}, align 8")

    def splat(self, scalar: str) -> str:
        first = self.emit(f"insertelement {self.real} poison, double {scalar}, i32 0")
        everywhere = f"<{self.lanes} x i32> zeroinitializer"
        return self.emit(f"shufflevector {self.real} {first}, {self.real} poison, {everywhere}")

    def arithmetic(self, op: str, a: str, b: str, fusable: bool = False) -> str:
        # LLVM may only fuse a multiplication with an addition. Its other fast-math flags are left
        # off, since they would let it optimise NaNs away.
        return self.emit(f"{ARITHMETIC[op]} {'contract ' * fusable}{self.real} {a}, {b}")

    def compare(self, predicate: str, a: str, b: str) -> str:
        return self.emit(f"fcmp {predicate} {self.real} {a}, {b}")

    def select(self, condition: str, a: str, b: str) -> str:
        return self.emit(f"select {self.mask} {condition}, {self.real} {a}, {self.real} {b}")

    def call(self, function: str, kind: str, *operands: str) -> str:
        self.declarations[f"declare {kind} @{function}({', '.join(kind for _ in operands)})"] = None
        return self.emit(f"call {kind} @{function}({', '.join(f'{kind} {x}' for x in operands)})")

    def lane(self, vector: str, lane: int) -> str:
        return self.emit(f"extractelement {self.real} {vector}, i32 {lane}")

    def gathered(self, scalars: list[str]) -> str:
        vector = "poison"
        for lane, scalar in enumerate(scalars):
            vector = self.emit(f"insertelement {self.real} {vector}, double {scalar}, i32 {lane}")
        return vector

    def operation(self, op: str, *operands: str) -> str:
        """Write a primitive operation. Operands that are truth values must be given as masks."""
        if op in ARITHMETIC:
            return self.arithmetic(op, operands[0], operands[1])
        if op in PREDICATES:
            return self.compare(PREDICATES[op], *operands)
        if op in LOGICAL:
            return self.emit(f"{LOGICAL[op]} {self.mask} {operands[0]}, {operands[1]}")
        if op in INTRINSICS:
            return self.call(f"llvm.{INTRINSICS[op]}.v{self.lanes}f64", self.real, *operands)
        match op:
            case "logical_not":
                return self.emit(f"xor {self.mask} {operands[0]}, splat (i1 true)")
            case "where":
                return self.select(*operands)
            case "negative":
                return self.emit(f"fneg {self.real} {operands[0]}")
            case "maximum" | "minimum":
                a, b = operands
                return self.select(self.compare("uno", a, a), a, self.extreme(op, a, b))
            case "take":
                return self._looked_up(operands[0])
        raise NotImplementedError(op)

    def extreme(self, op: str, a: str, b: str) -> str:
        """Write a maximum or minimum that takes one machine instruction.

        If either operand is NaN the result is `b`, so a NaN in `a` is lost.
        """
        return self.select(self.compare("ogt" if op == "maximum" else "olt", a, b), a, b)

    def _looked_up(self, index: str) -> str:
        integers, pointers = f"<{self.lanes} x i32>", f"<{self.lanes} x ptr>"
        positions = self.emit(f"fptosi {self.real} {index} to {integers}")
        addresses = self.emit(f"getelementptr double, ptr %tables, {integers} {positions}")
        gather = f"{self.real} @llvm.masked.gather.v{self.lanes}f64.v{self.lanes}p0"
        self.declarations[f"declare {gather}({pointers}, i32, {self.mask}, {self.real})"] = None
        every_lane = f"{self.mask} splat (i1 true), {self.real} poison"
        return self.emit(f"call {gather}({pointers} {addresses}, i32 8, {every_lane})")
