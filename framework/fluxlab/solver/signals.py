"""Finding what depends on time in a problem, by reading its model and its ends as formulas."""

import contextlib
import contextvars
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal

import attrs
import numpy as np

from fluxlab.calculus.eigenvectors import NeedsArraysError
from fluxlab.calculus.terms import Graph, Term
from fluxlab.interfaces.boundary import BoundaryCondition, End
from fluxlab.interfaces.equation import HOOKS, extra_terms, source_terms
from fluxlab.interfaces.errors import heard
from fluxlab.interfaces.functions import Function
from fluxlab.interfaces.model import one_per_variable
from fluxlab.interfaces.problem import Mesh, Problem, Snapshot
from fluxlab.interfaces.values import Array, State, Value
from fluxlab.solver.ends import adapted
from fluxlab.solver.probing import (
    Anything,
    at_typical_states,
    centres,
    travelling,
    typical_state,
    unknown_state,
)

#: The even places at which a formula in both x and t is watched.
PLACES = 9
#: How many cells an end is shown, and how many entries of an array stand for all of it.
CELLS, ENTRIES = 64, 4


@attrs.frozen(eq=False)
class Signal:
    """Something that changes in time: a term, or a function of t for code that is no formula."""

    key: str
    given: Term | Callable[[Array], Array]
    #: Where to watch a term that depends on x too: the even places, and then its centres.
    places: Sequence[float] = (0.0,)


def signals(problem: Problem) -> list[Signal]:
    if problem.grid.across:
        return []

    def find() -> list[Signal]:
        heard.set([])
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return [*_of_model(problem), *_of_end(problem, "left"), *_of_end(problem, "right")]

    # In a context of its own, for the run to keep no warning that a stand-in causes.
    return contextvars.copy_context().run(find)


def _of_model(problem: Problem) -> Iterator[Signal]:
    model, graph = problem.model, Graph()
    x = np.linspace(*problem.grid.domain, PLACES)
    formulas: list[Callable[[State], Any]] = [model.flux]
    formulas += [each.source for each in source_terms(model)]
    for (hook, arguments), has in zip(HOOKS.items(), extra_terms(model), strict=True):
        formulas += [_of_state_alone(getattr(model, hook), len(arguments))] * has
    for formula in formulas:
        try:
            formula(unknown_state(graph, problem))
        except Exception:
            yield from _of_code(at_typical_states(formula, problem, x), problem)
            _options(model, graph)
    if model.gives("coefficients"):
        yield from _of_coefficients(problem, graph)
    yield from _in_time("model", graph)
    for term in travelling(graph):
        yield Signal("model", term, [*x, *centres([term], "x", *problem.grid.domain)])


def _of_state_alone(hook: Callable[..., Any], count: int) -> Callable[[State], Any]:
    """The state stands in for its derivatives too."""
    return lambda u: one_per_variable(hook(*[u] * count), len(u), "a term")


def _of_code(values: Callable[..., Array], problem: Problem) -> list[Signal]:
    """At all times in one call, unless it takes t for a plain number."""
    at_once = _sampled("model", lambda t: values(t=t), problem)
    return at_once or _sampled("model", _one_by_one(lambda t: list(values(t=t))), problem)


def _of_coefficients(problem: Problem, graph: Graph) -> Iterator[Signal]:
    model, x = problem.model, problem.grid.centres
    u = np.ones((len(model.variables), model.segments, len(x)))
    integrals = np.ones((0, model.segments))
    with contextlib.suppress(Exception):
        count = len(model.integrands(unknown_state(Graph(), problem)))
        integrals = np.ones((count, model.segments))

    def coefficients(t: Any) -> list[Value]:
        now = Snapshot(problem, t, u, Anything(1.0, x=x, t=t), integrals)
        return list(model.coefficients(now).values())

    try:
        coefficients(graph.variable("t"))
    except Exception:
        yield from _sampled("model", _one_by_one(coefficients), problem)


class _ReadError(Exception):
    """An end has shown all that there is to read, and has no ghost cells to give."""


