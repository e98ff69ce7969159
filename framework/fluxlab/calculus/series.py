"""Reading a formula as a Taylor series in space and time, which gives its derivatives."""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from fluxlab.calculus.symbolic import COMPARISONS, LOGIC, Symbolic, take
from fluxlab.interfaces.values import Value, dot, is_zero, total

Rule = Callable[[int, int], Value]


class Series(Symbolic):
    """The sum of `term(series, i, k)` xi^i tau^k, where xi = x / dx and tau = t / dt.

    A coefficient is worked out when it is first asked for, so a series has no fixed length, and
    its higher coefficients may be defined by its lower ones.
    """

    __slots__ = ("_known", "_rule")
    rank = 2

    def __init__(self, rule: Rule) -> None:
        self._rule = rule
        self._known: dict[tuple[int, int], Value] = {}

    @staticmethod
    def in_space(coefficients: Sequence[Value]) -> "Series":
        return Series(lambda i, k: coefficients[i] if k == 0 and i < len(coefficients) else 0.0)

    @staticmethod
    def in_time(coefficients: Sequence[Value]) -> "Series":
        return Series(lambda i, k: coefficients[k] if i == 0 and k < len(coefficients) else 0.0)

    def term(self, i: int, k: int) -> Value:
        if (i, k) not in self._known:
            self._known[i, k] = self._rule(i, k)
        return self._known[i, k]

    def apply(self, primitive: str, *operands: Value) -> Value:
        if primitive in COMPARISONS | LOGIC | {"floor", "rint"}:
            return getattr(np, primitive)(*map(term, operands))
        if primitive == "take":
            return take(operands[0], term(operands[1]))
        if primitive in _LINEAR:
            return Series(lambda i, k: _linear(primitive, [term(x, i, k) for x in operands]))
        if primitive in _SLOPES:
            return _composed(primitive, operands[0])
        if primitive not in _RULES:
            raise TypeError(f"np.{primitive} cannot be differentiated")
        return _RULES[primitive](*operands)

    # What is linear across the segments, for coefficients that depend on the whole state.

    def _across(self, function: Callable[[Any], Any]) -> "Series":
        return Series(lambda i, k: 0.0 if is_zero(c := self.term(i, k)) else function(c))

    def __getitem__(self, segments: Any) -> "Series":
        return self._across(lambda values: values[segments])

    def __iter__(self) -> Any:
        return (self[segment] for segment in range(len(self.term(0, 0))))

    def __matmul__(self, matrix: Any) -> "Series":
        return self._across(lambda values: values @ matrix)

    def sum(self) -> "Series":
        return self._across(np.sum)

    def mean(self) -> "Series":
        return self._across(np.mean)


def term(value: Value, i: int = 0, k: int = 0) -> Value:
    """The coefficient of xi^i tau^k in `value`, which may be a constant. By default, its value."""
    if isinstance(value, Series):
        return value.term(i, k)
    return value if i == k == 0 else 0.0


def evaluated(value: Value, xi: float, tau: float, order: int) -> Value:
    """The series at one point, cut off below degree `order`."""
    powers = [(i, k) for k in range(order if tau else 1) for i in range(order - k if xi else 1)]
    return dot((xi**i * tau**k for i, k in powers), (term(value, i, k) for i, k in powers))


def derivative(
    formula: Callable[[Sequence[Value]], Iterable[Value]],
    at: Iterable[Value],
    along: Iterable[Value],
) -> list[Value]:
    """The Jacobian of `formula` at a point, times a vector."""
    line = [Series.in_space(pair) for pair in zip(at, along, strict=True)]
    return [term(each, 1) for each in formula(line)]


_LINEAR = {"add", "subtract", "negative"}


def _linear(op: str, terms: list[Value]) -> Value:
    if op == "negative":
        return -terms[0]
    a, b = terms
    if is_zero(b):
        return a
    if is_zero(a):
        return b if op == "add" else -b
    return a + b if op == "add" else a - b


def _cauchy(a: Rule, b: Rule, i: int, k: int, skip_first: bool = False) -> Value:
    """A coefficient of a product. `b` is not asked for a term that `a` would multiply by zero."""
    powers = [(p, q) for p in range(i + 1) for q in range(k + 1)][skip_first:]
    pairs = [(x, b(i - p, k - q)) for p, q in powers if not is_zero(x := a(p, q))]
    return total(x * y for x, y in pairs if not is_zero(y))


def _product(a: Value, b: Value) -> Series:
    if not isinstance(a, Series) or not isinstance(b, Series):
        factor, series = (b, a) if isinstance(a, Series) else (a, b)
        return Series(lambda i, k: dot([factor], [series.term(i, k)]))
    return Series(functools.partial(_cauchy, a.term, b.term))


