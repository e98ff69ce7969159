"""The cells at an end of the grid, and the Taylor series that continue them into ghost cells.

A series is a list of coefficients. Its variable is the distance from the end, measured in cells and
positive inward. With `of_points`, cells hold values at their centres instead of averages.
"""

import functools
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from fluxlab import Array, End, Model, State, Value, Vector, dot, polynomial

#: A jump is near if the cells' highest differences average more than this share of their range.
ROUGH = 0.2
#: For each field, its value in each cell.
FieldCells = Mapping[str, Sequence[Value]]


def cells_needed(end: End, order: int) -> int:
    """How many cells are read for a series of this order and for the test of smoothness."""
    grid = end.problem.grid
    needed = max(max(order, 3) + 2, _fit_size(order)[1] if grid.across else 0)
    return 1 if order == 1 else min(needed, grid.cells)


def first_cells(field: Value, count: int) -> list[Value]:
    """A field in the first `count` cells: a number for each, or on a plane a row along the side."""
    if np.ndim(field) == 2:
        return list(field.T[:count].copy())
    return [float(f) for f in field[:count]] if np.ndim(field) else [field] * count


def known_along(end: End) -> dict[str, Value]:
    """On a plane, the coordinate along the side of each line that meets it, keyed by its name."""
    across = end.problem.grid.across
    return {"yx"[end.axis]: across.centres} if across else {}


def first_fields(end: End, count: int) -> dict[str, list[Value]]:
    """The fields in the first `count` cells, and on a plane the coordinate along the side."""
    along = {name: [centres] * count for name, centres in known_along(end).items()}
    return along | {name: first_cells(f, count) for name, f in end.fields.items()}


def normal(model: Model) -> str:
    """The name of the coordinate that is normal to the end, "x" or "y"."""
    return "xy"[model.sweep_axis] if model.has_y_axis else "x"


def states(
    model: Model, values: Sequence[Value], fields: FieldCells, x: float, dx: float, t: Value
) -> list[State]:
    """One state for each cell, from the end at `x` onward in steps of `dx`.

    `values` lists all the cells of the first variable, then those of the second, and so on.
    """
    count = len(values) // len(model.variables)
    places = [{name: f[j] for name, f in fields.items()} for j in range(count)]
    centres = [{normal(model): x + (j + 0.5) * dx, "t": t} for j in range(count)]
    return [State(values[j::count], centres[j] | places[j]) for j in range(count)]


def initial_cells(end: End, count: int) -> list[State]:
    """The initial states of the first `count` cells, ordered from the end inward."""
    problem = end.problem
    model, count = problem.model, min(count, problem.grid.cells)
    u = end.initial()
    if problem.grid.across:
        values = [each for row in u for each in first_cells(row, count)]
    else:
        values = list(u[:, 0, :count].ravel())
    x, dx = end.faces[0], end.faces[0] - end.faces[1]
    return states(model, values, first_fields(end, count), x, dx, problem.start)


def by_variable(cells: Sequence[State]) -> list[Value]:
    """The cells' values in one flat list, variable by variable, as `states` takes them."""
    return [value for row in zip(*cells, strict=True) for value in row]


def lifted(model: Model, u: State) -> State:
    """The state plus the model's datum, which in shallow water turns depth into surface level."""
    return u + Vector(model.datum(u)) if model.gives("datum") else u


def lowered(model: Model, u: State) -> State:
    """The state minus the model's datum, which undoes `lifted`."""
    return u - Vector(model.datum(u)) if model.gives("datum") else u


def either(condition: Value, u: Value, otherwise: Value) -> State:
    """The state `u` where the condition holds and `otherwise` elsewhere, at the place of `u`."""
    return u.holding(np.where(condition, u, otherwise))


def spread(values: Sequence[Value]) -> Value:
    """The largest of the values minus the smallest, elementwise."""
    return functools.reduce(np.maximum, values) - functools.reduce(np.minimum, values)


