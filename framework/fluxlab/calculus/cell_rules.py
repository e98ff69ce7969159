"""Quadrature rules of a few nodes for cells in which some functions are narrow or rough."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from fluxlab.basics.values import Array
from fluxlab.calculus.quadrature import POINTS
from fluxlab.calculus.stencils import gauss

#: Singular values below this fraction of the largest are dropped. A function that is so nearly a
#: linear combination of the others needs no node of its own.
DEPENDENT = 1e-10
#: A smooth function counts as narrow if the two-point Gauss rule misses a cell's mean by more than
#: this fraction of the function's range.
MISSED = 1e-3


class Rules(NamedTuple):
    """Quadrature rules for several cells, in flat arrays with one entry per node, cell by cell.

    `cells` has the cell of each node, and `nodes` its position as a fraction of that cell's length.
    """

    cells: Any
    nodes: Array
    weights: Array

    @property
    def starts(self) -> Any:
        return np.flatnonzero(np.diff(self.cells, prepend=-1))

    def means(self, values: Array) -> Array:
        return np.add.reduceat(values * self.weights, self.starts, axis=-1)


def composite(cells: Any, cuts: Array, points: int = POINTS) -> Rules:
    """Composite Gauss rules for cells that are cut into pieces.

    Cut k lies in the cell `cells[k]`, at the fraction `cuts[k]` of its length.
    """
    each = np.unique(cells)
    cells, left = np.append(cells, each), np.append(cuts, 0.0 * each)
    order = np.lexsort((left, cells))
    cells, left = cells[order], left[order]
    lengths = np.where(np.diff(cells, append=-1) == 0, np.roll(left, -1), 1.0) - left
    nodes, weights = (np.outer(lengths, column) for column in gauss(points))
    return Rules(np.repeat(cells, points), (left[:, None] + nodes).ravel(), weights.ravel())


def reduced(rules: Rules, values: Array) -> list[tuple[Array, Array]]:
    """For each cell, a few of its nodes, with weights that give the same means of `values`.

    `values` is `(function, node)`. A rule with positive weights needs no more nodes than there are
    linearly independent functions, counting the constant (Tchakaloff 1957).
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
    """Pack rules of unequal lengths into one array `(part, node, rule)`.

    The parts of a rule are its nodes along each axis, and last its weights. A short rule is padded
    with nodes of weight 0.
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
