"""The Butcher tableau of a Runge-Kutta method, and its order of accuracy."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from fluxlab.basics.values import Array

MAX_CHECKED_ORDER = 10


class Tableau(NamedTuple):
    """A Runge-Kutta method's matrix, weights and nodes (Butcher 1964)."""

    a: Array
    b: Array
    c: Array

    def order(self, parts: Sequence[Any] = (True,)) -> int:
        """The highest order for which all order conditions hold. There is one per rooted tree.

        For an additive method, `parts` has a mask of the stages for each part of L. Each node of a
        tree may then belong to any of the parts, which gives the coupling conditions too.
        """
        # trees[n] lists the trees with n nodes. Each is a vector w, for which b @ w is its
        # elementary weight, and the product of the densities of the branches at its root.
        trees: list[list[tuple[Array, int]]] = [[], [(p + 0 * self.b, 1) for p in parts]]
        for size in range(1, MAX_CHECKED_ORDER + 1):
            if not all(abs(self.b @ w * size * d - 1) < 1e-7 for w, d in trees[size]):
                return size - 1
            # Every larger tree is a tree with one more branch at its root.
            trees.append(
                [
                    (stem * (self.a @ branch), d_stem * d_branch * k)
                    for k in range(1, size + 1)
                    for stem, d_stem in trees[size + 1 - k]
                    for branch, d_branch in trees[k]
                ]
            )
        return MAX_CHECKED_ORDER
