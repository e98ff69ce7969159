"""Interval arithmetic (Moore 1966), and tests for jumps, kinks and peaks within an interval.

Nothing is rounded outward, since the bounds are on the formula as computed in floating point.
"""

import functools
from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.tracing.symbolic import COMPARISONS

#: The widest range of an angle or an exponent, and the largest ratio of magnitudes, that a few
#: quadrature nodes are taken to resolve on one piece.
SPAN = 3.0
#: For |x| above this, exp(-|x|) is negligible, so the tail of a peak needs no more resolving.
TAIL = 80.0


class Interval(NamedTuple):
    low: Value
    high: Value

    @classmethod
    def of(cls, value: Any) -> "Interval":
        return value if isinstance(value, Interval) else cls(value, value)

    @property
    def width(self) -> Value:
        return self.high - self.low

    @property
    def magnitude(self) -> "Interval":
        """The bounds on the absolute value."""
        low = np.maximum(np.maximum(self.low, -self.high), 0.0)
        return Interval(low, np.maximum(-self.low, self.high))


def last_place(a: float, b: float) -> float:
    """The spacing of floats at the larger of |a| and |b|, which limits locating a point between."""
    return float(np.spacing(max(abs(a), abs(b))))


def enclosure(op: str, *operands: Any) -> Interval:
    """Bounds on the result of the operation `op`, for operands anywhere in their intervals."""
    if op == "multiply" and operands[0] is operands[1]:
        return _corners(np.square, operands[0].magnitude)
    intervals = map(Interval.of, operands)
    return _BOUNDS[op](*intervals) if op in _BOUNDS else _corners(getattr(np, op), *intervals)


def _corners(function: Callable[..., Value], *operands: Interval) -> Interval:
    """Bounds on a function that is monotonic in each operand, from the ends of the intervals."""
    ends = (each[:1] if each.low is each.high else each for each in operands)
    values = [1.0 * function(*corner) for corner in product(*ends)]
    return Interval(functools.reduce(np.fmin, values), functools.reduce(np.fmax, values))


def _unless(exception: Value, wide: tuple[Value, Value], usual: Interval) -> Interval:
    """The bounds `wide` where `exception` holds, and the `usual` bounds elsewhere."""
    return Interval(*(np.where(exception, *pair) for pair in zip(wide, usual, strict=True)))


def _holds(a: Interval, point: float, period: float) -> Value:
    """Whether the interval contains `point` plus some multiple of `period`."""
    return np.floor((a.high - point) / period) > np.floor((a.low - point) / period)


def _wave(function: Callable[..., Value], crest: float, a: Interval) -> Interval:
    """Bounds on the sine or the cosine, whichever has a maximum at `crest`."""
    low, high = _corners(function, a)
    has_trough, has_crest = _holds(a, crest + np.pi, 2 * np.pi), _holds(a, crest, 2 * np.pi)
    return Interval(np.where(has_trough, -1.0, low), np.where(has_crest, 1.0, high))


def _within(function: Callable[..., Value], low: float, high: float, a: Interval) -> Interval:
    return _corners(function, Interval(*(np.clip(end, low, high) for end in a)))


def _power(a: Interval, b: Interval) -> Interval:
    nearest_zero = Interval.of(np.clip(0.0, a.low, a.high))
    ends, middle = _corners(np.power, a, b), _corners(np.power, nearest_zero, b)
    return Interval(np.fmin(ends.low, middle.low), np.fmax(ends.high, middle.high))


def _equal(a: Interval, b: Interval) -> Interval:
    if a is b:  # A value is taken to equal itself. Formulas compare the two to test for NaN.
        return Interval.of(1.0)
    overlap = (a.low <= b.high) & (b.low <= a.high)
    return Interval(1.0 * (overlap & (a.width == 0) & (b.width == 0)), 1.0 * overlap)


def _where(condition: Interval, a: Interval, b: Interval) -> Interval:
    either = np.fmin(a.low, b.low), np.fmax(a.high, b.high)
    return _unless(condition.width > 0, either, _unless(condition.low, a, b))


def _wraps(a: Interval, b: Interval) -> Value:
    """Whether fmod(a, b) may jump within the intervals, because the truncated a / b changes."""
    whole = _corners(lambda x, y: np.rint((x - np.fmod(x, y)) / y), a, b)
    return (whole.width > 0) | (b.magnitude.low == 0)


def _fmod(a: Interval, b: Interval) -> Interval:
    most = b.magnitude.high
    whole_range = -most * (a.low < 0), most * (a.high > 0)
    return _unless(_wraps(a, b), whole_range, _corners(np.fmod, a, b))


def _take(table: Interval, index: Interval) -> Interval:
    rows: Array = table.low
    entry = rows.take(np.asarray(index.low, dtype=int), mode="clip")
    return _unless(index.width > 0, (rows.min(), rows.max()), Interval.of(entry))


