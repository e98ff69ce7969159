"""Quadrature rules of a few nodes for cells in which some functions are narrow or rough."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fluxlab.basics.values import Array
from fluxlab.calculus.quadrature import POINTS
from fluxlab.calculus.stencils import gauss

#: What is left of a function, once others are taken out of it, for it to need no node of its own.
DEPENDENT = 1e-10
#: A smooth function is narrow if two Gauss nodes miss a cell's mean by this share of its range.
MISSED = 1e-3


class Rules(NamedTuple):
    """Nodes, as shares of their cell, and weights: those of one cell after those of another."""

    cells: Any
    nodes: Array
    weights: Array

    @property
    def starts(self) -> Any:
        return np.flatnonzero(np.diff(self.cells, prepend=-1))

    def means(self, values: Array) -> Array:
        return np.add.reduceat(values * self.weights, self.starts, axis=-1)


def composite(cells: Any, cuts: Array, points: int = POINTS) -> Rules:
    """A Gauss rule on each piece, given the cell of each cut and its share of that cell."""
    each = np.unique(cells)
    cells, left = np.append(cells, each), np.append(cuts, 0.0 * each)
    order = np.lexsort((left, cells))
    cells, left = cells[order], left[order]
    lengths = np.where(np.diff(cells, append=-1) == 0, np.roll(left, -1), 1.0) - left
    nodes, weights = (np.outer(lengths, column) for column in gauss(points))
    return Rules(np.repeat(cells, points), (left[:, None] + nodes).ravel(), weights.ravel())


def reduced(rules: Rules, values: Array) -> list[tuple[Array, Array]]:
    """For each cell, the fewest of its nodes that give the same means of these rows of values.

    There need be no more than independent rows, and their weights are positive (Tchakaloff 1957).
    """
    from scipy.optimize import nnls

    fewest = []
    for first, last in pairwise([*rules.starts, len(rules.cells)]):
        rows, nodes = values[:, first:last], rules.nodes[first:last]
        rows = rows / (abs(rows).max(axis=1, keepdims=True) + 1e-300)
        _, sizes, basis = np.linalg.svd(np.vstack([np.ones(len(nodes)), rows]), False)
        basis = basis[sizes > DEPENDENT * sizes[0]]
        weights = nnls(basis, basis @ rules.weights[first:last], maxiter=30 * len(nodes))[0]
        fewest.append((nodes[weights > 0], weights[weights > 0] / weights.sum()))
    return fewest


def tabulated(rules: Sequence[Sequence[Any]]) -> Array:
    """Rules of unequal lengths as one array, `(part, node, rule)`. Spare nodes get no weight.

    The parts of a rule are its nodes along each axis, and last its weights.
    """
    table = np.zeros((len(rules[0]), max(len(rule[-1]) for rule in rules), len(rules)))
    for k, (*nodes, weights) in enumerate(rules):
        table[:-1, :, k] = [np.resize(each, table.shape[1]) for each in nodes]
        table[-1, : len(weights), k] = weights
    return table


def is_missed(means: Array, by_two_nodes: Array, span: Any = 0.0) -> bool:
    """Whether two Gauss nodes miss any of the true means, given as `(function, cell)`.

    `span` is each function's range over the grid, where the means do not show all of it.
    """
    size = np.maximum(np.ptp(means, axis=1, keepdims=True) + 1e-9 * abs(means), span)
    return bool((abs(means - by_two_nodes) > MISSED * size).any())
