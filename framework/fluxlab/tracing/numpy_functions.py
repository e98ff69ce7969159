"""The other NumPy functions that a formula may use, written in terms of the primitive ones.

Each is meant to agree with NumPy at special values too: NaN, the infinities and signed zeros.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from fluxlab.basics.values import NotElementwiseError, Value


def _filled(a: Value, value: Value, dtype: Any = None) -> Value:
    like = a if dtype is None else _astype(a, dtype)
    if getattr(like, "is_logical", False):
        value = value != 0
    return np.where(True, value, like)


def _astype(a: Value, dtype: Any, copy: bool = True) -> Value:
    if np.dtype(dtype) == bool:
        return a != 0
    if np.dtype(dtype) not in (float, int):
        raise NotElementwiseError(f"it converts to {np.dtype(dtype)}; formulas work in float64")
    return a * 1.0 if np.dtype(dtype) == float else _trunc(a * 1.0) + 0.0


def _trunc(a: Value) -> Value:
    return np.copysign(np.floor(abs(a)), a)


def _round(a: Value, decimals: int = 0) -> Value:
    scale = 10.0 ** abs(decimals)
    return np.rint(a * scale) / scale if decimals >= 0 else np.rint(a / scale) * scale


def _has_other_sign(rest: Value, b: Value) -> Value:
    return (rest != 0) & ((rest < 0) != (b < 0))


def _remainder(a: Value, b: Value) -> Value:
    rest = np.fmod(a, b)
    return np.copysign(np.where(_has_other_sign(rest, b), rest + b, rest), b)


def _floor_divide(a: Value, b: Value) -> Value:
    """The integer quotient that matches the exact remainder, as NumPy's a // b does.

    floor(a / b) can be too large by one, when the division rounds up to an integer.
    """
    rest = np.fmod(a, b)
    nearly = (a - rest) / b - np.where(_has_other_sign(rest, b), 1.0, 0.0)
    whole = np.floor(nearly) + np.where(nearly - np.floor(nearly) > 0.5, 1.0, 0.0)
    return np.where(b == 0, np.floor(a / b), np.copysign(whole, a / b))


def _by_sign(a: Value, negative: float, zero: Value) -> Value:
    return np.where(a > 0, 1.0, np.where(a < 0, negative, np.where(a == 0, zero, a)))


def _bitwise(logical: Callable[..., Value]) -> Callable[..., Value]:
    def function(*operands: Value) -> Value:
        if not all(getattr(each, "is_logical", True) for each in operands):
            raise NotElementwiseError("it applies &, |, ^ or ~ to a number, not to a comparison")
        return logical(*operands)

    return function


def _clip(
    a: Value, a_min: Value = None, a_max: Value = None, *, min: Value = None, max: Value = None
) -> Value:
    for extreme, bound in zip((np.maximum, np.minimum) * 2, (a_min, a_max, min, max), strict=True):
        a = a if bound is None else extreme(a, bound)
    return a


def _select(condlist: Any, choicelist: Any, default: Value = 0.0) -> Value:
    pairs = reversed(list(zip(condlist, choicelist, strict=True)))
    return functools.reduce(lambda rest, pair: np.where(pair[0], pair[1], rest), pairs, default)


def _nan_to_num(x: Value, *, nan: Value = 0.0, posinf: Value = None, neginf: Value = None) -> Value:
    largest = np.finfo(float).max
    ends = largest if posinf is None else posinf, -largest if neginf is None else neginf
    return _select([x != x, x == np.inf, x == -np.inf], [nan, *ends], x)


def _isclose(a: Value, b: Value, rtol: Value = 1e-5, atol: Value = 1e-8) -> Value:
    return (abs(a - b) <= atol + rtol * abs(b)) & np.isfinite(b) | (a == b)


def _logaddexp(a: Value, b: Value) -> Value:
    # The selection is between two smooth expressions, with no abs(a - b), so that the Taylor series
    # of the result is right even where a equals b.
    larger: Value = np.where(a < b, b, a)
    smaller: Value = np.where(a < b, a, b)
    tied = (a == b) & np.isinf(a)
    return np.where(tied, a, larger + np.log1p(np.exp(smaller - larger)))


def by_multiplication(base: Value, exponent: float) -> Value:
    """base^exponent for a multiple of 1/2, by multiplications and at most one square root.

    Unlike the chain rule for a general power, this does not divide by the base if the exponent is a
    positive integer, so the Taylor series is right where the base is 0 too.
    """
    if exponent == 0.5:
        return np.sqrt(base)
    if exponent < 0:
        return 1 / by_multiplication(base, -exponent)
    if exponent % 1:
        # C's pow gives +inf for a base of -inf and +0 for -0, where sqrt gives NaN and -0.
        base = np.where(base == -np.inf, np.inf, base) + 0.0
        return np.sqrt(base) * by_multiplication(base, exponent - 0.5)
    if exponent <= 1:
        return base if exponent else _filled(base, 1.0, float)
    half = by_multiplication(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


#: The definition of each function that is not a primitive, by its name in NumPy.
DERIVED: dict[str, Callable[..., Value]] = {
    **dict.fromkeys(("positive", "copy", "real"), lambda a: a),
    "astype": _astype,
    "zeros_like": lambda a, dtype=None: _filled(a, 0.0, dtype),
    "empty_like": lambda a, dtype=None: _filled(a, 0.0, dtype),
    "ones_like": lambda a, dtype=None: _filled(a, 1.0, dtype),
    "full_like": lambda a, fill_value, dtype=None: _filled(a, fill_value, dtype),
    "square": lambda a: a * a,
    "reciprocal": lambda a: 1 / a,
    "float_power": np.power,
    "logaddexp": _logaddexp,
    "polyval": lambda p, x: functools.reduce(lambda value, next_: value * x + next_, p, 0.0),
    **dict.fromkeys(("radians", "deg2rad"), lambda a: a * (np.pi / 180)),
    **dict.fromkeys(("degrees", "rad2deg"), lambda a: a * (180 / np.pi)),
    "ceil": lambda a: -np.floor(-a),
    **dict.fromkeys(("trunc", "fix"), _trunc),
    **dict.fromkeys(("round", "around"), _round),
    "floor_divide": _floor_divide,
    "remainder": _remainder,
    "fabs": lambda a: abs(a * 1.0),
    "sign": lambda a: _by_sign(a, -1.0, 0.0),
    "signbit": lambda a: np.copysign(1.0, a) < 0,
    "heaviside": lambda a, at_zero: _by_sign(a, 0.0, at_zero),
    "fmax": lambda a, b: np.where((a >= b) | (b != b), a, b),
    "fmin": lambda a, b: np.where((a <= b) | (b != b), a, b),
    "clip": _clip,
    "select": _select,
    "nan_to_num": _nan_to_num,
    "greater": lambda a, b: b < a,
    "greater_equal": lambda a, b: b <= a,
    "isclose": _isclose,
    "isnan": lambda a: a != a,
    "isinf": lambda a: abs(a) == np.inf,
    "isfinite": lambda a: abs(a) < np.inf,
    "logical_xor": lambda a, b: np.logical_not(a) != np.logical_not(b),
    "bitwise_and": _bitwise(np.logical_and),
    "bitwise_or": _bitwise(np.logical_or),
    "bitwise_xor": _bitwise(np.logical_xor),
    "invert": _bitwise(np.logical_not),
}