def extrapolated(cells: Sequence[Value], order: int, of_points: bool = False) -> list[Value]:
    """The series of the polynomial fitted to the first cells.

    Near a jump it falls back to a constant, the value of the first cell.
    """
    if order == 1:
        return [cells[0]]
    order, smooth = min(order, len(cells)), _is_smooth(cells)
    first, *higher = polynomial(cells, range(order), -0.5, of_points=of_points)
    return [np.where(smooth, first, cells[0]), *(np.where(smooth, each, 0.0) for each in higher)]


def _is_smooth(cells: Sequence[Value]) -> Value:
    """Whether the last two high differences of the cells are small beside the cells' range."""
    differences = list(cells)
    while len(differences) > 2:
        differences = [b - a for a, b in pairwise(differences)]
    return abs(differences[0]) + abs(differences[1]) < 2 * ROUGH * spread(cells)


def through(value: Value, cells: Sequence[Value], order: int, of_points: bool) -> list[Value]:
    """The series of the polynomial that has `value` at the end and interpolates the first cells.

    Its higher terms fade to zero where the cells extrapolate to something far from `value`, as they
    do across an unresolved boundary layer.
    """
    order = min(order, len(cells))
    fit = functools.partial(polynomial, cells=range(order), at=-0.5, of_points=of_points)
    free, last = fit(cells), fit(np.eye(order)[-1].tolist())
    missed, allowed = value - free[0], ROUGH * spread([value, *cells])
    share = np.where(allowed > 0, np.clip(2 - 2 * abs(missed) / allowed, 0.0, 1.0), 0.0)
    higher = zip(free[1:], last[1:], strict=True)
    return [value, *(share * (a + b / last[0] * missed) for a, b in higher)]


def fitted(value: Value, cells: Sequence[Value], order: int, of_points: bool) -> list[Value]:
    """The series that has `value` at the end and fits the first cells by least squares.

    Exact interpolation would be unstable under one-step schemes. Near a jump the series is the
    constant `value`. Only the cells decide whether a jump is near, so that the series stays linear
    in the boundary data, as the stages of a stepper require.
    """
    degree, count = _fit_size(order)
    rises = [cell - value for cell in cells[:count]]
    if not degree:
        return [value]
    powers = np.eye(degree + 1)[1:] * (-1.0) ** np.arange(degree + 1)
    shapes = np.array([ghost_averages(list(each), len(rises), of_points) for each in powers]).T
    higher = [dot(row, rises) for row in np.linalg.pinv(shapes).tolist()]
    smooth = _is_smooth(cells)
    return [value, *(np.where(smooth, each, 0.0) for each in higher)]


def _fit_size(order: int) -> tuple[int, int]:
    """The degree of the least-squares fit, and the number of cells that it reads.

    These are the fewest cells that keep the boundary stable up to a Courant number of 1.
    """
    degree = min(order - 1, 3)
    return degree, max(3 * degree - 1, 0)


def ghost_averages(terms: Sequence[Value], width: int, of_points: bool = False) -> list[Value]:
    """The series' mean over each ghost cell, or its value at the centre, from the end outward."""
    if of_points:
        return [dot([(-j - 0.5) ** n for n in range(len(terms))], terms) for j in range(width)]
    powers = range(1, len(terms) + 1)
    return [dot([((-j) ** n - (-j - 1) ** n) / n for n in powers], terms) for j in range(width)]


@functools.cache
def extrapolation(degree: int, width: int) -> Array:
    """The weights that extrapolate the first cells to the ghost cells, as `(cell, ghost cell)`.

    They serve for averages and point values alike, since the averages of a polynomial over equal
    cells are the values of another polynomial of the same degree.
    """
    cells: list[Value] = list(np.eye(degree + 1))
    highest_difference = np.poly(np.ones(degree + 1))
    for _ in range(width):
        cells.insert(0, -highest_difference[1:] @ np.array(cells[: degree + 1]))
    return np.array(cells[:width][::-1]).T
