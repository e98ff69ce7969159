"""How fast a term acts on its own variable, which bounds the step as a wave speed does."""

import functools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fluxlab.basics.values import Value, dot, is_zero, total
from fluxlab.calculus.series import derivative

Formula = Callable[[Sequence[Value]], Iterable[Value]]


def stiffness(rate: Formula, u: Sequence[Value]) -> Value:
    """The fastest rate at which a variable acts on itself, or two act on each other."""
    try:
        rows = _couplings(rate, u)
    except TypeError:  # What cannot be differentiated sets no bound.
        return 0.0
    return _largest(each for i, row in enumerate(rows) for each in row[i:])


def spectral_radius(formula: Formula, u: Sequence[Value]) -> Value:
    """Gershgorin's bound for a Jacobian that is triangular, or symmetric in suitable units."""
    return _largest(total(c for c in row if not is_zero(c)) for row in _couplings(formula, u))


def _couplings(formula: Formula, u: Sequence[Value]) -> list[list[Value]]:
    """The root of |J_ij J_ji|, which does not depend on the variables' units."""
    jacobian = [derivative(formula, u, unit) for unit in np.eye(len(u)).tolist()]

    def coupling(i: int, j: int) -> Value:
        if i == j:
            return abs(jacobian[i][i])
        product = dot([jacobian[i][j]], [jacobian[j][i]])
        return 0.0 if is_zero(product) else np.sqrt(abs(product))

    return [[coupling(i, j) for j in range(len(u))] for i in range(len(u))]


def _largest(values: Iterable[Value]) -> Value:
    return functools.reduce(np.maximum, [each for each in values if not is_zero(each)] or [0.0])


def fastest(lowest: Value, highest: Value) -> Value:
    return np.maximum(-lowest, highest)
