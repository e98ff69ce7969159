"""Stacks: what `np.array([a, b])` gives in a formula, where a and b have a value per cell.

They let a formula take sums, extremes and small matrix products over its own values. A stack does
not represent the axes of the grid, so it works alike for arrays, recorded nodes and series.
"""

import functools
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from fluxlab.basics.values import (
    CombinesCellsError,
    NotElementwiseError,
    Value,
    Vector,
    Window,
    total,
)
from fluxlab.tracing.symbolic import Symbolic

#: The most entries of a constant matrix that may act on a stack. Each entry becomes an operation of
#: its own, so a larger matrix is better left to NumPy's matrix product.
MAX_WEIGHTS = 5000
LISTS = (list, tuple, Vector, Window)


class Stack(NDArrayOperatorsMixin, Vector):
    """An array of per-cell values, along an axis that comes before the axes of the grid.

    If `trailing`, the axis comes after those of the grid. A matrix is a stack of stacks.
    """

    def __init__(self, values: Iterable[Value], trailing: bool = False) -> None:
        super().__init__(values)
        self.trailing = trailing

    def __getitem__(self, index: Any) -> Value:
        own, *deeper = self._own_indices(index)
        if not isinstance(own, slice):
            return self._values[own][tuple(deeper)] if deeper else self._values[own]
        rows = self._values[own]
        return Stack((row[tuple(deeper)] if deeper else row for row in rows), self.trailing)

    def __setitem__(self, index: Any, value: Value) -> None:
        (own,), values = self._own_indices(index), list(self)
        new = _each(_overwritten, self[index], value)
        values[own] = list(new) if isinstance(own, slice) else new
        self._values = tuple(values)

    def copy(self) -> "Stack":
        return Stack(map(_copied, self), self.trailing)

    def __bool__(self) -> bool:
        raise NotElementwiseError("it branches on a value; use np.where instead")

    def __getattr__(self, name: str) -> Any:
        if name in REDUCTIONS or name in ("dot", "clip"):
            return functools.partial(getattr(np, name), self)
        raise AttributeError(f"it asks for .{name} of an array of values")

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        if method == "reduce":
            return _reduced(_by(ufunc), *operands, **{"axis": 0, **options})
        (out,) = options.pop("out", [None])
        if method != "__call__" or options or not isinstance(out, Stack | None):
            raise NotElementwiseError(f"np.{ufunc.__name__} has these options on arrays only")
        result = _product(*operands) if ufunc is np.matmul else _each(ufunc, *operands)
        if out is None:
            return result
        out._values = _each(_overwritten, out, result)._values
        return out

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        name = function.__name__
        if name in REDUCTIONS:
            return _reduced(REDUCTIONS[name], *operands, **options)
        if name in JOINS:
            return JOINS[name](*operands, **options)
        if name in ("where", "clip", "zeros_like", "ones_like"):
            return _each(functools.partial(function, **options), *operands)
        raise NotElementwiseError(f"np.{name} is not among the functions that a formula may use")

    def _own_indices(self, index: Any) -> list[Any]:
        """The parts of `index` for the stack's own axes. The rest must take the whole grid."""
        parts = list(index) if isinstance(index, tuple) else [index]
        if not all(isinstance(part, int | np.integer | slice) or part is ... for part in parts):
            raise NotElementwiseError("it indexes an array of values by other than whole numbers")
        count = _depth(self)
        own, grid = (parts[-1:], parts[:-1]) if self.trailing else (parts[:count], parts[count:])
        takes_all = all(part in (..., slice(None)) for part in grid)
        if ... in own or not takes_all or (self.trailing and not grid):
            raise NotElementwiseError("it indexes along the grid")
        return own


def stacked(thing: Any) -> Any:
    """Convert a list, or an array of objects, to a `Stack` if it holds per-cell values.

    Anything else is returned unchanged.
    """
    is_boxed = isinstance(thing, np.ndarray) and thing.dtype == object and thing.ndim
    if isinstance(thing, Stack) or not (is_boxed or isinstance(thing, LISTS)):
        return thing
    rows = [stacked(each) for each in thing]
    if not any(isinstance(row, Stack) or _is_value(row) for row in rows):
        return thing
    if any(isinstance(row, Stack) and row.trailing for row in rows):
        raise NotElementwiseError("it has values on both sides of the grid's axes")
    return Stack(_weights(row) if isinstance(row, LISTS) else _copied(row) for row in rows)


def _is_value(thing: Any) -> bool:
    # A recorded option has a known value, the same in all cells, so a list of options is an
    # ordinary array and not a stack.
    return isinstance(thing, Symbolic) and getattr(thing, "known", None) is None


def _copied(thing: Any) -> Any:
    return thing.copy() if isinstance(thing, Symbolic | Stack | np.ndarray) else thing


def _overwritten(old: Value, new: Value) -> Value:
    return old.assign(_copied(new)) if isinstance(old, Symbolic) else _copied(new)


def _depth(thing: Any) -> int:
    return 1 + _depth(next(iter(thing))) if isinstance(thing, Vector) else 0


def _weights(array: Any) -> Any:
    """Convert an array or list of numbers that are the same in all cells to nested stacks."""
    if isinstance(array, np.ndarray):
        if array.size > MAX_WEIGHTS:
            raise NotElementwiseError(f"it has a matrix of more than {MAX_WEIGHTS} weights")
        array = array.tolist()
    if isinstance(array, Stack) or not isinstance(array, LISTS):
        return array
    return Stack(map(_weights, array))


