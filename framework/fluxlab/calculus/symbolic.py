"""The part of NumPy that formulas may use, reduced to a few primitive operations.

Recorded values and Taylor series each implement the primitives, and get the rest from here.
"""

import functools
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from fluxlab.interfaces.values import Array, Value, Vector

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


def _operator(name: str) -> tuple[Any, Any]:
    return lambda a, b: _dispatch(name, a, b), lambda a, b: _dispatch(name, b, a)


class Symbolic:
    """A stand-in for an array, on which Python's operators and NumPy's functions call `apply`."""

    __slots__ = ()
    #: Of two kinds in one operation, the one of higher rank holds the other inside it.
    rank: ClassVar[int]

    def apply(self, primitive: str, *operands: Value) -> Value:
        raise NotImplementedError

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            raise TypeError(f"np.{ufunc.__name__} is not used elementwise")
        return _dispatch(ufunc.__name__, *operands)

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        if any(issubclass(each, Vector) for each in types):
            return NotImplemented
        if options and function.__name__ in DERIVED:
            return DERIVED[function.__name__](*operands, **options)
        return _dispatch(function.__name__, *operands, among=self)

    def __bool__(self) -> bool:
        raise TypeError("it branches on a value; use np.where, np.maximum, & and | instead")

    def __float__(self) -> float:
        raise TypeError("it needs a plain number; use NumPy's functions instead of math's")

    def __neg__(self) -> Value:
        return _dispatch("negative", self)

    def __pos__(self) -> Value:
        return self

    def __abs__(self) -> Value:
        return _dispatch("absolute", self)

    def __invert__(self) -> Value:
        return _dispatch("logical_not", self)

    __add__, __radd__ = _operator("add")
    __sub__, __rsub__ = _operator("subtract")
    __mul__, __rmul__ = _operator("multiply")
    __truediv__, __rtruediv__ = _operator("divide")
    __floordiv__, __rfloordiv__ = _operator("floor_divide")
    __mod__, __rmod__ = _operator("remainder")
    __pow__, __rpow__ = _operator("power")
    __and__, __rand__ = _operator("logical_and")
    __or__, __ror__ = _operator("logical_or")
    __xor__, __rxor__ = _operator("logical_xor")
    __lt__, __gt__ = _operator("less")
    __le__, __ge__ = _operator("less_equal")
    __eq__, __ne__ = _operator("equal")[0], _operator("not_equal")[0]
    __hash__ = object.__hash__


def _dispatch(name: str, *operands: Value, among: Symbolic | None = None) -> Value:
    leader = among
    for operand in operands:
        if isinstance(operand, Vector):
            return NotImplemented
        if isinstance(operand, Symbolic) and (leader is None or operand.rank > leader.rank):
            leader = operand
    assert leader is not None
    if name == "power" and isinstance(operands[1], int | float) and abs(operands[1]) <= 32:
        base, exponent = operands
        if float(2 * exponent).is_integer():
            return _by_multiplication(base, exponent)
    if name in DERIVED:
        return DERIVED[name](*operands)
    return leader.apply(name, *operands)


def _by_multiplication(base: Value, exponent: float) -> Value:
    if exponent < 0:
        return 1 / _by_multiplication(base, -exponent)
    if exponent % 1:
        return np.sqrt(base) * _by_multiplication(base, exponent - 0.5)
    if exponent <= 1:
        return base if exponent else 1.0
    half = _by_multiplication(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def take(table: Array, index: Value) -> Value:
    """The entry of `table` at each index."""
    if isinstance(index, Symbolic):
        return index.apply("take", table, index)
    return table[np.asarray(index, dtype=int)]


def _interp(x: Value, xp: Any, fp: Any) -> Value:
    """Linear interpolation, by a bisection whose length depends on the table's size alone."""
    xp, fp = np.asarray(xp, dtype=float), np.asarray(fp, dtype=float)
    depth = len(xp).bit_length()
    knots = np.concatenate([xp, np.full(2**depth - len(xp), np.inf)])
    x, index = np.clip(x, xp[0], xp[-1]), 0.0
    for stride in (2.0**level for level in reversed(range(depth))):
        index = np.where(x >= take(knots, index + stride), index + stride, index)  # type: ignore[assignment]
    slopes = np.append(np.diff(fp) / np.diff(xp), 0.0)
    return take(fp, index) + take(slopes, index) * (x - take(xp, index))


def _clip(x: Value, a_min: Value, a_max: Value) -> Value:
    above = x if a_min is None else np.maximum(x, a_min)
    return above if a_max is None else np.minimum(above, a_max)


def _select(condlist: Any, choicelist: Any, default: Value = 0.0) -> Value:
    pairs = reversed(list(zip(condlist, choicelist, strict=True)))
    return functools.reduce(lambda rest, pair: np.where(pair[0], pair[1], rest), pairs, default)


DERIVED: dict[str, Callable[..., Value]] = {
    "positive": lambda a: a,
    "square": lambda a: a * a,
    "reciprocal": lambda a: 1 / a,
    "float_power": np.power,
    "fabs": abs,
    "fmax": np.maximum,
    "fmin": np.minimum,
    "radians": lambda a: a * (np.pi / 180),
    "deg2rad": np.radians,
    "degrees": lambda a: a * (180 / np.pi),
    "rad2deg": np.degrees,
    "ceil": lambda a: -np.floor(-a),
    "floor_divide": lambda a, b: np.floor(a / b),
    "remainder": lambda a, b: a - b * np.floor(a / b),
    "sign": lambda a: np.where(a > 0, 1.0, np.where(a < 0, -1.0, 0 * a)),
    "heaviside": lambda a, at_zero: np.where(a > 0, 1.0, np.where(a < 0, 0.0, at_zero)),
    "greater": lambda a, b: b < a,
    "greater_equal": lambda a, b: b <= a,
    "bitwise_and": np.logical_and,
    "bitwise_or": np.logical_or,
    "invert": np.logical_not,
    "logical_xor": lambda a, b: (a | b) & ~(a & b),
    "isnan": lambda a: a != a,
    "isfinite": lambda a: abs(a) < np.inf,
    "zeros_like": lambda a, dtype=None: 0.0,
    "ones_like": lambda a, dtype=None: 1.0,
    "full_like": lambda a, fill_value, dtype=None: fill_value,
    "polyval": lambda p, x: functools.reduce(lambda value, next_: value * x + next_, p),
    "clip": _clip,
    "select": _select,
    "interp": _interp,
}
