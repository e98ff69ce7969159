"""Finding what depends on time in a problem, by reading its model and its ends as formulas."""

import contextlib
import contextvars
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from fluxlab.calculus.intervals import PEAKS, SWITCHES
from fluxlab.calculus.terms import UNKNOWN, Graph, Term, evaluate, with_inputs
from fluxlab.interfaces.boundary import BoundaryCondition, End
from fluxlab.interfaces.errors import heard
from fluxlab.interfaces.functions import Function
from fluxlab.interfaces.problem import Problem, Snapshot
from fluxlab.interfaces.values import Array, State, Value
from fluxlab.solver.ends import adapted

#: The places at which a formula in both x and t is watched.
PLACES = 12


@attrs.frozen
class Signal:
    """Values that depend on t alone: as terms if they can be read so, else as a function."""

    key: str
    terms: Sequence[Term] = ()
    function: Callable[[Array], Any] | None = None
    #: For terms in x as well, which make a pattern that travels: where to watch them.
    places: Sequence[float] = ()

    def at(self, t: Value, x: float = 0.0, **how: Any) -> Any:
        if self.function is not None:
            return self.function(t)
        return evaluate(list(self.terms), {"t": t, "x": x}, **how)


def signals(problem: Problem) -> list[Signal]:
    # A copy of the context, for the run to keep none of the warnings that probing gives.
    return contextvars.copy_context().run(_signals, problem)


def _signals(problem: Problem) -> list[Signal]:
    heard.set([])
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        found = list(_of_model(problem))
        for side, condition in (("left", problem.left), ("right", problem.right)):
            found += _of_end(problem, side, condition)
    return found


class Anything(dict[str, Value]):
    """A place at which every field, slope and coefficient that is not given has one value."""

    def __init__(self, usual: Value, **given: Value) -> None:
        super().__init__(given)
        self.usual = usual

    def __missing__(self, name: str) -> Value:
        if name.startswith("_"):
            raise KeyError(name)
        return self.usual


def typical_state(problem: Problem, x: Array, t: Value) -> State:
    """The initial state at the points x, or a stand-in where the model gives it by cells only."""
    try:
        values = list(problem.model.initial_at(problem, x))
    except Exception:
        values = [1.0 for _ in problem.model.variables]
    return State([each + 0 * x for each in values], Anything(1.0, **problem.place(x, t)))


def unknown_state(graph: Graph, problem: Problem) -> State:
    model, unknown = problem.model, graph.variable(UNKNOWN)
    fields = dict.fromkeys(model.fields(), unknown)
    place = Anything(unknown, **fields, x=graph.variable("x"), t=graph.variable("t"))
    return State([graph.variable(f"u{n}") for n in range(len(model.variables))], place)


def _of_model(problem: Problem) -> Iterator[Signal]:
    model, graph = problem.model, Graph()
    x = np.linspace(*problem.grid.domain, PLACES)
    for formula in (model.flux, model.source)[: 1 + model.has_source]:
        try:
            formula(unknown_state(graph, problem))
        except Exception:
            yield from _sampled("model", _at_places(formula, problem, x), problem.start)
            _options(model, graph)
    if model.gives("coefficients"):
        u = np.ones((len(model.variables), model.segments, problem.grid.cells))
        place = Anything(1.0, x=problem.grid.centres)
        try:
            count = len(model.integrands(typical_state(problem, x, problem.start)))
        except Exception:
            count = 0

        def coefficients(t: Any) -> list[Value]:
            now = Snapshot(problem, t, u, place, np.ones((count, model.segments)))
            return list(model.coefficients(now).values())

        try:
            coefficients(graph.variable("t"))
        except Exception:
            yield from _sampled("model", _one_by_one(coefficients), problem.start)
    yield from _read("model", graph, x)


