"""The pieces of Newton's method for conditions at an end, as formulas."""

from collections.abc import Callable, Sequence

import numpy as np

from fluxlab import State, Value, Vector, derivative, dot

Formula = Callable[[State], Sequence[Value]]


def along(formula: Formula, u: State, direction: Vector) -> Vector:
    """The directional derivative of `formula` at the state `u`."""
    return Vector(derivative(lambda v: formula(u.holding(v)), u, direction))


def strengths(
    residuals: Formula, u: State, directions: list[Vector], missing: Sequence[Value]
) -> list[Value]:
    """The multiples of the `directions` that together change the residuals by `missing`.

    The residuals are linearised at `u`, and the system is solved by Cramer's rule. If it is
    singular the multiples are 0.
    """
    columns = [list(along(residuals, u, each)) for each in directions]
    whole = _determinant(columns)
    whole = np.where(whole == 0, np.inf, whole)
    replaced = ([*columns[:j], list(missing), *columns[j + 1 :]] for j in range(len(columns)))
    return [_determinant(each) / whole for each in replaced]


def are_independent(residuals: Formula, u: State, directions: list[Vector]) -> Value:
    """Whether the Jacobian of the residuals with respect to the `directions` is non-singular."""
    return _determinant([list(along(residuals, u, each)) for each in directions]) != 0


def _determinant(columns: list[list[Value]]) -> Value:
    if len(columns) == 1:
        return columns[0][0]
    minors = [[c[1:] for c in (*columns[:j], *columns[j + 1 :])] for j in range(len(columns))]
    return dot([(-1) ** j * c[0] for j, c in enumerate(columns)], map(_determinant, minors))
