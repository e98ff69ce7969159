"""Searches along one variable: bisection, minimisation, and the rises and falls of a sequence."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fluxlab import Array, Value

#: Whatever indexes an array: integers, a slice or a mask.
Indices = Any


def bisect(
    holds: Callable[[Array], Value], a: Value, b: Value, halvings: int = 2100
) -> tuple[Value, Value]:
    """Narrow each interval around the point where a condition, true at a and false at b, changes.

    The default number of halvings is enough to bring any a and b to adjacent floats.
    """
    for _ in range(halvings):
        middle = (a + b) / 2
        if np.all((middle == a) | (middle == b)):
            break
        is_like_a = holds(middle)
        a, b = np.where(is_like_a, middle, a), np.where(is_like_a, b, middle)
    return a, b


def argmin(
    function: Callable[[Array], Array], low: Array, high: Array, samples: int = 33, zooms: int = 7
) -> Array:
    """Where a function is least between each `low` and `high`, even if it has a kink there.

    Each zoom samples the interval evenly, and narrows it to the neighbours of the best sample.
    """
    for _ in range(zooms):
        step = (high - low) / (samples - 1)
        best = low + step * function(np.linspace(low, high, samples)).argmin(axis=0)
        low, high = np.maximum(best - step, low), np.minimum(best + step, high)
    return best


def reversals(values: Array, noise: Value) -> tuple[Indices, Indices]:
    """The local extrema of a sequence, where differences no larger than `noise` are ignored.

    For each extremum it gives two indices into `np.diff(values)`: of the last difference that
    leads to the extremum, and of the first that leads away from it.
    """
    rises = np.diff(values)
    (moves,) = np.nonzero(abs(rises) > noise)
    (k,) = np.nonzero(np.diff(np.sign(rises[moves])))
    return moves[k], moves[k + 1]


def largest_fall(values: Array) -> Value:
    """How far a sequence ever falls below an earlier value. It is 0 if the sequence only rises."""
    return (np.maximum.accumulate(values) - values).max()