def _interp(x: Interval, points: Interval, values: Interval) -> Interval:
    xp, fp = points.low, values.low
    first = np.searchsorted(xp, x.low, "right")
    row = np.clip(xp.take(first, mode="clip"), x.low, x.high)
    values_there = np.interp([x.low, row, x.high], xp, fp)
    exact = Interval(values_there.min(axis=0), values_there.max(axis=0))
    return _unless(np.searchsorted(xp, x.high) > first + 1, (fp.min(), fp.max()), exact)


_ALL = -np.inf, np.inf
#: The domains of the monotonic functions that are not defined everywhere.
_DOMAINS = {
    **dict.fromkeys(("sqrt", "log", "log2", "log10"), (0.0, np.inf)),
    **dict.fromkeys(("arcsin", "arccos", "arctanh"), (-1.0, 1.0)),
    "log1p": (-1.0, np.inf),
    "arccosh": (1.0, np.inf),
}
#: The rule for each operation that `enclosure` does not simply evaluate at the corners.
_BOUNDS: dict[str, Callable[..., Interval]] = {
    "add": lambda a, b: Interval(a.low + b.low, a.high + b.high),
    "subtract": lambda a, b: Interval(a.low - b.high, a.high - b.low),
    "divide": lambda a, b: _unless(b.magnitude.low == 0, _ALL, _corners(np.divide, a, b)),
    "absolute": lambda a: a.magnitude,
    "copysign": lambda a, b: _corners(np.copysign, a.magnitude, b),
    "cosh": lambda a: _corners(np.cosh, a.magnitude),
    "sin": functools.partial(_wave, np.sin, np.pi / 2),
    "cos": functools.partial(_wave, np.cos, 0.0),
    "tan": lambda a: _unless(_holds(a, np.pi / 2, np.pi), _ALL, _corners(np.tan, a)),
    **{op: functools.partial(_within, getattr(np, op), *ends) for op, ends in _DOMAINS.items()},
    "power": _power,
    "fmod": _fmod,
    "hypot": lambda a, b: _corners(np.hypot, a.magnitude, b.magnitude),
    "equal": _equal,
    "not_equal": lambda a, b: _corners(np.logical_not, _equal(a, b)),
    "where": _where,
    "take": _take,
    "interp": _interp,
}


def _undecided(op: str, *operands: Interval) -> Value:
    return enclosure(op, *operands).width > 0


_ZERO = Interval.of(0.0)
#: For each operation that has a jump or a kink (a switch), a test of whether the switch may lie
#: within the bounds of the operands.
SWITCHES: dict[str, Callable[..., Value]] = {
    **{op: functools.partial(_undecided, op) for op in (*COMPARISONS, "floor", "rint")},
    **dict.fromkeys(("maximum", "minimum"), functools.partial(_undecided, "less")),
    "absolute": lambda a: _undecided("less", a, _ZERO),
    "copysign": lambda a, b: _undecided("less", b, _ZERO),
    "arctan2": lambda y, x: _undecided("less", y, _ZERO) & (x.low < 0),
    "fmod": _wraps,
    "interp": lambda x, xp, fp: np.less(*(np.searchsorted(xp.low, end, "right") for end in x)),
}


def _nears_zero(a: Interval) -> Value:
    """Whether |a| may vary by more than a factor of SPAN, as it does near a zero of a."""
    least, most = a.magnitude
    return (most > SPAN * least) & (most > np.exp(-TAIL)) & (least < np.exp(TAIL))


def _nears_origin(a: Interval, b: Interval) -> Value:
    return a.width + b.width > a.magnitude.low + b.magnitude.low


def _grows(a: Interval) -> Value:
    """Whether exp(a) may vary too much for a few nodes, other than far out in a tail."""
    return (a.width > SPAN) & (a.magnitude.low < TAIL)


def _steep_power(a: Interval, b: Interval) -> Value:
    return _nears_zero(a) | _grows(enclosure("multiply", b, enclosure("log", a.magnitude)))


#: For each smooth operation that can make a narrow peak or front, a test of whether a few
#: quadrature nodes might miss it, given the bounds of the operands.
PEAKS: dict[str, Callable[..., Value]] = {
    **dict.fromkeys(("exp", "exp2", "expm1", "sinh", "cosh", "tanh"), _grows),
    **dict.fromkeys(("sin", "cos", "tan"), lambda a: a.width > SPAN),
    **dict.fromkeys(("sqrt", "cbrt", "log", "log2", "log10"), _nears_zero),
    "log1p": lambda a: _nears_zero(Interval(1 + a.low, 1 + a.high)),
    **dict.fromkeys(("arctan", "arcsinh"), lambda a: a.width > 1 + a.magnitude.low),
    **dict.fromkeys(("arctan2", "hypot"), _nears_origin),
    "divide": lambda a, b: _nears_zero(b),
    "power": _steep_power,
}
