"""Algebraic simplification of a recorded formula, which changes its results only by rounding.

Identities such as x * 1 = x are applied. A factor that is the same in all cells is also moved
outward through sums, products, maxima and minima, until it merges with another such factor or can
join an addition in a fused multiply-add. Nodes whose last bit matters (`Tape.strict`) get only
exact identities, and a zero keeps its sign wherever that sign may affect a result.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from fluxlab.engine.recording.recorder import LOGICAL, Node, Offset, Tape
from fluxlab.tracing.symbolic import PRIMITIVES

#: Operations whose result does not depend on the sign of a zero.
EVEN = {"absolute", "cos", "cosh", "exp", "exp2", "hypot", "log", "take", *LOGICAL}
#: Operations whose result differs between -0 and 0, as 1 / x does, each with the slice of the
#: operands whose sign matters.
TELLING = {"divide": slice(1, 2), "copysign": slice(1, 2), "power": slice(1), "arctan2": slice(2)}


def simplified(written: Tape, outputs: Sequence[Node], tape: Tape) -> list[Node]:
    """Record a simplified form of the `written` tape on `tape`, and return its `outputs` there."""
    nodes = written.leading_to(outputs)
    signed: set[int] = set()
    for node in reversed(nodes):
        if node.is_computed:
            signed.update([each.number for each in _showing_sign(node, node.number in signed)])
    new: dict[int, Node] = {}
    algebras = _Algebra(tape, signed=False), _Algebra(tape, signed=True)
    for node in nodes:
        if node.known is not None:
            new[node.number] = (tape.wrap if node.op == "constant" else tape.parameter)(node.known)
            continue
        operands = [new[each.number] for each in node.operands]
        rules = algebras[node.number in signed]
        if node.op == "shift":
            new[node.number] = rules.shift(operands[0], node.detail)
        elif node.op not in PRIMITIVES:
            new[node.number] = tape.node(node.op, *operands, detail=node.detail)
        else:
            rule = rules.exactly if node.number in written.strict else rules.apply
            new[node.number] = rule(node.op, *operands)
    return [new[node.number] for node in outputs]


def _showing_sign(node: Node, own_shows: bool) -> Sequence[Node]:
    """The operands of `node` in which it matters whether a zero is 0 or -0.

    `own_shows` says whether that matters in the result of `node` itself.
    """
    first, last = node.operands[0], node.operands[-1]
    is_square = node.op == "multiply" and first is last
    is_offset = node.op in ("add", "subtract") and bool(first.known or last.known)
    if own_shows and not (node.op in EVEN or is_square or is_offset):
        return node.operands
    return node.operands[TELLING.get(node.op, slice(0))]


def _constant(node: Node) -> float | None:
    return node.known if node.op == "constant" else None


def _is_power_of_two(node: Node) -> bool:
    """Whether the node is a constant +-2^k of moderate size, by which multiplying is exact."""
    return abs(math.frexp(_constant(node) or 0)[0]) == 0.5 and _is_moderate(node)


def _is_moderate(factor: Node) -> bool:
    """Whether a factor is near enough to 1 to be moved without risk of overflow or underflow."""
    if factor.op == "constant":
        return 1e-6 < abs(float(factor)) < 1e6
    return not factor.known or 1e-30 < abs(factor.known) < 1e30


class Scaled(NamedTuple):
    """A value written as `factor * core`, where the factor is the same in all cells."""

    factor: Node
    core: Node

    @property
    def is_plain(self) -> bool:
        return _constant(self.factor) == 1

    @property
    def is_negated(self) -> bool:
        return _constant(self.factor) == -1


class _Algebra:
    """The rules that simplify one operation. With `signed`, they keep the sign of a zero."""

    def __init__(self, tape: Tape, signed: bool) -> None:
        self.tape, self.signed, self.one = tape, signed, tape.wrap(1.0)

    def exactly(self, op: str, a: Node, *others: Node) -> Node:
        """Record the operation, using only those identities that change no bit of its result."""
        b = others[0] if others else a
        if op in ("add", "multiply") and a.op == "constant":
            a, b = b, a
            others = (b,)
        if op in ("multiply", "divide") and _constant(b) == 1:
            return a
        if op in ("add", "subtract") and _constant(b) == 0 and not self.signed:
            return a
        if op in ("maximum", "minimum", "where") and others[-1] is (b if op == "where" else a):
            return b
        if op == "negative" or (op == "subtract" and _constant(a) == 0 and not self.signed):
            return self.exactly("multiply", b, self.tape.wrap(-1.0))
        if op == "divide" and _is_power_of_two(b):
            return self.exactly("multiply", a, self.tape.wrap(1 / float(b)))
        if op == "multiply" and _is_power_of_two(b) and not (scaled := self.scaled(a)).is_plain:
            return self.exactly(op, scaled.core, self.exactly(op, scaled.factor, b))
        return self.tape.operation(op, a, *others)

    def apply(self, op: str, a: Node, *others: Node) -> Node:
        """Record the operation with uniform factors moved outward, which may change rounding."""
        if len(others) != 1 or not (a.varies or others[0].varies):
            return self.exactly(op, a, *others)
        (b,) = others
        if op in ("add", "multiply") and (not a.varies or (b.varies and b.number < a.number)):
            a, b = b, a
        if op == "divide" and not b.varies:
            if _is_moderate(b):
                return self.times(a, self.over(self.one, b))
            return self.exactly(op, a, b)
        carried = self._carried(op, self.scaled(a), self.scaled(b)) if a.varies else None
        return self.exactly(op, a, b) if carried is None else carried

    def shift(self, node: Node, offset: Offset) -> Node:
        factor, core = self.scaled(node)
        return self.times(self.tape.shifted(core, offset), factor)

    def scaled(self, node: Node) -> Scaled:
        if node.op == "multiply" and node.varies:
            core, factor = node.operands
            if not factor.varies and _is_moderate(factor):
                return Scaled(factor, core)
        return Scaled(self.one, node)

    def times(self, a: Node, b: Node) -> Node:
        return self.apply("multiply", a, b)

    def over(self, a: Node, b: Node) -> Node:
        return self.apply("divide", a, b)

    def _carried(self, op: str, a: Scaled, b: Scaled) -> Node | None:
        """Record `a op b` with a uniform factor moved outside, or return None if no rule fits."""
        is_extreme = not (b.core.varies or _is_moderate(b.core) or _constant(b.core) == 0)
        if (a.is_plain and b.is_plain) or is_extreme:
            return None
        match op:
            case "multiply" if not b.core.varies:
                return self.times(a.core, self.times(a.factor, b.core))
            case "multiply" | "divide":
                core = self.apply(op, a.core, b.core)
                return self.times(core, self.apply(op, a.factor, b.factor))
            case "add" | "subtract":
                return self._sum(op, a, b)
            case "maximum" | "minimum" if not (a.is_plain or (b.is_plain and b.core.varies)):
                scaled = (x for x in (a, b) if not x.is_plain)
                factors = (x.factor for x in scaled if _is_power_of_two(x.factor))
                factor = max(factors, key=float, default=self.one)
                if factor is not self.one and float(factor) > 0:
                    return self._factored(op, a, b, factor)
        return None

    def _sum(self, op: str, a: Scaled, b: Scaled) -> Node | None:
        if a.is_plain:
            opposite = "subtract" if op == "add" else "add"
            return self.apply(opposite, a.core, b.core) if b.is_negated else None
        if a.factor is b.factor or a.is_negated or (_is_power_of_two(a.factor) and not b.is_plain):
            factor = a.factor
        elif _is_power_of_two(b.factor) and not b.is_plain:
            factor = b.factor
        else:
            return None
        # x - x is 0 and not -0, so taking a negative factor outside would flip the sign of a zero.
        if self.signed and not (_constant(factor) or 0) > 0:
            return None
        return self._factored(op, a, b, factor)

    def _factored(self, op: str, a: Scaled, b: Scaled, factor: Node) -> Node:
        """Record `a op b` as `factor * ((a / factor) op (b / factor))`."""
        inside = (
            x.core if x.factor is factor else self.times(x.core, self.over(x.factor, factor))
            for x in (a, b)
        )
        return self.times(self.apply(op, *inside), factor)
