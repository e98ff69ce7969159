"""The tape, which records the operations of a formula as straight-line code.

Each operation is recorded as it is written, and a repeated operation shares the earlier node.
"""

import copy
import gc
import operator
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.values import Array, NotElementwiseError, Value
from fluxlab.tracing.symbolic import COMPARISONS, LOGIC, PRIMITIVES, Symbolic

COMMUTATIVE = {"add", "multiply", "equal", "not_equal", "logical_and", "logical_or"}
#: Operations that give a truth value.
LOGICAL = COMPARISONS | LOGIC
#: The position of a neighbouring cell: the number of cells to the right, and of lines up.
Offset = tuple[int, int]
HERE: Offset = (0, 0)
#: The kinds of input that differ from cell to cell. The last item of such a node's `detail` is the
#: `Offset` of the cell that it reads.
VARYING = {"cell", "index"}
#: Operations with a jump, or an edge to their domain, where a change in the last bit of an operand
#: may change the result altogether. Their operands are made strict (see `Tape.strict`).
SENSITIVE = {
    *("floor", "rint", "fmod", "sqrt", "power", "log", "log2", "log10", "log1p"),
    *("arcsin", "arccos", "arccosh", "arctanh", "arctan2", "copysign", *LOGICAL),
}
#: Operations whose result is one of their operands, up to its sign, so that they round nothing.
PASSING = {"negative", "absolute", "maximum", "minimum", "where"}
#: The operation that NumPy performs when all operands are booleans, for those arithmetic operations
#: that then give a boolean. For example, True + True is a logical or.
ON_BOOLEANS = {
    **dict.fromkeys(("add", "maximum"), "logical_or"),
    **dict.fromkeys(("multiply", "minimum"), "logical_and"),
    **{same: same for same in ("absolute", "floor", "where")},
}
_varies = operator.attrgetter("varies")


class Node(Symbolic):
    """One operation of a recorded formula, or one of its inputs.

    The tape's own nodes never change. A formula gets copies, which it may change in place.
    """

    rank = 1

    def __init__(self, tape: "Tape", op: str, operands: tuple["Node", ...], detail: Any) -> None:
        self.tape, self.op, self.operands, self.detail = tape, op, operands, detail
        self.number = len(tape.nodes)
        varies: bool = op in VARYING or any(map(_varies, operands))
        self.varies = varies
        #: The node's value if it is known while recording, as it is for constants, parameters and
        #: whatever is computed from those alone.
        self.known: float | None = None
        #: Whether the NumPy engine would hold this value as an array, and as booleans. Assignment
        #: in place and arithmetic on truth values depend on these, and must agree in both engines.
        self.is_array = varies or op == "per_segment"
        self.is_logical = op in LOGICAL
        #: The sort key for the operands of a commutative operation, so that a + b and b + a share a
        #: node. An operand that varies from cell to cell comes first, and a constant last.
        self.precedence = not varies, op == "constant", self.number

    @property
    def is_computed(self) -> bool:
        """Whether the compiled code computes this node, which is neither an input nor known."""
        return self.known is None and bool(self.operands)

    @property
    def is_boolean(self) -> bool:
        """Whether the compiled code holds this node as a mask of bits, and not as floats."""
        return self.known is None and self.op in LOGICAL

    def apply(self, primitive: str, *operands: Value) -> Value:
        return self.tape.apply(primitive, *operands)

    def copy(self) -> "Node":
        twin = object.__new__(Node)
        twin.__dict__ = self.__dict__.copy()
        return twin

    def typed(self, is_array: bool, is_logical: bool) -> "Node":
        twin = self.copy()
        twin.is_array, twin.is_logical = is_array, is_logical
        return twin

    def assign(self, value: Value) -> Value:
        if not self.is_array or self is self.tape.wrap(self):
            return value
        is_logical = self.is_logical and _is_logical(value)
        self.__dict__ = self.tape.wrap(value).typed(True, is_logical).__dict__
        return self

    def __bool__(self) -> bool:
        # A formula may branch on a parameter, since each run records the formula with its values.
        return super().__bool__() if self.known is None else bool(self.known)

    def __float__(self) -> float:
        return super().__float__() if self.known is None else self.known


