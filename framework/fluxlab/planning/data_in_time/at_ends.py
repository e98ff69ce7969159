"""Finding what depends on time in a boundary condition, by calling it on a trial state."""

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
from fluxlab.interfaces.boundary import BoundaryCondition, End, Side
from fluxlab.interfaces.problem import Mesh, Problem
from fluxlab.planning.data_in_time import signals
from fluxlab.planning.data_in_time.signals import PLACES, Signal
from fluxlab.planning.ends import adapted
from fluxlab.tracing.graph import UNKNOWN, Graph, Term

#: The most cells that a boundary condition is given in its trial state.
CELLS = 64


class _ReadError(Exception):
    """Ends a trial call of a boundary condition, once its data have been read into the graph."""


@attrs.frozen
class _Points:
    """A grid that evaluates a function at one point, where ghost cells would average it.

    Boundary data are thus read into the graph even if the condition passes them to `sample`. Doing
    so raises `_ReadError`.
    """

    grid: Mesh
    #: The graph's variable for the coordinate along the side of a plane.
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
    """The signals of one end of the problem along one axis.

    A condition that contains other conditions has their signals too.
    """
    if condition.passive and not condition.gives("flux"):
        return
    for part in attrs.astuple(condition, recurse=False):
        if isinstance(part, BoundaryCondition):
            yield from of_end(problem, side, part)
    graph, is_side = Graph(), problem.grid.across is not None
    end, u = _trial_end(problem, side, graph)
    fixed = {AXES[end.axis]: float(end.faces[0])} if is_side else {}
    # The terms of the condition's own data are sealed, so that what it computes from them (by
    # Newton's method, say) is not analysed. That would show no more about how the data vary.
    data = signals.option_terms(condition, graph, fixed)
    graph.sealed = {term.number for term in data if isinstance(term, Term)}
    with contextlib.suppress(HasStateError):
        with without_effects(condition):
            found = _of_calls(problem, Side(end, condition), u, graph, fixed)
        yield from found
    yield from signals.found_in(end.key, graph, extents(problem))


def _of_calls(
    problem: Problem,
    side: Side,
    u: Array,
    graph: Graph,
    fixed: dict[str, float],
) -> list[Signal]:
    """Call the condition's hooks with a symbolic time, which adds their terms to the graph.

    If that succeeds, no signal is returned. If the hooks are not formulas, the signal returned is
    the ghost cells as a function of t, to be sampled.
    """
    end, condition = side
    is_side, has_data = (
        problem.grid.across is not None,
        bool(signals.option_terms(condition, graph, fixed)),
    )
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
    except NeedsArraysError:
        # The condition needs eigenvectors from LAPACK, which cannot be read symbolically. If it has
        # data among its options, the graph already holds its dependence on time.
        if has_data:
            return []
    except Exception:
        pass

    def ghosts(t: float) -> list[Value]:
        cells = condition.ghosts(end, u, t, 0.0) + np.zeros((*u.shape[:2], end.width))
        return list(cells[..., 0].ravel() if is_side else cells)

    return signals.of_samples(
        end.key, without_effects(condition)(signals.one_by_one(ghosts)), problem
    )


def _seen_by_terms(end: End, graph: Graph) -> End:
    """The end with a symbolic coordinate along its side, in place of an array of positions."""
    grid: Any = end.problem.grid
    grid = attrs.evolve(grid, along_side=graph.variable(AXES[1 - end.axis]))
    return attrs.evolve(end, problem=attrs.evolve(end.problem, grid=grid))


def _mixes_time_with_arrays(graph: Graph) -> bool:
    """Whether a jump, kink or peak depends on both t and an array, which the graph cannot follow.

    An example is abs(y - t), where y is an array of the positions along the side.
    """
    rough = (term for term in graph.terms.values() if term.op in SWITCHES | PEAKS)
    return not graph.sealed and any(term.uses == {"t", UNKNOWN} for term in rough)


def _trial_end(problem: Problem, side: Literal["left", "right"], graph: Graph) -> tuple[End, Array]:
    """An `End` of first order for trial calls, and trial cells to go with it.

    When a formula from its `compile` is called with a symbolic time, it is read into the graph.
    """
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
