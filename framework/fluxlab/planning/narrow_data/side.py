"""Boundary data that jump or peak along the side of a plane are averaged over each face."""

import contextlib
import itertools
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.pair import AXES, Pair
from fluxlab.basics.values import Array, Value
from fluxlab.calculus.cell_means import CellsAlong
from fluxlab.calculus.cell_rules import Rules, composite, is_missed, reduced, tabulated
from fluxlab.calculus.locating.pieces import TooManyPiecesError, located
from fluxlab.calculus.quadrature import finite
from fluxlab.calculus.series import term
from fluxlab.calculus.stencils import gauss
from fluxlab.equations.trial_states import travelling
from fluxlab.grids.line import Grid
from fluxlab.interfaces.boundary import BoundaryCondition
from fluxlab.interfaces.functions import Function
from fluxlab.interfaces.powers import FaceMean, SideData, declared_as
from fluxlab.interfaces.problem import Problem
from fluxlab.tracing.graph import Graph, Term, evaluate, with_inputs
from fluxlab.tracing.symbolic import take

#: If a jump in the data moves along the side, each face is sampled at this many even points.
PARTS = 16
COMPARISONS = {"less", "less_equal", "greater", "greater_equal"}
#: A part of a side, given as conditions, each with the truth value that it has on that part.
Part = tuple[tuple[Function, bool], ...]


@attrs.frozen(eq=False)
class _Mean(FaceMean):
    """The mean of a signal over the given `part` of each face.

    With `is_condition`, it is the fraction of that part on which the signal is not 0.
    """

    signal: Function
    part: Part
    is_condition: bool
    #: The axis that the side runs along, and its faces.
    axis: int
    faces: CellsAlong
    #: The positions and the weights of the quadrature nodes, each as `(node, face)`.
    nodes: Array
    weights: Array

    def __call__(self, *arguments: Any) -> Value:
        t, at = arguments
        face = self.faces.around(term(at.on(self.axis)))[0]

        def weighted(nodes: Value, weights: Value) -> tuple[Value, Value]:
            point = Pair.of(nodes, at.on(1 - self.axis), self.axis)
            for condition, holds in self.part:
                weights = np.where((condition(t, point) != 0) == holds, weights, 0.0)
            return np.where(weights > 0, weights * self._at(t, point), 0.0), weights

        if isinstance(face, np.ndarray) and isinstance(t, float):
            rule = (each[:, face.astype(int)] for each in (self.nodes, self.weights))
            amount, share = (each.sum(axis=0) for each in weighted(*rule))
        else:
            rows = zip(self.nodes, self.weights, strict=True)
            terms = [weighted(take(nodes, face), take(weights, face)) for nodes, weights in rows]
            amount, share = map(sum, zip(*terms, strict=True))
        return np.where(share > 0, amount / np.where(share > 0, share, 1.0), self._at(t, at))

    def _at(self, t: Value, point: Pair) -> Value:
        value = self.signal(t, point)
        return np.where(value != 0, 1.0, 0.0) if self.is_condition else value

    def uses(self, argument: str) -> bool:
        return self.signal.uses(argument)

    def written(self) -> Any:
        return self.signal.written()


@np.errstate(all="ignore")
def with_face_means(problem: Problem) -> Problem:
    """The problem along one axis, with the data of its two ends averaged over each face.

    Data that the grid resolves are left as they are.
    """
    across, axis = problem.grid.across, 1 - problem.model.sweep_axis
    assert across is not None
    # Under MPI `across` holds only this rank's cells, so the grid of the whole side is rebuilt.
    side = Grid(domain=across.domain, cells=round(np.ptp(across.domain) / across.sizes[0]))
    left, right = (_SideMeans(side, axis, at) for at in problem.grid.domain)
    return attrs.evolve(
        problem, left=left.for_end(problem.left), right=right.for_end(problem.right)
    )


@attrs.frozen
class _SideMeans:
    """The `SideData.Means` that is handed to a boundary condition, for one side of a plane."""

    side: Grid
    #: The axis that the side runs along, and the side's coordinate on the other axis.
    axis: int
    at: float
    part: Part = ()

    def for_end(self, end: BoundaryCondition) -> BoundaryCondition:
        data = declared_as(end, SideData)
        return data.with_face_means(self) if data else end

    def of_part(self, end: BoundaryCondition, where: Function, holds: bool) -> BoundaryCondition:
        return attrs.evolve(self, part=(*self.part, (where, holds))).for_end(end)

    def share(self, condition: Function) -> Function:
        return self.of(condition, is_condition=True)

    def of(self, signal: Function, is_condition: bool = False) -> Function:
        side, name, graph, rules = self.side, AXES[self.axis], Graph(), None
        with contextlib.suppress(TooManyPiecesError, TypeError):
            # A TypeError means that the signal is not a formula, so it cannot be analysed.
            for each in (signal, *(condition for condition, _ in self.part)):
                each(graph.variable("t"), Pair.of(graph.variable(name), self.at, self.axis))
            if any(each.op in COMPARISONS for each in _moving(graph)):
                rules = [((np.arange(PARTS) + 0.5) / PARTS, np.full(PARTS, 1 / PARTS))] * side.cells
            else:
                rules = _rule(side, graph.outermost(name), name)
        if rules is None:
            return signal
        (shares, weights), faces = tabulated(rules), CellsAlong.of(side.faces, side.sizes)
        nodes = side.faces[:-1] + side.sizes[0] * shares
        return _Mean(signal, self.part, is_condition, self.axis, faces, nodes, weights)


def _moving(graph: Graph) -> list[Term]:
    return [each for each in with_inputs(travelling(graph)) if len(each.uses) > 1]


def _rule(side: Grid, shapes: list[Term], name: str) -> list[tuple[Array, Array]] | None:
    """Each face's quadrature nodes and weights, or None if the grid resolves all the shapes."""
    edges, breaks = located(shapes, *side.domain)
    faces, shares = np.divmod((edges - side.domain[0]) / side.sizes[0], 1.0)
    is_inside = np.minimum(shares, 1 - shares) > 1e-9
    if not is_inside.any():
        return None

    def values(rules: Rules) -> Array:
        x = side.faces[rules.cells] + rules.nodes * side.sizes[0]
        return finite(np.array(evaluate(shapes, {name: x}), float))

    every = np.arange(side.cells)
    cut_faces = faces[is_inside].astype(int)
    cuts: Any = np.append(shares[is_inside], 0.0 * every)
    fine = composite(np.append(cut_faces, every), cuts)
    coarse = composite(every, np.zeros(side.cells), 2)
    rows = values(fine)
    is_broken = np.isin(edges[is_inside], breaks).any()
    if not (is_broken or is_missed(fine.means(rows), coarse.means(values(coarse)))):
        return None
    cut = np.isin(fine.cells, cut_faces)
    products = [a * b for a, b in itertools.combinations(rows[:, cut], 2)]
    own = reduced(Rules(*(each[cut] for each in fine)), np.vstack([rows[:, cut], *products]))
    nodes, weights = gauss(3)
    by_face = dict(zip(np.unique(fine.cells[cut]), own, strict=True))
    return [by_face.get(k, (np.array(nodes), np.array(weights))) for k in every]
