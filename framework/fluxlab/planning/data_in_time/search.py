"""Finding what depends on time in a problem, by reading its model and its ends as formulas."""

import contextvars
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fluxlab.basics.errors import warnings_given
from fluxlab.basics.values import Anything, Array, State, Value
from fluxlab.equations import trial_states
from fluxlab.grids.directions import directions
from fluxlab.inspection.side_effects import HasStateError, without_effects
from fluxlab.interfaces.equation import equation_of, gradient_hooks, source_terms
from fluxlab.interfaces.model import one_per_variable
from fluxlab.interfaces.problem import Problem, Snapshot
from fluxlab.planning.data_in_time import signals
from fluxlab.planning.data_in_time.at_ends import of_end
from fluxlab.planning.data_in_time.signals import PLACES, Signal
from fluxlab.tracing.graph import Graph


def find_signals(problem: Problem) -> list[Signal]:
    """All that depends on time in the problem's model and boundary conditions."""

    def find() -> list[Signal]:
        warnings_given.set([])
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            lines = directions(problem)
            found = list(_of_model(problem, lines))
            for each in lines:
                found += [*of_end(each, "left", each.left), *of_end(each, "right", each.right)]
            return found

    # The search runs in a copy of the context, so that warnings which the trial states cause are
    # not kept in the run's result.
    return contextvars.copy_context().run(find)


def _of_model(problem: Problem, lines: list[Problem]) -> Iterator[Signal]:
    model, graph = problem.model, Graph()
    places = trial_states.at_shares(problem, np.linspace(0, 1, PLACES))
    formulas: list[tuple[Callable[[State], Any], Problem]] = [(p.model.flux, p) for p in lines]
    formulas += [(each, problem) for each in source_terms(model)]
    for hook, *arguments in gradient_hooks(model):
        for p in lines:
            formulas.append((_of_state_alone(getattr(p.model, hook), len(arguments)), p))
    for formula, own in formulas:
        try:
            formula(trial_states.unknown_state(graph, own))
        except Exception:
            yield from _of_code(trial_states.at_typical_states(formula, own, places), problem)
            signals.option_terms(model, graph, {})
    if equation_of(model).has_coefficients:
        yield from _of_coefficients(problem, graph)
    yield from signals.found_in("model", graph, trial_states.extents(problem))


def _of_state_alone(hook: Callable[..., Any], count: int) -> Callable[[State], Any]:
    """The hook as a function of the state alone, which is also passed for its derivatives."""
    return lambda u: one_per_variable(hook(*[u] * count), len(u), "a term")


def _of_code(values: Callable[..., Array], problem: Problem) -> list[Signal]:
    """The signal of a term of the model that is not a formula, and so has to be sampled.

    It is evaluated at all times in one call, or one time after another if it needs a scalar t.
    """
    at_once = signals.of_samples("model", lambda t: values(t=t), problem)
    return at_once or signals.of_samples(
        "model", signals.one_by_one(lambda t: list(values(t=t))), problem
    )


def _of_coefficients(problem: Problem, graph: Graph) -> Iterator[Signal]:
    model, x = problem.model, problem.grid.centres
    u = np.ones((len(model.variables), model.segments, len(x)))
    integrals = np.ones((trial_states.count_of_integrands(model), model.segments))

    def coefficients(t: Any) -> list[Value]:
        now = Snapshot(problem, t, u, Anything(1.0, x=x, t=t), integrals)
        return list(model.coefficients(now).values())

    try:
        with without_effects(model):
            coefficients(graph.variable("t"))
    except HasStateError:
        signals.option_terms(model, graph, {})
    except Exception:
        yield from signals.of_samples(
            "model", without_effects(model)(signals.one_by_one(coefficients)), problem
        )
