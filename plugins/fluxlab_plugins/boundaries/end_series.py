"""Series about an end of the grid, in the distance from it in cells."""

import functools
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fluxlab import End, Value, dot, polynomial

#: High differences above this share of the cells' spread mean that a jump is near.
ROUGH = 0.2


def cells_needed(end: End) -> int:
    order = end.problem.order
    return 1 if order == 1 else min(max(order, 3) + 2, end.problem.grid.cells)


def spread(values: Sequence[Value]) -> Value:
    return functools.reduce(np.maximum, values) - functools.reduce(np.minimum, values)


def extrapolated(cells: Sequence[Value], order: int) -> list[Value]:
    """The series that the first cells give, or beside a jump just the first cell."""
    if order == 1:
        return [cells[0]]
    order, differences = min(order, len(cells)), list(cells)
    while len(differences) > 2:
        differences = [b - a for a, b in pairwise(differences)]
    smooth = abs(differences[0]) + abs(differences[1]) < 2 * ROUGH * spread(cells)
    first, *higher = polynomial(cells, range(order), at=-0.5)
    return [np.where(smooth, first, cells[0]), *(np.where(smooth, each, 0.0) for each in higher)]


def ghost_averages(terms: Sequence[Value], width: int) -> list[Value]:
    """The series' mean over each ghost cell, from the end outward."""
    powers = range(1, len(terms) + 1)
    return [dot([((-j) ** n - (-j - 1) ** n) / n for n in powers], terms) for j in range(width)]
