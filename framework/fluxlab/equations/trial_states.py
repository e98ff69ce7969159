"""Trial states, with which a model's formulas are tried before the run."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fluxlab.basics.pair import AXES, Pair, spread
from fluxlab.basics.values import Anything, Array, State, Value, state_of_ones
from fluxlab.calculus.locating.intervals import PEAKS, SWITCHES
from fluxlab.calculus.locating.pieces import TooManyPiecesError, located
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.problem import Problem
from fluxlab.tracing.graph import UNKNOWN, Graph, Term, with_inputs

MAX_CENTRES = 8


def extents(problem: Problem) -> dict[str, tuple[float, float]]:
    """The domain along each axis, by the name of its coordinate."""
    grid = problem.grid
    if grid.across is None:
        return {"x": grid.domain}
    both = Pair.of(grid.domain, grid.across.domain, problem.model.sweep_axis)
    return {"x": both.x, "y": both.y}


def at_shares(problem: Problem, shares: Array) -> Any:
    """The points at these shares of the domain; on a plane, at every two of them."""
    along = [a + (b - a) * shares for a, b in extents(problem).values()]
    return Pair(*map(np.ravel, np.meshgrid(*along))) if len(along) > 1 else along[0]


def typical_state(problem: Problem, x: Any) -> State:
    """The initial state at the points x, or ones where the model gives it by cells only."""
    zeros = 0 * sum(spread([x]))
    try:
        values = [each + zeros for each in problem.model.initial_at(problem, x)]
    except Exception:
        values = [1.0 + zeros for _ in problem.model.variables]
    return State(values, Anything(1.0, **problem.place(x, problem.start)))


def at_typical_states(
    formula: Callable[[State], Any], problem: Problem, places: Any
) -> Callable[..., Array]:
    """The formula as a function of x or t, with a row for each variable and each place's state."""
    # What is a multiple of u would show nothing where u starts at 0.
    u = (typical_state(problem, places) * 1.1 + 0.1).map(lambda v: np.reshape(v, (-1, 1)))

    def values(**changes: Value) -> Array:
        rows = formula(State(u, Anything(1.0, **{**u.place, **changes})))
        return np.concatenate(np.broadcast_arrays(*rows, u[0], *changes.values())[: len(rows)])

    return values


def unknown_state(graph: Graph, problem: Problem, fixed: Mapping[str, float] = {}) -> State:
    model, unknown = problem.model, graph.variable(UNKNOWN)
    place: dict[str, Value] = dict.fromkeys(model.fields(), unknown)
    place |= {name: graph.variable(name) for name in (*extents(problem), "t")} | dict(fixed)
    values = [graph.variable(f"u{n}") for n in range(len(model.variables))]
    return State(values, Anything(unknown, **place))


def travelling(graph: Graph) -> list[Term]:
    """The terms in space and t that are no sum of shapes times signals in t."""

    def is_pattern(term: Term) -> bool:
        return len(term.uses) > 1 and "t" in term.uses and term.op in SWITCHES | PEAKS

    whole = graph.outermost("x", "y", "t")
    parts = {term.number for term in with_inputs(whole)}
    others = [term for name in AXES for term in graph.outermost(name, "t")]
    candidates = whole + [term for term in others if term.number not in parts]
    return [term for term in candidates if any(map(is_pattern, with_inputs([term])))]


def centres(terms: list[Term], name: str, a: float, b: float) -> list[float]:
    """Where a sum in one variable, as x - 3, is zero. A peak in both x and t lies at such zeros."""
    sums = [t for t in with_inputs(terms) if t.uses == {name} and t.op in ("add", "subtract")]
    try:
        zeros = located([each < 0 for each in sums], a, b, most=1024).breaks
    except TooManyPiecesError:
        return []
    return zeros[:: len(zeros) // MAX_CENTRES + 1].tolist()


@np.errstate(all="ignore")
def count_of_integrands(model: Model) -> int:
    return len(model.integrands(state_of_ones(len(model.variables))))
