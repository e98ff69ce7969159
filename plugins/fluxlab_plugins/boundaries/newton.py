"""The pieces of Newton's method for conditions at an end, as formulas."""

from collections.abc import Callable, Sequence

import numpy as np

from fluxlab import State, Value, Vector, derivative, dot

Formula = Callable[[State], Sequence[Value]]


def along(formula: Formula, u: State, direction: Vector) -> Vector:
    """The derivative of `formula` in a direction."""
    return Vector(derivative(lambda v: formula(u.holding(v)), u, direction))


def strengths(
    residuals: Formula, u: State, directions: list[Vector], missing: Sequence[Value]
) -> list[Value]:
    """How much of each direction changes the residuals by `missing`, by Cramer's rule."""
    columns = [list(along(residuals, u, each)) for each in directions]
    whole = _determinant(columns)
    whole = np.where(whole == 0, np.inf, whole)
    return [
        _determinant([*columns[:j], list(missing), *columns[j + 1 :]]) / whole
        for j in range(len(columns))
    ]


def are_independent(residuals: Formula, u: State, directions: list[Vector]) -> Value:
    """Whether the directions can change the residuals in every way."""
    return _determinant([list(along(residuals, u, each)) for each in directions]) != 0


def _determinant(columns: list[list[Value]]) -> Value:
    if len(columns) == 1:
        return columns[0][0]
    minors = [[c[1:] for c in (*columns[:j], *columns[j + 1 :])] for j in range(len(columns))]
    return dot([(-1) ** j * c[0] for j, c in enumerate(columns)], map(_determinant, minors))