def _each(function: Callable[..., Value], *operands: Any) -> Any:
    """Apply `function` entry by entry to stacks and other operands, broadcasting as NumPy does."""
    stacks = [each for each in operands if isinstance(each, Stack)]
    if not stacks:
        return function(*operands)
    trailing, depth = any(each.trailing for each in stacks), max(map(_depth, stacks))

    def aligned(operand: Any) -> Any:
        if not isinstance(operand, np.ndarray):
            return _weights(operand)
        while operand.ndim > depth and operand.shape[0 if trailing else -1] == 1:
            # This axis of length 1 is only there to broadcast against an axis of the grid.
            operand = operand[0] if trailing else operand[..., 0]
        return _weights(operand) if operand.ndim <= depth else operand

    columns = [list(x) if _depth(x) == depth else [x] for x in map(aligned, operands)]
    count = max(map(len, columns))
    rows = zip(*(each * count if len(each) == 1 else each for each in columns), strict=True)
    return Stack((_each(function, *row) for row in rows), trailing)


def _product(a: Any, b: Any) -> Any:
    """The matrix product, which sums over the last index of `a` and the first index of `b`."""
    a, b = _weights(a), _weights(b)
    if not (_depth(a) and _depth(b)):
        return a * b
    if b.trailing and _depth(a) > 1:
        raise NotElementwiseError("it multiplies by a matrix along the grid")
    if _depth(a) > 1:
        return Stack(_product(row, b) for row in a)
    if len(a) != len(b):
        raise ValueError(f"a product has {len(a)} columns on its left, and {len(b)} rows")
    result = total(x * y for x, y in zip(a, b, strict=True))
    return Stack(result, a.trailing) if _depth(result) else result


def _tensordot(a: Any, b: Any, axes: Any = 2) -> Any:
    if axes != 1 and np.ravel(axes).tolist() not in ([_depth(_weights(a)) - 1, 0], [-1, 0]):
        raise NotElementwiseError("np.tensordot is not given axes=1")
    return _product(a, b)


def _einsum(subscripts: str, a: Any, b: Any) -> Any:
    leading = r"(\w?)(\w),\2(\.\.\.|\w\w)->\1\3"
    trailing = r"(\.\.\.|\w\w)(\w),\2(\w?)->\1\3"
    form = trailing if getattr(a, "trailing", False) else leading
    if not re.fullmatch(form, subscripts.replace(" ", "")):
        raise NotElementwiseError("np.einsum is more than a matrix times a list of values")
    return _product(a, b)


def _converted(values: Stack, dtype: Any = None) -> Stack:
    def convert(x: Value) -> Value:
        return x.astype(dtype) if hasattr(x, "astype") else np.dtype(dtype).type(x)

    return values if dtype is None else _each(convert, values)


def _stack(values: Stack, axis: int = 0) -> Stack:
    if axis != 0 and (axis != -1 or _depth(values) > 1):
        raise NotElementwiseError("it stacks values between the axes of the grid")
    return Stack(values.copy(), trailing=axis == -1)


def _reduced(
    function: Callable[[Stack], Value], values: Stack, axis: Any = None, keepdims: bool = False
) -> Value:
    if not values.trailing and axis in range(1, _depth(values)):
        return Stack(_reduced(function, row, axis - 1, keepdims) for row in values)
    if axis != (own := -1 if values.trailing else 0):
        raise CombinesCellsError(f"it combines different cells; for each alone, give axis={own}")
    result = function(values)
    return Stack([result], values.trailing) if keepdims else result


def _by(ufunc: Any) -> Callable[[Stack], Value]:
    # Starting from the identity makes a sum count truth values, where True + True would be True.
    start = [ufunc.identity] if ufunc in (np.add, np.multiply) else []
    return lambda values: _copied(functools.reduce(ufunc, [*start, *values]))


def _sorted(values: Stack) -> Stack:
    """Sort by a fixed network of exchanges, since a formula cannot branch. NaNs go last."""
    rows = list(values.copy())
    for end in reversed(range(len(rows))):
        for k in range(end):
            rows[k : k + 2] = np.fmin(*rows[k : k + 2]), np.maximum(*rows[k : k + 2])
    return Stack(rows, values.trailing)


def _median(values: Stack) -> Value:
    rows, half = list(_sorted(values)), len(values) // 2
    middle = rows[half] if len(rows) % 2 else (rows[half - 1] + rows[half]) / 2
    return np.where(np.isnan(rows[-1]), np.nan, middle)


REDUCTIONS: dict[str, Callable[[Stack], Value]] = {
    "sum": _by(np.add),
    "prod": _by(np.multiply),
    **dict.fromkeys(("max", "amax"), _by(np.maximum)),
    **dict.fromkeys(("min", "amin"), _by(np.minimum)),
    "any": _by(np.logical_or),
    "all": _by(np.logical_and),
    "mean": lambda values: _by(np.add)(values) / len(values),
    "median": _median,
}
#: The NumPy functions, other than reductions, that take a list of values as one array.
JOINS: dict[str, Callable[..., Value]] = {
    "array": lambda values, dtype=None: _converted(values.copy(), dtype),
    "asarray": _converted,
    **dict.fromkeys(("stack", "vstack"), _stack),
    "sort": lambda values, axis=-1: _reduced(_sorted, values, axis),
    "dot": _product,
    "tensordot": _tensordot,
    "einsum": _einsum,
}
