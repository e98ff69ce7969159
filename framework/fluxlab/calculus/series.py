"""Reading a formula as a Taylor series in space and time, which gives its derivatives."""

import functools
import operator
import weakref
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from fluxlab.basics.values import NotElementwiseError, Value, dot, is_zero, total
from fluxlab.tracing.numpy_functions import by_multiplication
from fluxlab.tracing.symbolic import COMPARISONS, LOGIC, Symbolic, take

#: A function of (i, k) that computes the coefficient of xi^i tau^k in a series.
Rule = Callable[[int, int], Value]
Formula = Callable[[Sequence[Value]], Iterable[Value]]
Known = dict[tuple[int, int], Value]


class Series(Symbolic):
    """The sum of `term(series, i, k)` xi^i tau^k, where xi = x / dx and tau = t / dt.

    A coefficient is worked out when it is first asked for, so a series has no fixed length, and
    its higher coefficients may be defined by its lower ones.
    """

    __slots__ = ("_known", "_rule")
    rank = 2

    def __init__(self, rule: Rule, known: Known | None = None) -> None:
        self._rule, self._known = rule, {} if known is None else known

    @staticmethod
    def in_space(coefficients: Sequence[Value]) -> "Series":
        return Series(lambda i, k: coefficients[i] if k == 0 and i < len(coefficients) else 0.0)

    @staticmethod
    def in_time(coefficients: Sequence[Value]) -> "Series":
        return Series(lambda i, k: coefficients[k] if i == 0 and k < len(coefficients) else 0.0)

    def term(self, i: int, k: int) -> Value:
        if (value := self._known.get((i, k))) is None:
            value = self._known[i, k] = self._rule(i, k)
        return value

    def apply(self, primitive: str, *operands: Value) -> Value:
        if primitive in _STEPWISE:
            return getattr(np, primitive)(*map(term, operands))
        if primitive == "take":
            return take(operands[0], term(operands[1]))
        # The operands are copied because coefficients are computed lazily, and by then the formula
        # may have changed an operand in place.
        operands = tuple([x.copy() if hasattr(x, "copy") else x for x in operands])
        if primitive in _ACROSS:
            return _ACROSS[primitive](*operands)
        if primitive not in _RULES:
            raise NotElementwiseError(f"np.{primitive} cannot be differentiated")
        operation = _Operation(primitive, operands)
        return Series(operation.term, operation.known)

    def copy(self) -> "Series":
        return Series(self._rule, self._known)

    def assign(self, value: Value) -> Value:
        leading = self.term(0, 0)
        if not (leading.is_array if hasattr(leading, "is_array") else np.ndim(leading)):
            return value
        series = value if isinstance(value, Series) else Series.in_space([value])
        self._rule, self._known = series._rule, series._known
        return self

    @property
    def is_logical(self) -> bool:
        return False

    # Linear operations across the segments act on each Taylor coefficient separately. They serve a
    # model's coefficients that depend on the whole state, such as a cable's tension.

    def _across(self, function: Callable[[Any], Any]) -> "Series":
        now = self.copy()
        return Series(lambda i, k: 0.0 if is_zero(c := now.term(i, k)) else function(c))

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


class _Operation:
    """Computes the Taylor coefficients of the result of one primitive operation, on demand."""

    __slots__ = ("__weakref__", "higher", "known", "operands", "primitive")

    def __init__(self, primitive: str, operands: tuple[Value, ...]) -> None:
        self.primitive, self.operands = primitive, operands
        self.known: Known = {}
        self.higher: Rule | None = None

    def term(self, i: int, k: int) -> Value:
        # The leading term is the operation itself on the leading terms, so that it equals NumPy's
        # result even where the rule for the higher terms uses another expression.
        if i == k == 0:
            function = _OPERATORS.get(self.primitive) or getattr(np, self.primitive)
            return function(*map(term, self.operands))
        if self.higher is None:
            # The recurrence reads lower terms of its own result. The reference is weak, since a
            # cycle would keep all the arrays alive until the next garbage collection.
            result = Series(functools.partial(_Operation.term, weakref.proxy(self)), self.known)
            self.higher = _RULES[self.primitive](result, *self.operands)
        return self.higher(i, k)


def term(value: Value, i: int = 0, k: int = 0) -> Value:
    """The coefficient of xi^i tau^k in `value`, which may be a constant. By default, its value."""
    if isinstance(value, Series):
        return value.term(i, k)
    return value if i == k == 0 else 0.0


def evaluated(value: Value, xi: float, tau: float, order: int) -> Value:
    """The sum of the series at (xi, tau), over the terms of total degree below `order`."""
    powers = [(i, k) for k in range(order if tau else 1) for i in range(order - k if xi else 1)]
    return dot((xi**i * tau**k for i, k in powers), (term(value, i, k) for i, k in powers))


def derivative(formula: Formula, at: Iterable[Value], along: Iterable[Value]) -> list[Value]:
    """The directional derivative: the Jacobian of `formula` at the point `at`, times `along`."""
    line = [Series.in_space(pair) for pair in zip(at, along, strict=True)]
    return [term(each, 1) for each in formula(line)]


def jacobian(formula: Formula, at: Iterable[Value]) -> list[list[Value]]:
    """The columns of the Jacobian of `formula` at the point `at`."""
    return [derivative(formula, at, unit) for unit in np.eye(len([*at])).tolist()]


# The recurrences for each operation. Each takes the result y and the operands, and returns the
# `Rule` for the coefficients of y other than the leading one.


def _terms(value: Value) -> Rule:
    return value.term if isinstance(value, Series) else functools.partial(term, value)


def _plus(a: Value, b: Value) -> Value:
    return a if is_zero(b) else b if is_zero(a) else a + b


