"""Exponentials, logarithms, the hyperbolic functions, powers and roots."""

import math
from fractions import Fraction

import numpy as np

from fluxlab.basics.values import Value
from fluxlab.engine.compiler.elementary.floats import (
    exact_arctan,
    fma,
    frexp,
    ldexp,
    pieces,
    polynomial,
    power_series,
    two_product,
    two_sum,
    two_to,
)

LN2 = 2 * exact_arctan(Fraction(1, 3), 1)
LN10 = 3 * LN2 + 2 * exact_arctan(Fraction(1, 9), 1)
ln2, ln2_tail = pieces(LN2, 2)
#: For |x| above these limits, e^x and 2^x respectively underflow to 0 or overflow to infinity.
EXP_RANGE, EXP2_RANGE = 750.0, 1100.0
#: For x above this, x^2 + 1 and x^2 - 1 round to x^2, so arcsinh x and arccosh x are log 2x.
LARGE = 2.0**28


# Exponentials


def _small_expm1(r: Value) -> Value:
    return fma(r * r, power_series(lambda k: 1 / math.factorial(k + 2), r, ln2 / 2), r)


def _in_twos(x: Value) -> tuple[Value, Value]:
    """Reduce the argument: return the integer n and the small r for which e^x = 2^n e^r."""
    x = np.clip(x, -EXP_RANGE, EXP_RANGE)
    n = np.rint(x * (1 / ln2))
    return n, fma(n, -ln2_tail, fma(n, -ln2, x))


def _exponential(n: Value, r: Value) -> Value:
    return ldexp(1 + _small_expm1(r), n)


def exp(x: Value) -> Value:
    return _exponential(*_in_twos(x))


def exp2(x: Value) -> Value:
    x = np.clip(x, -EXP2_RANGE, EXP2_RANGE)
    n = np.rint(x)
    return _exponential(n, (x - n) * ln2)


def expm1(x: Value) -> Value:
    n, r = _in_twos(np.clip(x, -40.0, 710.0))
    half = two_to(n - 1)  # 2^n itself may overflow where the result does not.
    small = _small_expm1(r)
    return np.copysign(np.where(n == 0, small, 2 * fma(half, small, half - 0.5)), x)


def _half_exp(x: Value) -> Value:
    n, r = _in_twos(x)
    return _exponential(n - 1, r)


def cosh(x: Value) -> Value:
    half = _half_exp(abs(x))
    return half + 0.25 / half


def sinh(x: Value) -> Value:
    a, z = abs(x), x * x
    half = _half_exp(a)
    small = fma(a * z, power_series(lambda k: 1 / math.factorial(2 * k + 3), z, 1.0), a)
    return np.copysign(np.where(a < 1, small, half - 0.25 / half), x)


def tanh(x: Value) -> Value:
    t = expm1(np.minimum(2 * abs(x), 40.0))
    return np.copysign(t / (t + 2), x)


# Logarithms: log m = 2 artanh s, where s = (m - 1) / (m + 1)

#: The largest s^2 for m within a factor of sqrt 2 of 1, up to which the series must be accurate.
S_SQUARED = ((math.sqrt(2) - 1) / (math.sqrt(2) + 1)) ** 2


def _near_one(x: Value) -> tuple[Value, Value]:
    """Return m within a factor of sqrt 2 of 1, and the integer e, for which x = m 2^e."""
    m, e = frexp(x)
    high = m > math.sqrt(2)
    return np.where(high, 0.5 * m, m), np.where(high, e + 1, e)


def _small_log(m: Value) -> Value:
    f = m - 1
    s = f / (m + 1)
    z = s * s
    # The leading term 2 s is written as f - s f, since f has no rounding error and s has.
    return fma(s, fma(z, power_series(lambda k: 2 / (2 * k + 3), z, S_SQUARED), -f), f)


def _logarithm(x: Value, ordinary: Value) -> Value:
    """`ordinary` where x is positive and finite, and elsewhere the special value of log x."""
    special = np.where(x == 0, -np.inf, np.where(x < 0, np.nan, x))
    return np.where((x > 0) & (x < np.inf), ordinary, special)


def log(x: Value) -> Value:
    m, e = _near_one(x)
    return _logarithm(x, fma(e, ln2, fma(e, ln2_tail, _small_log(m))))


def log2(x: Value) -> Value:
    m, e = _near_one(x)
    return _logarithm(x, fma(_small_log(m), 1 / ln2, e))


def log1p(x: Value) -> Value:
    u = 1 + x
    lost = np.where((u > 0) & (u < np.inf), (x - (u - 1)) / u, 0.0)
    return np.where(x == 0, x, log(u) + lost)


def _long_log(x: Value) -> tuple[Value, Value]:
    """log x as the sum of a float and its tail, which is ten bits more accurate than one float.

    A tail is the part of a value that rounding to a float leaves out.
    """
    m, e = _near_one(x)
    divisor, divisor_tail = two_sum(1.0, m)
    s = (m - 1) / divisor
    s_tail = (fma(s, -divisor, m - 1) - s * divisor_tail) / divisor
    z, z_tail = two_product(s, s)
    cube, cube_tail = two_product(z, s)
    third, third_tail = pieces(Fraction(1, 3), 2)
    cubic, cubic_tail = two_product(cube, third)
    cubic_tail += cube * third_tail + (cube_tail + z_tail * s) * third
    higher = cube * z * power_series(lambda k: 1 / (2 * k + 5), z, S_SQUARED)
    artanh, artanh_tail = two_sum(s, cubic)
    artanh_tail += cubic_tail + s_tail * (1 + z + z * z) + higher
    twos, twos_tail = two_product(e, ln2)
    head, tail = two_sum(twos, 2 * artanh)
    return two_sum(head, tail + (twos_tail + e * ln2_tail) + 2 * artanh_tail)


