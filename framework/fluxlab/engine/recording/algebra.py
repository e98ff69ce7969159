"""Simpler forms of an operation that is about to be recorded.

Beyond identities, a factor that is the same in all cells is carried outward through sums, products
and extremes, until it meets another factor or is fused with an addition.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fluxlab.interfaces.values import Value

if TYPE_CHECKING:
    from fluxlab.engine.recording.recorder import Node


class Scaled(NamedTuple):
    """`factor * core`. The factor is a plain number, or a node that does not vary."""

    factor: Value
    core: "Node"

    @classmethod
    def of(cls, node: "Node") -> "Scaled":
        if node.op == "multiply" and node.varies and not node.operands[1].varies:
            core, factor = node.operands
            return cls(factor.known if factor.op == "constant" else factor, core)
        return cls(1.0, node)

    @property
    def constant(self) -> float | None:
        return self.factor if isinstance(self.factor, float) else None

    @property
    def is_plain(self) -> bool:
        return self.constant == 1

    @property
    def is_exact(self) -> bool:
        """Whether the factor is a power of two, so that moving it changes no rounding."""
        return self.constant is not None and abs(math.frexp(self.constant)[0]) == 0.5


def simplified(op: str, a: "Node", *others: "Node") -> Value | None:
    """An equal value that costs less, or None. Of commuting operands, the varying one is first."""
    b = others[0] if others else a
    constant = b.known if b.op == "constant" else None
    if op == "where" and (a.op == "constant" or b is others[1]):
        return b if a.known else others[1]
    if (op, constant) in {("add", 0), ("subtract", 0), ("multiply", 1), ("divide", 1)}:
        return a
    if (op, constant) == ("multiply", 0):
        return b
    if op in ("maximum", "minimum") and a is b:
        return a
    if op == "negative":
        return a * -1.0
    if op == "divide" and a.varies and not b.varies:
        return a * b.tape.apply("divide", 1.0, b)
    rule = _CARRYING.get(op)
    return rule(Scaled.of(a), Scaled.of(b)) if rule and a.varies else None


def _product(a: Scaled, b: Scaled) -> Value | None:
    if a.is_plain and b.is_plain:
        return None
    if not b.core.varies:
        return a.core * (a.factor * b.core)
    return a.core * b.core * (a.factor * b.factor)


def _quotient(a: Scaled, b: Scaled) -> Value | None:
    return None if a.is_plain and b.is_plain else a.core / b.core * (a.factor / b.factor)


def _sum(a: Scaled, b: Scaled, sign: float) -> Value | None:
    """a + sign b."""
    if a.is_plain:
        return _plus(a.core, -sign, b.core) if b.constant == -1 else None
    if a.factor is b.factor:
        return _plus(a.core, sign, b.core) * a.factor
    if a.constant == -1 or (a.is_exact and not b.is_plain):
        return _plus(a.core, sign, b.core * (b.factor / a.factor)) * a.factor
    if b.is_exact and not b.is_plain:
        return _plus(a.core * (a.factor / b.factor), sign, b.core) * b.factor
    return None


def _plus(a: Value, sign: float, b: Value) -> Value:
    return a + b if sign > 0 else a - b


def _extreme(function: Callable[..., Value], a: Scaled, b: Scaled) -> Value | None:
    if a.is_plain or not (a.is_exact and a.factor > 0) or (b.is_plain and b.core.varies):
        return None
    return function(a.core, b.core * (b.factor / a.factor)) * a.factor


_CARRYING: dict[str, Callable[[Scaled, Scaled], Value | None]] = {
    "multiply": _product,
    "divide": _quotient,
    "add": lambda a, b: _sum(a, b, 1.0),
    "subtract": lambda a, b: _sum(a, b, -1.0),
    "maximum": lambda a, b: _extreme(np.maximum, a, b),
    "minimum": lambda a, b: _extreme(np.minimum, a, b),
}
