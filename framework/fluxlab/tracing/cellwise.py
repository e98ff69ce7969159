"""A wrapper that marks a plain array as having one number for each cell."""

from typing import Any

import numpy as np

from fluxlab.basics.values import CombinesCellsError, NotElementwiseError, Value
from fluxlab.tracing.stacks import REDUCTIONS
from fluxlab.tracing.symbolic import PRIMITIVES, Symbolic, take


class Cellwise(Symbolic):
    """An array with one number for each cell.

    The wrapper lets a `Stack` tell such an array from a constant vector or matrix.
    """

    __slots__ = ("array",)
    rank = 1

    def __init__(self, array: Value) -> None:
        self.array = array

    @property
    def is_array(self) -> bool:
        return np.ndim(self.array) > 0

    @property
    def is_logical(self) -> bool:
        return getattr(self.array, "dtype", bool) == np.bool_

    def apply(self, primitive: str, *operands: Value) -> Value:
        if primitive == "take":
            return Cellwise(take(operands[0], self.array))
        _refuse_reduction(primitive)
        has_array = any(np.ndim(x) for x in operands if type(x) is np.ndarray)
        if has_array or primitive not in PRIMITIVES:
            raise NotElementwiseError(f"np.{primitive} is used on more than one cell")
        return Cellwise(getattr(np, primitive)(*map(bare, operands)))

    def __getattr__(self, name: str) -> Any:
        _refuse_reduction(name)
        return super().__getattr__(name)

    def __bool__(self) -> bool:
        return super().__bool__() if self.is_array else bool(self.array)

    def __float__(self) -> float:
        return super().__float__() if self.is_array else float(self.array)

    def copy(self) -> "Cellwise":
        return Cellwise(self.array)

    def assign(self, value: Value) -> Value:
        if not self.is_array:
            return value
        # np.where makes a copy, broadcast to the shape of the present array and promoted to its
        # type.
        self.array = np.where(True, bare(value), self.array)
        return self


def _refuse_reduction(name: str) -> None:
    # np.any and np.all only guard a branch, so they do not count as combining cells.
    if name in REDUCTIONS and name not in ("any", "all"):
        raise CombinesCellsError(f"np.{name} is used on more than one cell")


def bare(value: Value) -> Value:
    return value.array if isinstance(value, Cellwise) else value
