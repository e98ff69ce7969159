"""Estimates of the eigenvalues of a formula's Jacobian, which limit the time step."""

import functools
from collections.abc import Iterable, Sequence

import numpy as np

from fluxlab.basics.values import Value, dot, is_zero, total
from fluxlab.calculus.series import Formula, jacobian


def stiffness(rate: Formula, u: Sequence[Value]) -> Value:
    """An estimate of the stiffness of u' = rate(u): the largest of |J_ii| and sqrt|J_ij J_ji|."""
    try:
        rows = _couplings(rate, u)
    except TypeError:  # A rate that cannot be differentiated sets no limit on the step.
        return 0.0
    return _largest(each for i, row in enumerate(rows) for each in row[i:])


def spectral_radius(formula: Formula, u: Sequence[Value]) -> Value:
    """Gershgorin's bound on the spectral radius of the formula's Jacobian J.

    It sums sqrt|J_ij J_ji| along each row, which is a true bound if J is triangular, or becomes
    symmetric when the variables are rescaled.
    """
    return _largest(total(c for c in row if not is_zero(c)) for row in _couplings(formula, u))


def _couplings(formula: Formula, u: Sequence[Value]) -> list[list[Value]]:
    """The matrix of sqrt|J_ij J_ji| for the Jacobian J. It is the same in any units of u."""
    columns = jacobian(formula, u)

    def coupling(i: int, j: int) -> Value:
        if i == j:
            return abs(columns[i][i])
        product = dot([columns[i][j]], [columns[j][i]])
        return 0.0 if is_zero(product) else np.sqrt(abs(product))

    return [[coupling(i, j) for j in range(len(u))] for i in range(len(u))]


def _largest(values: Iterable[Value]) -> Value:
    return functools.reduce(np.maximum, [each for each in values if not is_zero(each)] or [0.0])


def fastest(lowest: Value, highest: Value) -> Value:
    """The largest absolute speed, given the lowest and the highest signed wave speed."""
    return np.maximum(-lowest, highest)
