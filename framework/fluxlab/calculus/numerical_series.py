"""The Taylor series of a function that takes only numbers, by finite differences."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from fluxlab.basics.values import Value, is_zero
from fluxlab.calculus.series import Series, term

#: The order of a partial derivative with respect to each argument.
Orders = tuple[int, ...]
#: A finite difference is accepted once its round-off error is below this fraction of its value.
ACCURACY = 1e-6
#: The factor by which the steps may grow to escape round-off, unless their scale is very small.
MOST_GROWTH = 256


def series_of(
    function: Callable[..., Value], arguments: Sequence[Value], scales: Sequence[Value]
) -> Series:
    """The Taylor series of `function(*arguments)`, where the arguments may be series.

    `scales` has, for each argument, the distance over which the function changes appreciably, which
    sets the finite-difference steps. The function must return NaN where it is not defined.
    """
    point = [term(each) for each in arguments]

    @functools.cache
    def partial(orders: Orders) -> Series:
        def chain_rule(i: int, k: int) -> Value:
            if i == k == 0:
                return _above_round_off(function, point, orders, scales)
            # The chain rule for the derivative xi d/dxi + tau d/dtau, which multiplies each term by
            # its total degree.
            found: Value = 0.0
            for j, argument in enumerate(arguments):
                slope = partial(_changed(orders, j, orders[j] + 1))
                for p, q in list(np.ndindex(i + 1, k + 1))[1:]:
                    if not is_zero(inner := term(argument, p, q)):
                        found = found + (p + q) / (i + k) * inner * slope.term(i - p, k - q)
            return found

        return Series(chain_rule)

    return partial((0,) * len(point)).copy()


def _changed(values: Sequence[Value], j: int, value: Value) -> tuple[Value, ...]:
    return (*values[:j], value, *values[j + 1 :])


def _above_round_off(
    function: Callable[..., Value], point: Sequence[Value], orders: Orders, scales: Sequence[Value]
) -> Value:
    """A partial derivative by finite differences, with steps large enough to escape round-off.

    The steps grow fourfold while the estimated round-off is too large a part of the derivative.
    They stop growing when the result changes by more than round-off explains, which is truncation
    error.
    """
    value, order, eps = function(*point), sum(orders), np.finfo(float).eps
    best: Value = value
    noise, growth = np.inf, 1.0
    while order and np.any(noise > ACCURACY * abs(best)):
        steps = [growth * eps ** (1 / (order + 2)) * each for each in scales]
        found = _derivative(function, point, orders, steps)
        agrees = abs(found - best) <= noise if growth > 1 else np.isfinite(value)
        best = np.asarray(np.where(agrees, found, best))[()]
        # A scale far below 1 may only mean that the state is near zero, so the steps may then go on
        # growing until they are those of a scale of 1.
        has_room = (growth < MOST_GROWTH) | (growth * scales[orders.index(max(orders))] < 1)
        noise = (agrees & has_room) * 2**order * eps * abs(value)
        noise, growth = noise / math.prod(map(pow, steps, orders)), 4 * growth
    return best


def _derivative(
    function: Callable[..., Value], point: Sequence[Value], orders: Orders, steps: Sequence[Value]
) -> Value:
    if not any(orders):
        return function(*point)
    j = int(np.argmax(orders))
    n, h = orders[j], steps[j]

    @functools.cache
    def at(offset: float) -> Value:
        moved = _changed(point, j, point[j] + offset * h)
        return _derivative(function, moved, _changed(orders, j, 0), steps)

    backward, central, forward = (
        sum((-1) ** (n - m) * math.comb(n, m) * at(first + m) for m in range(n + 1)) / h**n
        for first in (-n, -n / 2, 0)
    )
    # Beside a jump, or the edge of the function's domain, only the one-sided difference that points
    # away from it is valid. It replaces a central difference over twice its size, or NaN.
    smoother = np.where((abs(backward) < abs(forward)) | np.isnan(forward), backward, forward)
    return np.nan_to_num(np.where(abs(central) <= 2 * abs(smoother), central, smoother))
