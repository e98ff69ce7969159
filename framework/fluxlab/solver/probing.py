"""Stand-ins for a state, with which a model's formulas are tried before the run."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fluxlab.calculus.intervals import PEAKS, SWITCHES
from fluxlab.calculus.pieces import TooManyPiecesError, located
from fluxlab.calculus.terms import UNKNOWN, Graph, Term, with_inputs
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.values import Array, State, Value

MAX_CENTRES = 8


class Anything(dict[str, Value]):
    """A place at which every field, slope and coefficient that is not given has one value."""

    def __init__(self, usual: Value, /, **given: Value) -> None:
        super().__init__(given)
        self.usual = usual

    def __missing__(self, name: str) -> Value:
        if name.startswith("_"):
            raise KeyError(name)
        return self.usual


def typical_state(problem: Problem, x: Array) -> State:
    """The initial state at the points x, or ones where the model gives it by cells only."""
    try:
        values = [each + 0 * x for each in problem.model.initial_at(problem, x)]
    except Exception:
        values = [np.ones_like(x) for _ in problem.model.variables]
    return State(values, Anything(1.0, **problem.place(x, problem.start)))


def at_typical_states(
    formula: Callable[[State], Any], problem: Problem, places: Array
) -> Callable[..., Array]:
    """The formula as a function of x or t, with a row for each variable and each place's state."""
    # What is a multiple of u would show nothing where u starts at 0.
    u = (typical_state(problem, places) * 1.1 + 0.1).map(lambda v: np.reshape(v, (-1, 1)))

    def values(**changes: Value) -> Array:
        rows = formula(State(u, Anything(1.0, **{**u.place, **changes})))
        return np.concatenate(np.broadcast_arrays(*rows, u[0], *changes.values())[: len(rows)])

    return values


def unknown_state(graph: Graph, problem: Problem) -> State:
    model, unknown = problem.model, graph.variable(UNKNOWN)
    place = dict.fromkeys(model.fields(), unknown) | {name: graph.variable(name) for name in "xt"}
    values = [graph.variable(f"u{n}") for n in range(len(model.variables))]
    return State(values, Anything(unknown, **place))


def travelling(graph: Graph) -> list[Term]:
    """The terms in x and t that are no sum of shapes in x times signals in t."""
    return [
        term
        for term in graph.outermost("x", "t")
        if any(len(t.uses) > 1 and t.op in SWITCHES | PEAKS for t in with_inputs([term]))
    ]


def centres(terms: list[Term], name: str, a: float, b: float) -> list[float]:
    """Where a sum in one variable, as x - 3, is zero. A peak in both x and t lies at such zeros."""
    sums = [t for t in with_inputs(terms) if t.uses == {name} and t.op in ("add", "subtract")]
    try:
        zeros = located([each < 0 for each in sums], a, b, most=1024).breaks
    except TooManyPiecesError:
        return []
    return zeros[:: len(zeros) // MAX_CENTRES + 1].tolist()
