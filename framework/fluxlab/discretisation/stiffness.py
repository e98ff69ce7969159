"""How fast a term acts on its own variable, which bounds the step as a wave speed does."""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fluxlab.calculus.series import derivative
from fluxlab.interfaces.values import Value, dot, is_zero


def stiffness(rate: Callable[[Sequence[Value]], Iterable[Value]], u: Sequence[Value]) -> Value:
    """The fastest rate at which a variable acts on itself, or two act on each other."""
    try:
        jacobian = [derivative(rate, u, unit) for unit in np.eye(len(u)).tolist()]
    except TypeError:  # What cannot be differentiated sets no bound.
        return 0.0
    rates = [abs(jacobian[i][i]) for i in range(len(u))]
    for i, j in itertools.combinations(range(len(u)), 2):
        if not is_zero(product := dot([jacobian[i][j]], [jacobian[j][i]])):
            rates.append(np.sqrt(abs(product)))
    return functools.reduce(np.maximum, rates)