def _quotient(a: Value, b: Value) -> Series:
    reciprocal = np.divide(1.0, term(b))
    if not isinstance(b, Series):
        return _product(a, reciprocal)

    def rule(i: int, k: int) -> Value:
        lower = _cauchy(b.term, quotient.term, i, k, skip_first=True)
        return dot([reciprocal], [_linear("subtract", [term(a, i, k), lower])])

    quotient = Series(rule)
    return quotient


def _chained(value: Value, a: Series, slope: Callable[[Series], Value]) -> Series:
    """y = g(a), from g at the leading term and the chain rule y' = g'(a) a'."""
    factor = functools.cache(lambda: slope(y))

    def rule(i: int, k: int) -> Value:
        if i == k == 0:
            return value
        # Differentiate along the ray through the origin, which multiplies each term by its degree.
        weighted: Rule = lambda p, q: dot([(p + q) / (i + k)], [a.term(p, q)])  # noqa: E731
        return _cauchy(weighted, lambda p, q: term(factor(), p, q), i, k, skip_first=True)

    y = Series(rule)
    return y


def _over(y: Value, a: Value) -> Value:
    """y / a, and 0 where a is 0: a root or power stays at rest where its base does."""
    return y / np.where(abs(term(a)) < 1e-300, np.inf, a)


#: Each function's derivative, from its argument and its value.
_SLOPES: dict[str, Callable[[Value, Value], Value]] = {
    "exp": lambda a, y: y,
    "expm1": lambda a, y: y + 1,
    "log": lambda a, y: 1 / a,
    "exp2": lambda a, y: y * np.log(2),
    "log2": lambda a, y: 1 / np.log(2) / a,
    "log10": lambda a, y: 1 / np.log(10) / a,
    "log1p": lambda a, y: 1 / (1 + a),
    "sqrt": lambda a, y: _over(0.5, y),
    "cbrt": lambda a, y: _over(y, 3 * a),
    "sin": lambda a, y: np.cos(a),
    "cos": lambda a, y: -np.sin(a),
    "tan": lambda a, y: 1 + y * y,
    "sinh": lambda a, y: np.cosh(a),
    "cosh": lambda a, y: np.sinh(a),
    "tanh": lambda a, y: 1 - y * y,
    "arcsin": lambda a, y: 1 / np.sqrt(1 - a * a),
    "arccos": lambda a, y: -1 / np.sqrt(1 - a * a),
    "arctan": lambda a, y: 1 / (1 + a * a),
    "arcsinh": lambda a, y: 1 / np.cosh(y),
    "arccosh": lambda a, y: 1 / np.sinh(y),
    "arctanh": lambda a, y: 1 / (1 - a * a),
}


def _composed(function: str, a: Series) -> Series:
    return _chained(getattr(np, function)(term(a)), a, lambda y: _SLOPES[function](a, y))


def _power(a: Value, exponent: Value) -> Value:
    if isinstance(exponent, Series):
        return np.exp(exponent * np.log(a))
    return _chained(np.power(term(a), exponent), a, lambda y: exponent * _over(y, a))


def _where(condition: Value, a: Value, b: Value) -> Series:
    def rule(i: int, k: int) -> Value:
        x, y = term(a, i, k), term(b, i, k)
        return 0.0 if is_zero(x) and is_zero(y) else np.where(term(condition), x, y)

    return Series(rule)


def _arctan2(y: Value, x: Value) -> Value:
    # The angle turned from the leading direction is small, and so an ordinary arctangent.
    x0, y0 = term(x), term(y)
    return np.arctan2(y0, x0) + np.arctan(_over(y * x0 - x * y0, x * x0 + y * y0))


def _valued(value: Value, series: Value) -> Series:
    """`series`, with the leading term as NumPy's own function gives it."""
    return Series(lambda i, k: term(series, i, k) if i or k else value)


def _hypot(a: Value, b: Value) -> Series:
    length = np.hypot(term(a), term(b))
    return _valued(length, length * np.sqrt(_over(a, length) ** 2 + _over(b, length) ** 2))


def _fmod(a: Value, b: Value) -> Series:
    rest = np.fmod(term(a), term(b))
    return _valued(rest, a - np.rint((term(a) - rest) / term(b)) * b)


_RULES: dict[str, Callable[..., Value]] = {
    "multiply": _product,
    "divide": _quotient,
    "power": _power,
    "where": _where,
    "hypot": _hypot,
    "fmod": _fmod,
    "arctan2": _arctan2,
    "absolute": lambda a: _where(a < 0, -a, a),
    "maximum": lambda a, b: _where(a < b, b, a),
    "minimum": lambda a, b: _where(b < a, b, a),
    "copysign": lambda a, b: abs(a) * np.copysign(1.0, term(b)),
    "matmul": lambda matrix, a: a @ np.transpose(matrix),
    "sum": Series.sum,
    "mean": Series.mean,
}
