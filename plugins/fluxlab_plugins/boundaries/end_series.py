"""The cells at an end of the grid, and series in the distance from it, in cells."""

import functools
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from fluxlab import Array, End, Model, State, Value, Vector, dot, interpolant, polynomial

#: High differences above this share of the cells' spread mean that a jump is near.
ROUGH = 0.2


def cells_needed(end: End, order: int) -> int:
    return 1 if order == 1 else min(max(order, 3) + 2, end.problem.grid.cells)


def first_cells(field: Value, count: int) -> list[float]:
    return [float(f) for f in field[:count]] if np.ndim(field) else [field] * count


def states(
    model: Model,
    values: Sequence[Value],
    fields: Mapping[str, Sequence[Value]],
    x: float,
    dx: float,
    t: Value,
) -> list[State]:
    """The cells from an end at `x` onward, out of values listed variable by variable."""
    count = len(values) // len(model.variables)
    return [
        State(
            values[j::count],
            {"x": x + (j + 0.5) * dx, "t": t} | {name: f[j] for name, f in fields.items()},
        )
        for j in range(count)
    ]


def initial_cells(end: End, count: int) -> list[State]:
    """The first cells from the end inward, at the start."""
    problem = end.problem
    model, count = problem.model, min(count, problem.grid.cells)
    u = np.reshape(model.initial(problem), (len(model.variables), -1))[:, :: end.inward]
    u = end.equal_cells(u)
    fields = {name: first_cells(f, count) for name, f in end.fields.items()}
    x, dx = end.faces[0], end.faces[0] - end.faces[1]
    return states(model, list(u[:, :count].ravel()), fields, x, dx, problem.start)


def by_variable(cells: Sequence[State]) -> list[Value]:
    return [value for row in zip(*cells, strict=True) for value in row]


def lifted(model: Model, u: State) -> State:
    """The state measured from the model's datum, as the surface in place of the depth."""
    return u + Vector(model.datum(u)) if model.gives("datum") else u


def lowered(model: Model, u: State) -> State:
    return u - Vector(model.datum(u)) if model.gives("datum") else u


def either(condition: Value, u: Value, otherwise: Value) -> State:
    """`np.where`, for states."""
    return u.holding(np.where(condition, u, otherwise))


def spread(values: Sequence[Value]) -> Value:
    return functools.reduce(np.maximum, values) - functools.reduce(np.minimum, values)


def extrapolated(cells: Sequence[Value], order: int, of_points: bool = False) -> list[Value]:
    """The series that the first cells give, or beside a jump just the first cell."""
    if order == 1:
        return [cells[0]]
    order, differences = min(order, len(cells)), list(cells)
    while len(differences) > 2:
        differences = [b - a for a, b in pairwise(differences)]
    smooth = abs(differences[0]) + abs(differences[1]) < 2 * ROUGH * spread(cells)
    first, *higher = (interpolant if of_points else polynomial)(cells, range(order), -0.5)
    return [np.where(smooth, first, cells[0]), *(np.where(smooth, each, 0.0) for each in higher)]


def through(value: Value, cells: Sequence[Value], order: int) -> list[Value]:
    """The series that has this value at the end, and the averages of the first cells.

    It fades to the value alone where the cells do not lead up to it, as across a thin layer.
    """
    order = min(order, len(cells))
    free = polynomial(cells, range(order), at=-0.5)
    last = polynomial(np.eye(order)[-1].tolist(), range(order), at=-0.5)
    missed, allowed = value - free[0], ROUGH * spread([value, *cells])
    share = np.where(allowed > 0, np.clip(2 - 2 * abs(missed) / allowed, 0.0, 1.0), 0.0)
    higher = zip(free[1:], last[1:], strict=True)
    return [value, *(share * (a + b / last[0] * missed) for a, b in higher)]


def ghost_averages(terms: Sequence[Value], width: int, of_points: bool = False) -> list[Value]:
    """The series' mean over each ghost cell, or its value at the centre, from the end outward."""
    if of_points:
        return [dot([(-j - 0.5) ** n for n in range(len(terms))], terms) for j in range(width)]
    powers = range(1, len(terms) + 1)
    return [dot([((-j) ** n - (-j - 1) ** n) / n for n in powers], terms) for j in range(width)]


@functools.cache
def extrapolation(degree: int, width: int) -> Array:
    """The weights of the first cells in each ghost cell. A polynomial's averages are one too."""
    cells: list[Value] = list(np.eye(degree + 1))
    highest_difference = np.poly(np.ones(degree + 1))
    for _ in range(width):
        cells.insert(0, -highest_difference[1:] @ np.array(cells[: degree + 1]))
    return np.array(cells[:width][::-1]).T
