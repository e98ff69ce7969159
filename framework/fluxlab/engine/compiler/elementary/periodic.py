"""The circular functions with their inverses, and the remainder."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from fluxlab.basics.values import Value
from fluxlab.engine.compiler.elementary.floats import (
    Register,
    exact_arctan,
    fma,
    pieces,
    power_series,
)

PI = 16 * exact_arctan(Fraction(1, 5)) - 4 * exact_arctan(Fraction(1, 239))  # Machin's formula
#: For each function, a test for the rare arguments that are left to the C library, because reducing
#: them to a short interval would take many more digits.
BEYOND: dict[str, Callable[..., Value]] = {
    "fmod": lambda x, y: (abs(x) > 2.0**50 * abs(y)) | (abs(y) == np.inf)
}
BEYOND |= dict.fromkeys(("sin", "cos", "tan"), lambda x: abs(x) > 2.0**30)


def fmod(x: Value, y: Value) -> Value:
    a, b = abs(x), abs(y)
    # This remainder is exact, but it is negative if a / b was rounded up to an integer.
    rest = fma(np.floor(a / b), -b, a)
    return np.copysign(np.where(rest < 0, rest + b, rest), x)


def _quarter_turns(x: Value) -> tuple[Value, Value, Value]:
    """Write x as n pi / 2 + r with |r| <= pi / 4, and return the integer n, sin r and cos r."""
    n: Value = np.rint(x * float(2 / PI))
    r = x
    for piece in pieces(PI / 2, 3):
        r = fma(n, -piece, r)
    z, radius = -(r * r), (math.pi / 4) ** 2
    sine = fma(r * z, power_series(lambda k: 1 / math.factorial(2 * k + 3), z, radius), r)
    cosine = fma(z, power_series(lambda k: 1 / math.factorial(2 * k + 2), z, radius), 1.0)
    return n, np.where(x == 0, x, sine), cosine


def _transposed(n: Value, sine: Value, cosine: Value) -> Value:
    """sin(n pi / 2 + r), given the integer n and the sine and cosine of r."""
    quadrant: Value = n - 4 * np.floor(0.25 * n)
    value: Value = np.where((quadrant == 1) | (quadrant == 3), cosine, sine)
    return np.where(quadrant < 2, value, -value)


def sin(x: Value) -> Value:
    return _transposed(*_quarter_turns(x))


def cos(x: Value) -> Value:
    n, sine, cosine = _quarter_turns(x)
    return _transposed(n + 1, sine, cosine)


def tan(x: Value) -> Value:
    n, sine, cosine = _quarter_turns(x)
    return _transposed(n, sine, cosine) / _transposed(n + 1, sine, cosine)


def arctan2(y: Value, x: Value) -> Value:
    a, b = abs(y), abs(x)
    steep, limit = a > b, math.tan(math.pi / 8)
    ratio = np.where(steep, b, a) / np.where(steep, a, b)
    t: Value = np.where(a == b, np.where(a == 0, 0.0, 1.0), ratio)
    far = t > limit
    t = np.where(far, (t - 1) / (t + 1), t)
    z: Value = -(t * t)
    angle = fma(t * z, power_series(lambda k: 1 / (2 * k + 3), z, limit**2), t)
    angle = np.where(far, math.pi / 4 + angle, angle)
    angle = np.where(steep, math.pi / 2 - angle, angle)
    return np.copysign(np.where(np.copysign(1.0, x) < 0, math.pi - angle, angle), y)


def arctan(x: Value) -> Value:
    return arctan2(x, Register(x.code, x.code.literal(1)))


def arcsin(x: Value) -> Value:
    return arctan2(x, np.sqrt(fma(x, -x, 1.0)))


def arccos(x: Value) -> Value:
    return arctan2(np.sqrt(fma(x, -x, 1.0)), x)
