"""A source on a plane that is too narrow or rough for a scheme's nodes.

A source that stays in place gets a quadrature rule for each cell, as in one dimension. One that
moves, or that is not a formula, only gets a warning.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from fluxlab.basics.errors import warn
from fluxlab.basics.pair import Pair
from fluxlab.basics.values import Array, Value
from fluxlab.calculus.cell_means import CellMeans, CellsAlong
from fluxlab.calculus.cell_rules import Rules, is_missed, reduced
from fluxlab.calculus.cubature import gauss_means
from fluxlab.calculus.locating.boxes import UNDECIDED, Boxes, boxes, error_bound, has_switch
from fluxlab.calculus.locating.pieces import TooManyPiecesError
from fluxlab.calculus.quadrature import finite
from fluxlab.calculus.stencils import gauss
from fluxlab.equations import trial_states
from fluxlab.interfaces.equation import SourceFunction
from fluxlab.interfaces.problem import Problem
from fluxlab.planning.narrow_data.sink import warn_if_strong
from fluxlab.tracing.graph import Graph, Term, evaluate

#: The fractions of the run at which a source is tested, spaced to avoid any period.
TRIALS = np.array([0.0, 0.236, 0.618, 0.854])
#: The fraction of a source's total that the scheme may miss without a warning.
LOST = 0.02
#: Checks that sample the source over the whole grid use at most this many cells along each axis.
TRIED_CELLS = 512

Rows = Callable[[Value, Value], Array]


def plane_means(problem: Problem, source: SourceFunction, end: float) -> CellMeans | None:
    """A quadrature rule for the source in each cell, or None if the scheme's own nodes are kept."""
    grid, graph = problem.grid, Graph()
    assert grid.across is not None
    faces = grid.faces, grid.across.faces
    times = problem.start + (end - problem.start) * TRIALS
    rows = trial_states.at_typical_states(
        source, problem, trial_states.at_shares(problem, np.array([0.1, 0.7]))
    )
    try:
        source(trial_states.unknown_state(graph, problem))
    except Exception:
        _check_code(rows, faces, times)
        return None
    for pattern in trial_states.travelling(graph):
        moments = [*times, *trial_states.centres([pattern], "t", problem.start, end)]
        if any(_is_lost(pattern, t, faces) for t in moments):
            _warn("moves or changes its shape, and is too narrow for the cells")
            break
    shapes = [t for names in ("x", "y", "xy") for t in graph.outermost(*names) if t.inputs]
    if not shapes or not len((found := boxes(shapes, *faces)).cells):
        return None

    def values(x: Array, y: Array) -> Array:
        own = [1.0 * each for each in evaluate(shapes, {"x": x, "y": y})]
        changes = any(term.inputs and "t" in term.uses for term in graph.terms.values())
        of_source = [rows(x=x, y=y, t=t) for t in (times if changes else times[:1])]
        return finite(np.vstack([*own, *of_source]))

    fine, x, y = _rules(found, 3)
    at_nodes = values(x, y)
    is_cut = has_switch(shapes, found, *faces)
    if not (is_cut or _is_missed(fine.means(at_nodes), values, found, faces)):
        return None
    if error_bound(shapes, found, *faces) > UNDECIDED:
        raise TooManyPiecesError
    own = [(x[k.astype(int)], y[k.astype(int)], w) for k, w in reduced(fine, at_nodes)]
    means = _tabulated(faces, np.unique(found.cells), own)
    if grid.cells * grid.across.cells <= TRIED_CELLS**2:
        warn_if_strong(functools.partial(means, source), problem, times, end)
    return means


def _rules(found: Boxes, points: int) -> tuple[Rules, Array, Array]:
    """A tensor-product Gauss rule on each box, and the x and y of its nodes.

    The `nodes` of the returned rules are indices into those x and y.
    """
    nodes, weights = map(np.array, gauss(points))
    shares = np.array(np.meshgrid(nodes, nodes)).reshape(2, 1, -1)
    x, y = (found.low[..., None] + (found.high - found.low)[..., None] * shares).reshape(2, -1)
    cell = np.unique(found.cells, return_inverse=True)[1]
    share = found.areas / np.bincount(cell, found.areas)[cell]
    each = np.outer(share, np.outer(weights, weights)).ravel()
    return Rules(np.repeat(found.cells, points**2), np.arange(len(x), dtype=float), each), x, y