def _at_places(formula: Callable[[State], Any], problem: Problem, x: Array) -> Any:
    # A source that is a multiple of u would show nothing where u starts at 0.
    u = typical_state(problem, x[:, None], problem.start) * 1.1 + 0.1

    def values(t: Array) -> Array:
        u.place["t"] = t
        return np.concatenate([each + 0 * (t + x[:, None]) for each in formula(u)])

    return values


class _Read(Exception):
    """An end has shown all that there is to read."""


@attrs.frozen
class _Points:
    """A grid whose cells are points, so that an end that averages a formula is read as one."""

    grid: Any

    def __getattr__(self, name: str) -> Any:
        return getattr(self.grid, name)

    def sample(self, function: Callable[[Array], Any], faces: Array | None = None) -> Array:
        if faces is None:
            return self.grid.sample(function)
        with contextlib.suppress(Exception):
            function(faces[:1])
        raise _Read


def _of_end(problem: Problem, side: Any, condition: BoundaryCondition) -> Iterator[Signal]:
    model, grid, graph = problem.model, problem.grid, Graph()
    key, t, cell = f"boundary.{side}", graph.variable("t"), 0 if side == "left" else -1
    if condition.passive and not condition.gives("flux"):
        return
    faces = grid.domain[cell] + (1 if cell else -1) * grid.sizes[cell] * np.arange(3)
    inner = typical_state(problem, faces[:1], problem.start)
    u = np.broadcast_to(
        np.reshape(list(inner), (len(inner), -1, 1)), (len(inner), model.segments, 1)
    )
    u = np.repeat(u, min(grid.cells, 64), axis=-1)

    def compiled(formula: Any, rows: int) -> Any:
        def run(values: Array, time: Any) -> Array:
            if time is t:
                formula([graph.variable(f"u{n}") for n in range(rows)], t)
                raise _Read
            return np.array(np.broadcast_arrays(*formula(list(values), time)))

        return run

    fields = {name: float(np.ravel(inner.place[name])[0]) for name in model.fields()}
    end = End(attrs.evolve(problem, order=1, grid=_Points(grid)), side, faces, fields, compiled)
    # What the end makes of its data, by Newton's method say, adds nothing to know of them.
    graph.sealed = {term.number for term in _options(condition, graph) if isinstance(term, Term)}
    try:
        end, condition = adapted(condition, end)
        if condition.gives("flux"):
            state = unknown_state(graph, problem)
            condition.flux(model, state, state)
        condition.ghosts(end, u, t, 0.0)  # type: ignore[arg-type]
    except _Read:
        pass
    except Exception:
        ghosts = _one_by_one(lambda time: [condition.ghosts(end, u, time, 0.0)])
        yield from _sampled(key, ghosts, problem.start)
    yield from _read(key, graph, faces[:1])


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


def _read(key: str, graph: Graph, x: Array) -> Iterator[Signal]:
    """The parts in t alone, each of which acts on the state or on a shape, and what travels."""
    for term in graph.outermost("t"):
        is_used = term.op != "variable" or any(
            t.inputs and "t" in t.uses for t in graph.terms.values()
        )
        if is_used:
            yield Signal(key, [term])
    for term in graph.outermost("x", "t"):
        if any(len(t.uses) > 1 and t.op in SWITCHES | PEAKS for t in with_inputs([term])):
            yield Signal(key, [term], places=x.tolist())


def _one_by_one(function: Callable[[float], Sequence[Value]]) -> Callable[[Array], Array]:
    def values(t: Array) -> Array:
        # The first entry of each array stands for all of it.
        rows = [[v for each in function(time) for v in np.ravel(each)[:16]] for time in t.tolist()]
        return np.array(rows, dtype=float).T

    return values


def _sampled(key: str, function: Callable[[Array], Array], start: float) -> Iterator[Signal]:
    """Code that is no formula, unless it also fails on the stand-in for a state."""
    with contextlib.suppress(Exception):
        function(np.array([start]))
        yield Signal(key, function=function)
