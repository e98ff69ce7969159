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

#: The most zeros that `centres` returns.
MAX_CENTRES = 8


def extents(problem: Problem) -> dict[str, tuple[float, float]]:
    """The domain along each axis, by the name of its coordinate."""
    grid = problem.grid
    if grid.across is None:
        return {"x": grid.domain}
    both = Pair.of(grid.domain, grid.across.domain, problem.model.sweep_axis)
    return {"x": both.x, "y": both.y}


def at_shares(problem: Problem, shares: Array) -> Any:
    """The points at these fractions of the domain; on a plane, their tensor product."""
    along = [a + (b - a) * shares for a, b in extents(problem).values()]
    return Pair(*map(np.ravel, np.meshgrid(*along))) if len(along) > 1 else along[0]


def typical_state(problem: Problem, x: Any) -> State:
    """The initial state at the points x, or ones if the model cannot give it at points."""
    zeros = 0 * sum(spread([x]))
    try:
        values = [each + zeros for each in problem.model.initial_at(problem, x)]
    except Exception:
        values = [1.0 + zeros for _ in problem.model.variables]
    return State(values, Anything(1.0, **problem.place(x, problem.start)))


def at_typical_states(
    formula: Callable[[State], Any], problem: Problem, places: Any
) -> Callable[..., Array]:
    """The formula as a function of x, y or t alone, with the state frozen.

    The states are near the initial ones at `places`. The function returns one row for each
    combination of a variable and a place.
    """
    # The state is perturbed, since a term proportional to u would vanish where u starts at 0.
    u = (typical_state(problem, places) * 1.1 + 0.1).map(lambda v: np.reshape(v, (-1, 1)))

    def values(**changes: Value) -> Array:
        rows = formula(State(u, Anything(1.0, **{**u.place, **changes})))
        return np.concatenate(np.broadcast_arrays(*rows, u[0], *changes.values())[: len(rows)])

    return values


def unknown_state(graph: Graph, problem: Problem, fixed: Mapping[str, float] = {}) -> State:
    """A symbolic state: calling a formula on it adds the formula's terms to the graph.

    The coordinates and the time are variables of the graph, unless they are given in `fixed`.
    """
    model, unknown = problem.model, graph.variable(UNKNOWN)
    place: dict[str, Value] = dict.fromkeys(model.fields(), unknown)
    place |= {name: graph.variable(name) for name in (*extents(problem), "t")} | dict(fixed)
    values = [graph.variable(f"u{n}") for n in range(len(model.variables))]
    return State(values, Anything(unknown, **place))


def travelling(graph: Graph) -> list[Term]:
    """The travelling patterns: terms that have a jump, a kink or a peak in both space and time.

    An example is exp(-(x - t)**2). A product of a function of x and a function of t is not one.
    """

    def is_pattern(term: Term) -> bool:
        return len(term.uses) > 1 and "t" in term.uses and term.op in SWITCHES | PEAKS

    whole = graph.outermost("x", "y", "t")
    parts = {term.number for term in with_inputs(whole)}
    others = [term for name in AXES for term in graph.outermost(name, "t")]
    candidates = whole + [term for term in others if term.number not in parts]
    return [term for term in candidates if any(map(is_pattern, with_inputs([term])))]


def centres(terms: list[Term], name: str, a: float, b: float) -> list[float]:
    """The values of the variable `name` in [a, b] at which a sum such as x - 3 is zero.

    A peak in both x and t, such as exp(-(x - 3)**2 - (t - 1)**2), is centred on such zeros.
    """
    sums = [t for t in with_inputs(terms) if t.uses == {name} and t.op in ("add", "subtract")]
    try:
        zeros = located([each < 0 for each in sums], a, b, most=1024).breaks
    except TooManyPiecesError:
        return []
    return zeros[:: len(zeros) // MAX_CENTRES + 1].tolist()


@np.errstate(all="ignore")
def count_of_integrands(model: Model) -> int:
    return len(model.integrands(state_of_ones(len(model.variables))))