class Tape:
    """The operations of one formula, in the order in which it did them."""

    def __init__(self) -> None:
        self.nodes: dict[tuple[Any, ...], Node] = {}
        self._in_order: list[Node] = []
        #: The numbers of the strict nodes, which must be rounded exactly as NumPy rounds them
        #: because a comparison or another `SENSITIVE` operation reads them.
        self.strict: set[int] = set()
        #: The entries of all the formula's lookup tables, one table after another.
        self.tables: list[float] = []
        self._table_starts: dict[bytes, Node] = {}

    def erase(self) -> None:
        for nodes in (self.nodes, self._in_order, self._table_starts):
            nodes.clear()

    def node(self, op: str, *operands: Node, detail: Any = None) -> Node:
        if op in COMMUTATIVE and operands[1].precedence < operands[0].precedence:
            operands = operands[::-1]
        key = (op, detail, *[each.number for each in operands])
        if (node := self.nodes.get(key)) is not None:
            return node
        node = self.nodes[key] = Node(self, op, operands, detail)
        self._in_order.append(node)
        if op in SENSITIVE or op == "where":
            self._make_strict(*operands[: 1 if op == "where" else None])
        is_uniform = op in PRIMITIVES and not node.varies
        if is_uniform and None not in (known := [x.known for x in operands]):
            with np.errstate(all="ignore"):
                node.known = float(getattr(np, op)(*known))
        return node

    def operation(self, op: str, *operands: Node) -> Node:
        """The node for a primitive operation, after constant folding."""
        if op == "where" and operands[0].op == "constant":
            return operands[1 if operands[0].known else 2]
        node = self.node(op, *operands)
        is_folded = node.known is not None and all(x.op == "constant" for x in operands)
        return self.wrap(node.known) if is_folded else node

    def leading_to(self, outputs: Iterable[Node]) -> list[Node]:
        """The nodes that the outputs depend on, in the order of recording.

        A node whose value is known counts as an input, so the search does not go on to its
        operands.
        """
        needed, nodes = {node.number for node in outputs}, []
        for node in reversed(self._in_order):
            if node.number in needed:
                nodes.append(node)
                if node.known is None:
                    needed.update([each.number for each in node.operands])
        return nodes[::-1]

    def _make_strict(self, *nodes: Node) -> None:
        """Mark nodes as strict, and their operands too if they only select or scale those."""
        waiting = list(nodes)
        while waiting:
            if (node := waiting.pop()).number not in self.strict:
                self.strict.add(node.number)
                is_scaled = node.op in ("multiply", "divide") and not node.operands[1].varies
                waiting += node.operands if node.op in PASSING or is_scaled else ()

    def parameter(self, value: float) -> Node:
        """A node for a number that the kernel takes as an argument.

        Unlike a constant, its value can change without the kernel being compiled again.
        """
        node = self.node("parameter", detail=len(self.nodes))
        node.known = float(value)
        return node

    def wrap(self, value: Value) -> Node:
        """The tape's own node for a value: the original of a copy, or a constant for a number."""
        if isinstance(value, Node):
            return self._in_order[value.number]
        if not isinstance(value, (int, float)) and np.ndim(value):
            raise NotElementwiseError("it mixes in an array; a formula gets one cell at a time")
        node = self.node("constant", detail=float(value).hex())
        node.known = float(value)
        return node

    def parametrised(self, thing: Any) -> Any:
        """A copy of `thing`, such as a model, with each float in it replaced by a parameter."""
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

    def shift(self, value: Node, offset: Offset) -> Node:
        """The value in the cell at this offset."""
        if not value.varies or offset == HERE:
            return value
        return self.shifted(self.wrap(value), offset).typed(True, value.is_logical)

    def materialised(self, value: Node) -> Node:
        """The value as read back from an earlier pass. It is recorded as a shift by no cells."""
        return self.shifted(self.wrap(value), HERE).typed(value.is_array, value.is_logical)

    def shifted(self, node: Node, offset: Offset) -> Node:
        if not node.varies or (offset == HERE and node.op in (*VARYING, "shift")):
            return node
        if node.op in VARYING:
            *which, already = node.detail
            return self.node(node.op, detail=(*which, _added(already, offset)))
        if node.op == "shift":
            node, offset = node.operands[0], _added(node.detail, offset)
            return node if offset == HERE else self.shifted(node, offset)
        return self.node("shift", node, detail=offset)

    def apply(self, op: str, *values: Value) -> Node:
        if op == "take":
            return self.node("take", self.wrap(self._table(values[0]) + values[1])).copy()
        if op not in PRIMITIVES:
            raise NotElementwiseError(f"np.{op} is not among the functions that a formula may use")
        operands = [self.wrap(each) for each in values]
        is_logical = op in LOGICAL
        if op in ON_BOOLEANS and all(map(_is_logical, values[op == "where" :])):
            # A truth value that depends on options alone is a Python bool in the NumPy engine, so
            # True + True is 2 there, and not a logical or.
            is_logical = op != "add" or any(each.known is None for each in operands)
            op = ON_BOOLEANS[op] if is_logical else op
        is_array = any(isinstance(each, Node) and each.is_array for each in values)
        return self.operation(op, *operands).typed(is_array, is_logical)

    def _table(self, table: Array) -> Node:
        """The position at which `table` starts in `tables`, to which it is added on first use."""
        key = table.tobytes()
        if key not in self._table_starts:
            self._table_starts[key] = self.parameter(len(self.tables))
            self.tables.extend(table.tolist())
        return self._table_starts[key]


@contextmanager
def recording() -> Iterator[Tape]:
    """Provide a tape, with garbage collection paused until the tape has been erased again.

    The collector would otherwise spend time on walking the tape's many nodes.
    """
    tape, was_collecting = Tape(), gc.isenabled()
    gc.disable()
    try:
        yield tape
    finally:
        tape.erase()
        if was_collecting:
            gc.enable()


def _added(a: Offset, b: Offset) -> Offset:
    return a[0] + b[0], a[1] + b[1]


def _is_logical(value: Value) -> bool:
    return value.is_logical if isinstance(value, Node) else isinstance(value, bool | np.bool_)