def _is_missed(means: Array, values: Rows, found: Boxes, faces: tuple[Array, Array]) -> bool:
    coarse, x, y = _rules(Boxes.of_cells(*faces, np.unique(found.cells)), 2)

    # Points from all over the plane measure the source's range, since the cells with boxes may hold
    # only the tail of a wide peak.
    others = np.meshgrid(*(np.linspace(each[0], each[-1], 16) for each in faces))
    span = np.ptp(values(*map(np.ravel, others)), axis=1, keepdims=True)
    return is_missed(means, coarse.means(values(x, y)), span)


def _tabulated(faces: tuple[Array, Array], cells: Array, own: list[Any]) -> CellMeans:
    axes = [CellsAlong(float(f[0]), len(f) - 1.0, float(np.ptp(f)) / (len(f) - 1)) for f in faces]
    nodes, weights = gauss(2)
    usual = np.tile(nodes, 2), np.repeat(nodes, 2), np.outer(weights, weights).ravel()
    shares = [
        ((x - left) / axes[0].dx, (y - bottom) / axes[1].dx, w)
        for (x, y, w), (left, bottom) in zip(own, Boxes.of_cells(*faces, cells).low.T, strict=True)
    ]
    return CellMeans.of(axes, np.zeros(1), cells, shares, usual)


def _is_lost(pattern: Term, t: float, faces: tuple[Array, Array]) -> bool:
    """Whether the midpoint rule misses the total of a travelling pattern at the time t."""
    graph = Graph()
    shape = evaluate([pattern], {"x": graph.variable("x"), "y": graph.variable("y"), "t": t})
    if not len((found := boxes(shape, *faces)).cells):
        return False

    def means(part: Boxes, points: int) -> Array:
        rule, x, y = _rules(part, points)
        return rule.means(1.0 * evaluate(shape, {"x": x, "y": y})[0])

    true, seen = means(found, 2), means(Boxes.of_cells(*faces, np.unique(found.cells)), 1)
    x, y = ((each[1:] + each[:-1]) / 2 for each in faces)
    step = len(x) // TRIED_CELLS + 1, len(y) // TRIED_CELLS + 1
    (everywhere,) = evaluate(shape, {"x": x[:: step[0]], "y": y[:: step[1], None]})
    whole = np.mean(abs(everywhere - np.median(1.0 * everywhere))) * len(x) * len(y)
    return bool(abs(np.sum(true - seen)) > LOST * max(whole, np.sum(abs(true - np.median(true)))))


def _check_code(rows: Callable[..., Array], faces: tuple[Array, Array], times: Array) -> None:
    """Warn if a source that is not a formula seems too narrow for the cells.

    Interval arithmetic cannot bound it, so its totals by one and by 2 x 2 Gauss nodes are compared.
    """
    x, y = (each[:: len(each) // (TRIED_CELLS + 2) + 1] for each in faces)
    for t in times[::2]:

        def at(point: Pair, t: float = t) -> Array:
            px, py = np.broadcast_arrays(point.x, point.y)
            return rows(x=px.ravel(), y=py.ravel(), t=t).reshape(-1, *px.shape)

        try:
            seen, true = (gauss_means(at, x, y, points) for points in (1, 2))
        except Exception:
            # If the source fails only on trial states, no harm is done. If it also fails on real
            # states, the run reports that.
            return
        size = np.maximum(abs(true), abs(seen)).sum(axis=(1, 2))
        if (abs((true - seen).sum(axis=(1, 2))) > LOST * size).any():
            _warn("is no formula, and is too narrow for the cells")
            return


def _warn(cause: str) -> None:
    warn(f"a source {cause}, so its total may be far off; widen it, or use more cells")
