"""The Taylor series of a function that takes only numbers, by finite differences."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from fluxlab.basics.values import Value, is_zero
from fluxlab.calculus.series import Series, term

#: How often to differentiate by each argument.
Orders = tuple[int, ...]
#: A derivative is good enough when round-off is this share of it.
ACCURACY = 1e-6
MOST_GROWTH = 256


def series_of(
    function: Callable[..., Value], arguments: Sequence[Value], scales: Sequence[Value]
) -> Series:
    """`function` of series. It changes over about `scales`, and is NaN where it is not defined."""
    point = [term(each) for each in arguments]

    @functools.cache
    def partial(orders: Orders) -> Series:
        def chain_rule(i: int, k: int) -> Value:
            if i == k == 0:
                return _above_round_off(function, point, orders, scales)
            # Along the ray through the origin, which multiplies each term by its degree.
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
    """The steps grow while round-off drowns the derivative, and explains how it changes."""
    value, order, eps = function(*point), sum(orders), np.finfo(float).eps
    best: Value = value
    noise, growth = np.inf, 1.0
    while order and np.any(noise > ACCURACY * abs(best)):
        steps = [growth * eps ** (1 / (order + 2)) * each for each in scales]
        found = _derivative(function, point, orders, steps)
        agrees = abs(found - best) <= noise if growth > 1 else np.isfinite(value)
        best = np.asarray(np.where(agrees, found, best))[()]
        # A scale far below 1 may only be that of a state near zero.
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
    # Beside a jump, or the edge of the function's domain, only the other side tells the truth.
    smoother = np.where((abs(backward) < abs(forward)) | np.isnan(forward), backward, forward)
    return np.nan_to_num(np.where(abs(central) <= 2 * abs(smoother), central, smoother))