def log10(x: Value) -> Value:
    # The extra precision of `_long_log` makes the result exact for powers of ten.
    head, tail = _long_log(x)
    factor, factor_tail = pieces(1 / LN10, 2)
    return _logarithm(x, fma(head, factor, head * factor_tail + tail * factor))


def arcsinh(x: Value) -> Value:
    a = abs(x)
    excess = np.where(a > LARGE, a - 1, a + a * a / (1 + np.sqrt(1 + a * a)))
    return np.copysign(log1p(excess) + np.where(a > LARGE, ln2, 0.0), x)


def arccosh(x: Value) -> Value:
    t = x - 1
    excess = np.where(x > LARGE, t, t + np.sqrt(t * (x + 1)))
    return np.where(x < 1, np.nan, log1p(excess) + np.where(x > LARGE, ln2, 0.0))


def arctanh(x: Value) -> Value:
    a = abs(x)
    return np.copysign(0.5 * log1p(2 * (a / (1 - a))), x)


# Powers and roots


def power(x: Value, y: Value) -> Value:
    head, tail = _long_log(abs(x))
    exponent, exponent_tail = two_product(_logarithm(abs(x), head), y)
    n, r = _in_twos(exponent)
    size = _exponential(n, r + np.where(abs(exponent) < EXP_RANGE, exponent_tail + y * tail, 0.0))
    size = np.where((y == 0) | (abs(x) == 1) & (abs(y) == np.inf) | (x == 1), 1.0, size)
    whole, even = np.floor(y) == y, 2 * np.floor(0.5 * y) == y
    signed = np.where(whole & ~even, np.copysign(size, x), size)
    return np.where((x < 0) & (x > -np.inf) & ~whole, np.nan, signed)


def fractional_power(x: Value, y: float) -> Value:
    """x^y for a constant y that is not an integer, with |y| < 4.

    So small an exponent hardly magnifies the error of log x, which thus needs no extra precision.
    """
    if y in (-1 / 3, 2 / 3, 5 / 3):  # These exponents occur in Manning's friction formula.
        ordinary = _thirds(x, y)
    else:
        m, e = _near_one(x)
        logarithm = _small_log(m)
        n = np.rint(y * fma(logarithm, 1 / ln2, e))
        r = fma(fma(e, y, -n), ln2, y * logarithm)
        ordinary = _exponential(np.clip(n, -EXP2_RANGE, EXP2_RANGE), r)
    at_zero, at_infinity = (0.0, np.inf) if y > 0 else (np.inf, 0.0)
    ordinary = np.where(x > 0, ordinary, np.where(x == 0, at_zero, np.nan))
    return np.where(abs(x) == np.inf, at_infinity, ordinary)


def _in_eights(x: Value) -> tuple[Value, Value, Value]:
    """Return m in [1, 8) and the integer n for which x = m 8^n, and also m^(-1/3).

    The root comes from a polynomial fit and one correction, so that no division is needed.
    """
    m, e = frexp(x)
    n = np.floor(fma(e, 1 / 3, 1 / 6))
    m = m * two_to(fma(n, -3.0, e))
    fit = np.polynomial.Chebyshev.interpolate(lambda m: m ** (-1 / 3), 5, domain=(1, 8))
    guess = polynomial(fit.convert(kind=np.polynomial.Polynomial).coef.round(8).tolist(), m)
    defect = fma(guess * guess, -m * guess, 1.0)
    # The binomial series of (1 - defect)^(-1/3), from its second term on.
    binomial = [math.prod((j + 1 / 3) / (j + 1) for j in range(k)) for k in range(1, 8)]
    return m, n, fma(guess * defect, polynomial(binomial, defect), guess)


def _thirds(x: Value, y: float) -> Value:
    """x^y for y = -1/3, 2/3 or 5/3, from the inverse cube root of x."""
    m, n, r = _in_eights(x)
    k = round(3 * y)
    power = r if k < 0 else m ** ((k + 1) // 3) * r
    # The float y differs from k / 3 by rounding, which must be corrected for where log x is large.
    excess = float((Fraction(y) - Fraction(k, 3)) * 3 * LN2)
    return ldexp(fma(power, excess * n, power), k * n)


def cbrt(x: Value) -> Value:
    m, n, r = _in_eights(abs(x))
    root = m * (r * r)
    square, square_tail = two_product(root, root)
    residual = fma(square, root, -m) + square_tail * root
    # One step of Newton's method makes the root exact for perfect cubes.
    root = fma(residual, r * r * (-1 / 3), root)
    return np.where((x != 0) & (abs(x) < np.inf), np.copysign(root * two_to(n), x), x)


def hypot(x: Value, y: Value) -> Value:
    larger = np.maximum(abs(x), abs(y))
    n = np.where(larger > 2.0**500, 600.0, np.where(larger < 2.0**-400, -600.0, 0.0))
    a, b = x * two_to(-n), y * two_to(-n)
    infinite = (abs(x) == np.inf) | (abs(y) == np.inf)
    return np.where(infinite, np.inf, np.sqrt(fma(a, a, b * b)) * two_to(n))
