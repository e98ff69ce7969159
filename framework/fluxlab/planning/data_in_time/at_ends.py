"""Finding what depends on time at an end, by showing it a stand-in for the grid."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, Literal

import attrs
import numpy as np

from fluxlab.basics.pair import AXES, Pair
from fluxlab.basics.values import Array, Value
from fluxlab.calculus.locating.intervals import PEAKS, SWITCHES
from fluxlab.equations.eigenvectors import NeedsArraysError
from fluxlab.equations.trial_states import extents, typical_state, unknown_state
from fluxlab.grids.rectangle import Rectangle
from fluxlab.inspection.side_effects import HasStateError, without_effects
from fluxlab.interfaces.boundary import BoundaryCondition, End
from fluxlab.interfaces.problem import Mesh, Problem
from fluxlab.planning.data_in_time.signal import (
    PLACES,
    Signal,
    found_in,
    of_samples,
    one_by_one,
    option_terms,
)
from fluxlab.planning.ends import adapted
from fluxlab.tracing.graph import UNKNOWN, Graph, Term

#: How many cells an end is shown.
CELLS = 64


class _ReadError(Exception):
    """An end has shown all that there is to read, and has no ghost cells to give."""


@attrs.frozen
class _Points:
    """A grid whose ghost cells are a point, so that an end that averages a formula is read too."""

    grid: Mesh
    #: What stands for the coordinate along the side of a plane.
    along_side: Term | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self.grid, name)

    def points(self, along: Any) -> Any:
        if self.along_side is None or isinstance(along, Pair):
            return self.grid.points(along)
        return Pair.of(along, self.along_side, self.axis)

    def sample(self, function: Callable[[Array], Any], faces: Array | None = None) -> Array:
        if faces is None:
            return self.grid.sample(function)
        with contextlib.suppress(Exception):
            function(self.points(faces[:1]))
        raise _ReadError


def of_end(
    problem: Problem, side: Literal["left", "right"], condition: BoundaryCondition
) -> Iterator[Signal]:
    """For the problem of one direction. An end that is made of others has their signals too."""
    if condition.passive and not condition.gives("flux"):
        return
    for part in attrs.astuple(condition, recurse=False):
        if isinstance(part, BoundaryCondition):
            yield from of_end(problem, side, part)
    graph, is_side = Graph(), problem.grid.across is not None
    end, u = _trial_end(problem, side, graph)
    fixed = {AXES[end.axis]: float(end.faces[0])} if is_side else {}
    # What the end makes of its data, by Newton's method say, adds nothing to know of them.
    data = option_terms(condition, graph, fixed)
    graph.sealed = {term.number for term in data if isinstance(term, Term)}
    with contextlib.suppress(HasStateError):
        with without_effects(condition):
            found = _of_calls(problem, condition, end, u, graph, fixed)
        yield from found
    yield from found_in(end.key, graph, extents(problem))


def _of_calls(
    problem: Problem,
    condition: BoundaryCondition,
    end: End,
    u: Array,
    graph: Graph,
    fixed: dict[str, float],
) -> list[Signal]:
    """Read its hooks into the graph. If they are no formulas, their samples are the signal."""
    is_side, has_data = problem.grid.across is not None, bool(option_terms(condition, graph, fixed))
    try:
        end, condition = adapted(condition, end)
        with without_effects(condition):
            if condition.gives("flux"):
                with contextlib.suppress(Exception):
                    state = unknown_state(graph, problem, fixed)
                    condition.flux(problem.model, state, state)
            t: Any = graph.variable("t")
            condition.ghosts(_seen_by_terms(end, graph) if is_side else end, u, t, 0.0)
        if not (is_side and _mixes_time_with_arrays(graph)):
            return []
    except (_ReadError, HasStateError):
        return []
    except NeedsArraysError:  # Its waves come from LAPACK, and are no function of time.
        if has_data:
            return []
    except Exception:
        pass

    def ghosts(t: float) -> list[Value]:
        cells = condition.ghosts(end, u, t, 0.0) + np.zeros((*u.shape[:2], end.width))
        return list(cells[..., 0].ravel() if is_side else cells)

    return of_samples(end.key, without_effects(condition)(one_by_one(ghosts)), problem)


def _seen_by_terms(end: End, graph: Graph) -> End:
    grid: Any = end.problem.grid
    grid = attrs.evolve(grid, along_side=graph.variable(AXES[1 - end.axis]))
    return attrs.evolve(end, problem=attrs.evolve(end.problem, grid=grid))


def _mixes_time_with_arrays(graph: Graph) -> bool:
    """As sin(y - t) does, where y is an array of the places along the side."""
    rough = (term for term in graph.terms.values() if term.op in SWITCHES | PEAKS)
    return not graph.sealed and any(term.uses == {"t", UNKNOWN} for term in rough)


def _trial_end(problem: Problem, side: Literal["left", "right"], graph: Graph) -> tuple[End, Array]:
    """An end of first order, whose compiled formulas go into the graph, and the cells inside it."""
    model, grid, k = problem.model, problem.grid, 0 if side == "left" else -1
    faces = grid.domain[k] + (1 if k else -1) * grid.sizes[k] * np.arange(3)
    at_end, lines = faces[:1], None
    if isinstance(grid, Rectangle):
        grid = attrs.evolve(grid, across=grid.across.with_cells(PLACES))
        problem, lines = attrs.evolve(problem, grid=grid), grid.across.centres
        at_end = grid.points(faces[0])
    inner = typical_state(problem, at_end)
    cells = np.ones((problem.shape[1], min(grid.cells, CELLS)))

    def named(n: int, row: Array) -> Term:
        is_coordinate = lines is not None and np.array_equal(row, lines)
        return graph.variable(AXES[1 - end.axis] if is_coordinate else f"u{n}")

    def compiled(formula: Any, rows: int) -> Any:
        def run(values: Array, t: Any) -> Array:
            if not isinstance(t, Term):
                return np.array(np.broadcast_arrays(*formula(list(values), t)))
            formula([named(n, values[n]) for n in range(rows)], t)
            raise _ReadError

        return run

    fields = {name: float(np.ravel(inner.place[name])[0]) for name in model.fields()}
    points: Any = _Points(grid)
    end = End(attrs.evolve(problem, order=1, grid=points), side, faces, fields, compiled)
    return end, np.array([np.ravel(each)[0] * cells for each in inner])
