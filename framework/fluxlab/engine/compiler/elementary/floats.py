"""Arithmetic to the last bit on vector registers, from which the elementary functions are built."""

import itertools
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from fluxlab.basics.values import Value
from fluxlab.engine.compiler.instructions import Instructions
from fluxlab.tracing.symbolic import Symbolic

MANTISSA_BITS, BIAS = 52, 1023
#: Adding this to a small non-negative integer leaves that integer in the low bits of the mantissa.
SHIFTER = 2.0**MANTISSA_BITS


class Register(Symbolic):
    """A SIMD vector of floats, on which each operation at once writes its LLVM instruction.

    Nothing is simplified or reordered, so every operation is rounded exactly as it is written.
    """

    __slots__ = ("code", "name")
    rank = 1

    def __init__(self, code: Instructions, name: str) -> None:
        self.code, self.name = code, name

    def apply(self, primitive: str, *operands: Value) -> "Register":
        names = [x.name if isinstance(x, Register) else self.code.literal(x) for x in operands]
        if primitive in ("maximum", "minimum") and not isinstance(operands[1], Register):
            return Register(self.code, self.code.extreme(primitive, names[1], names[0]))
        return Register(self.code, self.code.operation(primitive, *names))

    def with_bits(self, *steps: tuple[str, int]) -> "Register":
        """Apply integer instructions to the bits of each float, and read the result as floats.

        Each step is the name of an LLVM instruction and its constant operand, such as ("shl", 52).
        """
        code, integers = self.code, f"<{self.code.lanes} x i64>"
        bits = code.emit(f"bitcast {code.real} {self.name} to {integers}")
        for instruction, constant in steps:
            bits = code.emit(f"{instruction} {integers} {bits}, splat (i64 {constant})")
        return Register(code, code.emit(f"bitcast {integers} {bits} to {code.real}"))


def fma(a: Register, b: Value, c: Value) -> Value:
    """The fused multiply-add a b + c, which is rounded only once."""
    return a.apply("fma", a, b, c)


def two_product(a: Register, b: Value) -> tuple[Value, Value]:
    """The rounded product a b and its rounding error, whose sum is the exact product."""
    product = a * b
    return product, fma(a, b, -product)


def two_sum(large: Value, small: Value) -> tuple[Value, Value]:
    """The rounded sum and its rounding error, provided that |large| >= |small| (Dekker 1971)."""
    total = large + small
    return total, (large - total) + small


def pieces(number: Fraction, count: int) -> list[float]:
    """Split `number` into `count` floats, each of which is what those before it have left out."""
    first = float(number)
    return [first, *pieces(number - Fraction(first), count - 1)] if count > 1 else [first]


def two_to(n: Value) -> Value:
    """2^n for an integer n from -1022 to 1023, made by writing n into the exponent's bits."""
    return (n + (SHIFTER + BIAS)).with_bits(("shl", MANTISSA_BITS))


def ldexp(x: Value, n: Value) -> Value:
    """x 2^n, scaled in two steps because 2^n may be out of range where the result is not."""
    half = np.floor(0.5 * n)
    return x * two_to(half) * two_to(n - half)


def frexp(x: Value) -> tuple[Value, Value]:
    """Return m in [1, 2) and the integer e for which a positive, finite x is m 2^e."""
    subnormal = x < np.finfo(float).tiny
    x = np.where(subnormal, x * SHIFTER, x)
    m = x.with_bits(("and", 2**MANTISSA_BITS - 1), ("or", BIAS << MANTISSA_BITS))
    e = x.with_bits(("lshr", MANTISSA_BITS), ("or", (BIAS + MANTISSA_BITS) << MANTISSA_BITS))
    return m, e - np.where(subnormal, SHIFTER + BIAS + MANTISSA_BITS, SHIFTER + BIAS)


def polynomial(coefficients: Sequence[Value], x: Register) -> Value:
    """Evaluate a polynomial by Estrin's scheme. The coefficients start with the constant term.

    Unlike those of Horner's scheme, the multiplications need not wait for each other.
    """
    pairs = itertools.zip_longest(coefficients[::2], coefficients[1::2])
    joined = [a if b is None else x.apply("fmuladd", x, b, a) for a, b in pairs]
    return joined[0] if len(joined) == 1 else polynomial(joined, x * x)


def power_series(coefficient: Callable[[int], float], x: Register, radius: float) -> Value:
    """The sum of coefficient(k) x^k, as far as its terms matter for |x| up to `radius`."""
    negligible = 2.0**-54 * abs(coefficient(0))
    count = next(k for k in itertools.count() if abs(coefficient(k)) * radius**k < negligible)
    return polynomial([coefficient(k) for k in range(count)], x)


def exact_arctan(x: Fraction, sign: int = -1) -> Fraction:
    """arctan x, or artanh x if `sign` is 1, as a fraction accurate to 170 bits for x up to 1/3."""
    return sum((sign**k * x ** (2 * k + 1) / (2 * k + 1) for k in range(54)), Fraction())
