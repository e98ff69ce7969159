"""The part of NumPy that formulas may use, reduced to a few primitive operations.

Recorded values and Taylor series each implement the primitives, and get the rest from here.
"""

import functools
import numbers
from typing import Any, ClassVar

import numpy as np

from fluxlab.basics.values import Array, NotElementwiseError, Value, Vector
from fluxlab.tracing.numpy_functions import DERIVED, by_multiplication

COMPARISONS = {"less", "less_equal", "equal", "not_equal"}
LOGIC = {"logical_and", "logical_or", "logical_not"}
TRANSCENDENTAL = {
    *("exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "cbrt", "power", "hypot", "fmod"),
    *("sin", "cos", "tan", "arcsin", "arccos", "arctan", "arctan2"),
    *("sinh", "cosh", "tanh", "arcsinh", "arccosh", "arctanh"),
}
PRIMITIVES = {
    *("add", "subtract", "multiply", "divide", "negative", "sqrt"),
    *("absolute", "maximum", "minimum", "copysign", "floor", "rint", "where"),
    *COMPARISONS | LOGIC | TRANSCENDENTAL,
}


#: The largest exponent for which a power is computed by repeated multiplication. Up to it, the
#: error is no more than a few units in the last place.
MULTIPLIED = 8
INDEXING = "it indexes along the grid; use np.where to choose among values"


def _operator(name: str) -> tuple[Any, Any, Any]:
    """The three methods of a binary operator, such as `__add__`, `__radd__` and `__iadd__`."""

    def in_place(a: "Symbolic", b: Value) -> Value:
        result = _dispatch(name, a, b)
        return result if result is NotImplemented else _stored(result, a)

    return lambda a, b: _dispatch(name, a, b), lambda a, b: _dispatch(name, b, a), in_place


class Symbolic:
    """The base class of the values that a formula gets in place of arrays.

    Python's operators and NumPy's functions on them are reduced to calls of `apply` with
    primitives.
    """

    __slots__ = ()
    #: When two kinds of symbolic value meet in an operation, the kind of higher rank handles it. A
    #: Taylor series (rank 2) can thus have recorded nodes (rank 1) as its coefficients.
    rank: ClassVar[int]

    def apply(self, primitive: str, *operands: Value) -> Value:
        raise NotImplementedError

    def copy(self) -> Value:
        """The same value, as an object that a later `assign` to this one does not change."""
        return self

    def assign(self, value: Value) -> Value:
        """Carry out an assignment in place, such as `+=`, and return its result.

        As in NumPy, an object that represents an array takes on `value` and is returned. An object
        that represents a scalar is left unchanged, and `value` is returned.
        """
        return value

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        (out,), where = options.pop("out", [None]), options.pop("where", True)
        if method != "__call__":
            raise NotElementwiseError(f"np.{ufunc.__name__}.{method} combines different cells")
        if options:
            raise NotElementwiseError(f"np.{ufunc.__name__} is given {', '.join(options)}=")
        result = _dispatch(ufunc.__name__, *operands, among=self if out is not None else None)
        if out is None or result is NotImplemented:
            return result
        return _stored(result if where is True else np.where(where, result, out), out)

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        if not all(issubclass(each, Symbolic | np.ndarray) for each in types):
            return NotImplemented
        if (out := options.pop("out", None)) is not None:
            return _stored(function(*operands, **options), out)
        return _dispatch(function.__name__, *operands, among=self, **options)

    def __getattr__(self, name: str) -> Any:
        # NumPy applies a function to an array of objects by calling their method of that name.
        if name in TRANSCENDENTAL or name in ("sqrt", "rint", "clip", "round", "astype"):
            return functools.partial(_dispatch, name, self)
        raise AttributeError(f"it asks for .{name}, but a formula sees one cell at a time")

    def __getitem__(self, index: Any) -> Value:
        raise NotElementwiseError(INDEXING)

    def __setitem__(self, index: Any, value: Value) -> None:
        if index is ... or (isinstance(index, slice) and index == slice(None)):
            index = True
        is_symbolic = isinstance(index, Symbolic)
        is_mask = index.is_logical if is_symbolic else np.asarray(index).dtype == bool
        if not is_mask or _stored(np.where(index, value, self), self) is not self:
            raise NotElementwiseError(INDEXING)

    def __bool__(self) -> bool:
        raise NotElementwiseError(
            "it branches on a value; use np.where, np.maximum, & and | instead"
        )

    def __float__(self) -> float:
        raise NotElementwiseError(
            "it needs a plain number; use NumPy's functions instead of math's"
        )

    def __neg__(self) -> Value:
        return _dispatch("negative", self)

    def __pos__(self) -> Value:
        return self.copy()

    def __abs__(self) -> Value:
        return _dispatch("absolute", self)

    def __invert__(self) -> Value:
        return _dispatch("invert", self)

    def __divmod__(self, other: Value) -> tuple[Value, Value]:
        return self // other, self % other

    __add__, __radd__, __iadd__ = _operator("add")
    __sub__, __rsub__, __isub__ = _operator("subtract")
    __mul__, __rmul__, __imul__ = _operator("multiply")
    __truediv__, __rtruediv__, __itruediv__ = _operator("divide")
    __floordiv__, __rfloordiv__, __ifloordiv__ = _operator("floor_divide")
    __mod__, __rmod__, __imod__ = _operator("remainder")
    __pow__, __rpow__, __ipow__ = _operator("power")
    __and__, __rand__, __iand__ = _operator("bitwise_and")
    __or__, __ror__, __ior__ = _operator("bitwise_or")
    __xor__, __rxor__, __ixor__ = _operator("bitwise_xor")
    __lt__, __gt__ = _operator("less")[:2]
    __le__, __ge__ = _operator("less_equal")[:2]
    __eq__, __ne__ = _operator("equal")[0], _operator("not_equal")[0]
    __hash__ = object.__hash__


def _dispatch(name: str, *operands: Value, among: Symbolic | None = None, **options: Any) -> Value:
    """Apply the NumPy function `name`, through the symbolic operand of the highest rank.

    `among` is one more candidate, for calls whose symbolic value is in a list or is `out`.
    """
    leader = among
    for operand in operands:
        if isinstance(operand, Symbolic):
            if leader is None or operand.rank > leader.rank:
                leader = operand
        elif isinstance(operand, Vector):
            return NotImplemented
    assert leader is not None
    if name == "power" and _is_multiplied(operands[1]):
        result = by_multiplication(operands[0], float(operands[1]))
    elif name in FUNCTIONS:
        result = FUNCTIONS[name](*operands, **options)
    elif options:
        raise NotElementwiseError(f"np.{name} is not among the functions that a formula may use")
    else:
        return leader.apply(name, *operands)
    return result.copy() if any(result is each for each in operands) else result


def _is_multiplied(exponent: Value) -> bool:
    if not isinstance(exponent, numbers.Real):
        return False
    return abs(float(exponent)) <= MULTIPLIED and (2 * float(exponent)).is_integer()


def _stored(value: Value, out: Value) -> Value:
    """Store `value` in `out`, as NumPy's `out=` and `+=` do, and return the result."""
    new, own = (each.rank if isinstance(each, Symbolic) else 0 for each in (value, out))
    if (new, own) == (1, 0):
        raise NotElementwiseError("it stores a value in an array; start from np.zeros_like(value)")
    if new > own:
        # An array cannot hold a series, so `array += series` returns the series. The array is
        # filled with NaN, so that other references to it cannot go on with its stale values.
        _stored(np.nan, out)
        return value
    if isinstance(out, Symbolic):
        return out.assign(value)
    out[...] = value
    return out


def take(table: Array, index: Value) -> Value:
    """The entry of `table` at each index."""
    if isinstance(index, Symbolic):
        return index.apply("take", table, index)
    return table[np.asarray(index, dtype=int)]


def rank(points: Array, x: Value) -> Value:
    """How many of the sorted `points` are at or below x.

    For a symbolic x the bisection takes a fixed number of steps, since a formula cannot branch.
    """
    if not isinstance(x, Symbolic):
        return points.searchsorted(x, "right")
    depth = len(points).bit_length()
    padded = np.concatenate([points, np.full(2**depth - len(points), np.inf)])
    count: Value = 0.0
    for stride in (2.0**level for level in reversed(range(depth))):
        count = np.where(x >= take(padded, count + (stride - 1)), count + stride, count)
    return count


def _interp(x: Value, xp: Any, fp: Any, left: Value = None, right: Value = None) -> Value:
    """np.interp for a symbolic x, by a bisection whose number of steps is fixed by the table."""
    xp, fp = np.asarray(xp, dtype=float), np.asarray(fp, dtype=float)
    given, x = x, np.clip(x, xp[0], xp[-1])
    index = rank(xp[1:], x)
    slopes = np.append(np.diff(fp) / np.diff(xp), 0.0)
    value = take(fp, index) + take(slopes, index) * (x - take(xp, index))
    value = value if left is None else np.where(given < xp[0], left, value)
    return value if right is None else np.where(given > xp[-1], right, value)


FUNCTIONS = DERIVED | {"interp": _interp}