def _minus(a: Value, b: Value) -> Value:
    return a if is_zero(b) else -b if is_zero(a) else a - b


def _times(a: Value, b: Value) -> Value:
    return 0.0 if is_zero(a) or is_zero(b) else a * b


def _cauchy(a: Rule, b: Rule, i: int, k: int, skip_first: bool = False) -> Value:
    """The coefficient (i, k) of the Cauchy product of two series.

    `b` is not asked for a term that would be multiplied by zero. `skip_first` leaves out a(0, 0)
    b(i, k), for recurrences in which b(i, k) is not yet known.
    """
    powers = _up_to(i, k)[skip_first:]
    pairs = [(x, b(i - p, k - q)) for p, q in powers if not is_zero(x := a(p, q))]
    return total(x * y for x, y in pairs if not is_zero(y))


@functools.cache
def _up_to(i: int, k: int) -> list[tuple[int, int]]:
    return [(p, q) for p in range(i + 1) for q in range(k + 1)]


def _product(_: Series, a: Value, b: Value) -> Rule:
    if isinstance(a, Series) and isinstance(b, Series):
        return functools.partial(_cauchy, a.term, b.term)
    factor, series = (b, a) if isinstance(a, Series) else (a, b)
    return lambda i, k: _times(factor, series.term(i, k))


def _quotient(y: Series, a: Value, b: Value) -> Rule:
    reciprocal = np.divide(1.0, term(b))

    def rule(i: int, k: int) -> Value:
        lower = _cauchy(_terms(b), y.term, i, k, skip_first=True)
        return _times(reciprocal, _minus(term(a, i, k), lower))

    return rule


def _chain_rule(slope: Callable[[Value, Value], Value], y: Series, a: Series) -> Rule:
    """The rule for y = g(a), from y' = g'(a) a'. `slope(a, y)` gives g'(a) as a series."""
    factor = functools.cache(lambda: slope(a, y))

    def rule(i: int, k: int) -> Value:
        # The derivative is xi d/dxi + tau d/dtau, which multiplies each term by its total degree.
        weighted: Rule = lambda p, q: _times((p + q) / (i + k), a.term(p, q))  # noqa: E731
        return _cauchy(weighted, lambda p, q: term(factor(), p, q), i, k, skip_first=True)

    return rule


def _over(y: Value, a: Value) -> Value:
    """y / a, but 0 where a is 0, so that a root or a power of 0 has zero derivatives, not NaN."""
    return y / np.where(abs(term(a)) < 1e-300, np.inf, a)


#: The derivative of each function g, in terms of its argument a and its value y = g(a).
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


def _power(y: Series, a: Value, exponent: Value) -> Rule:
    if isinstance(exponent, Series):
        return _chain_rule(_SLOPES["exp"], y, exponent * np.log(a))
    if isinstance(exponent, int | float) and float(2 * exponent).is_integer():
        return _terms(by_multiplication(a, exponent))
    return _chain_rule(lambda a, y: exponent * _over(y, a), y, a)


def _chosen(condition: Value, a: Value, b: Value) -> Rule:
    if isinstance(condition, bool):
        return _terms(a if condition else b)

    def rule(i: int, k: int) -> Value:
        x, y = term(a, i, k), term(b, i, k)
        return 0.0 if is_zero(x) and is_zero(y) else np.where(term(condition), x, y)

    return rule


def _arctan2(_: Series, y: Value, x: Value) -> Rule:
    # The angle from (x0, y0) to (x, y) differs from the result by a constant. It is near zero, so a
    # plain arctangent gives it with no branch cut.
    x0, y0 = term(x), term(y)
    return _terms(np.arctan(_over(y * x0 - x * y0, x * x0 + y * y0)))


def _hypot(y: Series, a: Value, b: Value) -> Rule:
    length = term(y)
    return _terms(length * np.sqrt(_over(a, length) ** 2 + _over(b, length) ** 2))


_RULES: dict[str, Callable[..., Rule]] = {
    **{name: functools.partial(_chain_rule, slope) for name, slope in _SLOPES.items()},
    "add": lambda y, a, b: lambda i, k: _plus(term(a, i, k), term(b, i, k)),
    "subtract": lambda y, a, b: lambda i, k: _minus(term(a, i, k), term(b, i, k)),
    "negative": lambda y, a: lambda i, k: _minus(0.0, term(a, i, k)),
    "multiply": _product,
    "divide": _quotient,
    "power": _power,
    "arctan2": _arctan2,
    "hypot": _hypot,
    "fmod": lambda y, a, b: _terms(a - np.rint((term(a) - term(y)) / term(b)) * b),
    "where": lambda y, condition, a, b: _chosen(condition, a, b),
    "absolute": lambda y, a: _chosen(a < 0, -a, a),
    "maximum": lambda y, a, b: _chosen(a < b, b, a),
    "minimum": lambda y, a, b: _chosen(b < a, b, a),
    "copysign": lambda y, a, b: _terms(abs(a) * np.copysign(1.0, term(b))),
}
#: Piecewise constant operations. Their derivatives vanish, so they give a value and not a series.
_STEPWISE = COMPARISONS | LOGIC | {"floor", "rint"}
#: Python's operators for the leading term. Unlike NumPy's functions they keep a Python number as
#: one, so that `is_zero` still recognises an exact zero.
_OPERATORS: dict[str, Callable[..., Value]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "negative": operator.neg,
    "multiply": operator.mul,
}
#: The linear operations that combine the values of different segments.
_ACROSS: dict[str, Callable[..., Value]] = {
    "matmul": lambda matrix, a: a @ np.transpose(matrix),
    "sum": Series.sum,
    "mean": Series.mean,
}