@attrs.frozen
class _Points:
    """A grid whose ghost cells are a point, so that an end that averages a formula is read too."""

    grid: Mesh

    def __getattr__(self, name: str) -> Any:
        return getattr(self.grid, name)

    def sample(self, function: Callable[[Array], Any], faces: Array | None = None) -> Array:
        if faces is None:
            return self.grid.sample(function)
        with contextlib.suppress(Exception):
            function(faces[:1])
        raise _ReadError


def _of_end(problem: Problem, side: Literal["left", "right"]) -> Iterator[Signal]:
    condition: BoundaryCondition = getattr(problem, side)
    if condition.passive and not condition.gives("flux"):
        return
    key, model, graph = f"boundary.{side}", problem.model, Graph()
    end, u = _stand_in(problem, side, graph)
    # What the end makes of its data, by Newton's method say, adds nothing to know of them.
    graph.sealed = {term.number for term in _options(condition, graph) if isinstance(term, Term)}
    try:
        end, condition = adapted(condition, end)
        if condition.gives("flux"):
            with contextlib.suppress(Exception):
                state = unknown_state(graph, problem)
                condition.flux(model, state, state)
        t: Any = graph.variable("t")
        condition.ghosts(end, u, t, 0.0)
    except (_ReadError, NeedsArraysError):
        pass
    except Exception:
        shape = (*u.shape[:2], end.width)
        ghosts = _one_by_one(lambda t: list(condition.ghosts(end, u, t, 0.0) + np.zeros(shape)))
        yield from _sampled(key, ghosts, problem)
    yield from _in_time(key, graph)


def _stand_in(problem: Problem, side: Literal["left", "right"], graph: Graph) -> tuple[End, Array]:
    """An end of first order, whose compiled formulas go into the graph, and the cells inside it."""
    model, grid, k = problem.model, problem.grid, 0 if side == "left" else -1
    faces = grid.domain[k] + (1 if k else -1) * grid.sizes[k] * np.arange(3)
    inner = typical_state(problem, faces[:1])
    cells = np.ones((model.segments, min(grid.cells, CELLS)))

    def compiled(formula: Any, rows: int) -> Any:
        def run(values: Array, t: Any) -> Array:
            if not isinstance(t, Term):
                return np.array(np.broadcast_arrays(*formula(list(values), t)))
            formula([graph.variable(f"u{n}") for n in range(rows)], t)
            raise _ReadError

        return run

    fields = {name: float(np.ravel(inner.place[name])[0]) for name in model.fields()}
    points: Any = _Points(grid)
    end = End(attrs.evolve(problem, order=1, grid=points), side, faces, fields, compiled)
    return end, np.array([np.ravel(each)[0] * cells for each in inner])


def _options(owner: Any, graph: Graph) -> list[Value]:
    """The functions among a component's options, as terms of the graph."""
    if isinstance(owner, Function):
        with contextlib.suppress(Exception):
            return [owner(*map(graph.variable, getattr(owner, "arguments", "t")))]
    elif isinstance(owner, tuple | list | dict):
        parts = owner.values() if isinstance(owner, dict) else owner
        return [term for each in parts for term in _options(each, graph)]
    elif attrs.has(type(owner)):
        return _options(attrs.astuple(owner, recurse=False), graph)
    return []


def _in_time(key: str, graph: Graph) -> list[Signal]:
    """The parts in t alone, each of which acts on the state or on a shape."""
    is_used = any(term.inputs and "t" in term.uses for term in graph.terms.values())
    return [Signal(key, term) for term in graph.outermost("t")] if is_used else []


def _one_by_one(function: Callable[[float], Sequence[Value]]) -> Callable[[Array], Array]:
    def row(t: float) -> list[float]:
        return [value for each in function(t) for value in np.resize(each, ENTRIES)]

    return lambda times: np.array([row(t) for t in times.tolist()], dtype=float).T


def _sampled(key: str, function: Callable[..., Array], problem: Problem) -> list[Signal]:
    """Code that is no formula, unless it fails on the stand-ins with numbers too."""
    try:
        function(np.full(2, problem.start))
    except Exception:
        return []
    return [Signal(key, function)]
