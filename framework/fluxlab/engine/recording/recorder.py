"""Reading a formula as straight-line code, with constants folded and repeats shared."""

import copy
from typing import Any

import attrs
import numpy as np

from fluxlab.calculus.symbolic import COMPARISONS, LOGIC, PRIMITIVES, TRANSCENDENTAL, Symbolic
from fluxlab.engine.recording.algebra import Scaled, simplified
from fluxlab.interfaces.values import Array, Value

COMMUTATIVE = {"add", "multiply", "equal", "not_equal", "logical_and", "logical_or"}
#: Operations that can make a NaN of finite operands.
PARTIAL = {"sqrt", "divide", *TRANSCENDENTAL}
#: Leaves that differ from cell to cell.
VARYING = {"cell", "index"}


class Node(Symbolic):
    """One operation of a recorded formula, or one of its inputs."""

    __slots__ = ("detail", "known", "may_be_nan", "number", "op", "operands", "tape", "varies")
    rank = 1

    def __init__(self, tape: "Tape", op: str, operands: tuple["Node", ...], detail: Any) -> None:
        self.tape, self.op, self.operands, self.detail = tape, op, operands, detail
        self.number = len(tape.nodes)
        self.varies: bool = op in VARYING or any(each.varies for each in operands)
        self.may_be_nan: bool = op in PARTIAL or any(each.may_be_nan for each in operands)
        #: The value, for a constant or for what follows from the parameters alone.
        self.known: float | None = None

    @property
    def is_boolean(self) -> bool:
        return self.known is None and (self.op in COMPARISONS or self.op in LOGIC)

    def apply(self, primitive: str, *operands: Value) -> Value:
        return self.tape.apply(primitive, *operands)

    def __bool__(self) -> bool:
        # A formula may branch on a parameter, since each run records it anew.
        return super().__bool__() if self.known is None else bool(self.known)

    def __float__(self) -> float:
        return super().__float__() if self.known is None else self.known


class Tape:
    """The operations of one formula, in the order in which it did them."""

    def __init__(self) -> None:
        self.nodes: dict[tuple[Any, ...], Node] = {}
        #: The tables that the formula looks things up in, end to end.
        self.tables: list[float] = []
        self._table_starts: dict[bytes, Node] = {}

    def node(self, op: str, *operands: Node, detail: Any = None) -> Node:
        key = (op, detail, *(each.number for each in operands))
        if key not in self.nodes:
            self.nodes[key] = Node(self, op, operands, detail)
        return self.nodes[key]

    def parameter(self, value: float) -> Node:
        """A number that the kernel takes as an argument, so that changing it compiles nothing."""
        node = self.node("parameter", detail=len(self.nodes))
        node.known = float(value)
        return node

    def wrap(self, value: Value) -> Node:
        if isinstance(value, Node):
            return value
        if np.ndim(value):
            raise TypeError("it mixes in an array; a formula gets one value per cell at a time")
        node = self.node("constant", detail=float(value).hex())
        node.known = float(value)
        return node

    def parametrised(self, thing: Any) -> Any:
        """A copy of `thing` with a parameter for each float in it."""
        if isinstance(thing, float):
            return self.parameter(thing)
        if type(thing) in (tuple, list):
            return type(thing)(self.parametrised(each) for each in thing)
        if isinstance(thing, dict):
            return {key: self.parametrised(each) for key, each in thing.items()}
        if not attrs.has(type(thing)):
            return thing
        twin = copy.copy(thing)
        for name in sorted({*attrs.fields_dict(type(thing)), *getattr(thing, "__dict__", ())}):
            object.__setattr__(twin, name, self.parametrised(getattr(thing, name)))
        return twin

    def shift(self, node: Node, offset: int) -> Node:
        """The value of `node` in the cell `offset` to the right."""
        if not node.varies or offset == 0:
            return node
        if node.op == "cell":
            grid, row, already = node.detail
            return self.node("cell", detail=(grid, row, already + offset))
        if node.op == "shift":
            return self.shift(node.operands[0], node.detail + offset)
        if not (scaled := Scaled.of(node)).is_plain:
            return self.shift(scaled.core, offset) * scaled.factor
        return self.node("shift", node, detail=offset)

    def settled(self, node: Node) -> Node:
        """The value of `node` as an earlier pass has left it: a shift by no cells."""
        factor, core = Scaled.of(node)
        if not core.varies or core.op in (*VARYING, "shift"):
            return node
        return self.node("shift", core, detail=0) * factor

    def apply(self, op: str, *values: Value) -> Value:
        if op == "take":
            return self.node("take", self.wrap(self._table(values[0]) + values[1]))
        if op not in PRIMITIVES:
            raise TypeError(f"np.{op} is not among the elementwise functions that can be recorded")
        operands = [self.wrap(each) for each in values]
        if op in COMMUTATIVE:
            operands.sort(key=lambda each: (not each.varies, each.op == "constant", each.number))
        if (simpler := simplified(op, *operands)) is not None:
            node = self.wrap(simpler)
            return node.known if node.op == "constant" else node
        node = self.node(op, *operands)
        if all(each.known is not None for each in operands):
            with np.errstate(all="ignore"):
                node.known = float(getattr(np, op)(*(each.known for each in operands)))
            node.may_be_nan = False
            if all(each.op == "constant" for each in operands):
                return node.known
        return node

    def _table(self, table: Array) -> Node:
        key = table.tobytes()
        if key not in self._table_starts:
            self._table_starts[key] = self.parameter(len(self.tables))
            self.tables.extend(table.tolist())
        return self._table_starts[key]
