"""Checks of what exact solutions assume about a case, and helpers that sample its data and flux."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from fluxlab import Array, BoundaryCondition, Model, Problem, State, Value
from fluxlab_plugins.subclasses import redefines

#: An exact solution: the conserved variables as a function of x and t.
Solution = Callable[[Array, float], Sequence[Value]]
#: The number of intervals into which `probes` divides its range. Each gets ten points or more.
PARTS = 2000
#: The initial value at an end is read this share of the domain inside it, since the data may jump
#: exactly at the end.
INSIDE = 1e-12

#: Reasons why no exact solution is known, which a run reports in place of its errors.
SOURCE = "the equation has a source"
VARYING_FLUX = "the flux depends on more than the state"
FAR_DATA = "it depends on data far beyond the ends"
EXTRAPOLATED = "a wave enters through an 'outflow' end that extrapolates it"


def unknown_by_now(x: Array, count: int, why: str) -> list[Array]:
    """Record `why` a solution fails at the time asked for, and return NaN for each variable."""
    Problem.unsolved(why)
    return [np.nan * x] * count


def changed_equation(model: Model) -> str | None:
    """The reason why a built-in's solution does not hold for this model, or None if it does."""
    if model.has_source:
        return SOURCE
    return "a subclass has changed the flux" if redefines(model, "flux") else None


def acts_as(end: BoundaryCondition, *kinds: type) -> bool:
    """Whether an end is of one of these kinds, and no subclass has changed what it does."""
    return isinstance(end, kinds) and not redefines(end, "ghosts", "flux", "residuals")


def unsupported(end: BoundaryCondition) -> str:
    """The reason to report when no solution is known with this boundary."""
    return f"none is known for these data with {end.title()}"


def unsupported_end(problem: Problem, *kinds: type) -> str | None:
    """The reason to report if an end is neither periodic nor of one of these kinds, or None."""
    others = (end for end in problem.sides if not (end.periodic or acts_as(end, *kinds)))
    return next(map(unsupported, others), None)


def initial_values(problem: Problem, x: Value) -> Array:
    """The conserved variables at the start, as `(variable, point)`."""
    values = problem.model.initial_at(problem, problem.grid.points(x))
    return np.array(np.broadcast_arrays(x, *values)[1:], dtype=float)


def probes(problem: Problem, function: Callable[[Array], Any], a: float, b: float) -> Array:
    """Sorted points from a to b that miss no feature of `function`.

    They are the points at which the grid's quadrature evaluates the function to average it.
    """
    seen = []

    def watched(x: Array) -> Any:
        if isinstance(x, np.ndarray):
            seen.append(x.ravel())
        return function(x)

    grid: Any = problem.grid
    attrs.evolve(grid, sampling="average").sample(watched, np.linspace(a, b, PARTS + 1))
    return np.unique(np.concatenate(seen))


def initial_probes(problem: Problem) -> Array:
    return probes(problem, lambda x: problem.model.initial_at(problem, x), *problem.grid.domain)


def is_flat_beside(problem: Problem, end: float, x: Array, values: Array, degree: int) -> bool:
    """Whether the `values` at x are constant near an end, so that extrapolation copies them."""
    a, b = problem.grid.domain
    near = abs(x - end) <= max((b - a) / 100, (degree + 1) * problem.grid.sizes.max())
    return bool(np.ptp(values[near]) <= 1e-9 * abs(values).max())


def anywhere(problem: Problem) -> dict[str, Value]:
    """A state's place in which only the constant fields have values.

    Position, time and all else are None, so that a formula which uses them raises an error.
    """
    model = problem.model
    constant = {name: None if f.uses("x") else f(0.0) for name, f in model.fields().items()}
    across = ["y", *(f"{name}_across" for name in model.variables)] if model.has_y_axis else []
    return dict.fromkeys(("x", "t", *model.variables, *across)) | constant


def flux_anywhere(problem: Problem, u: Array) -> Array | None:
    """The flux of states `(variable, point)`, or None if it needs x, t or a coefficient."""
    try:
        flux = problem.model.flux(State(u, anywhere(problem)))
    except (TypeError, AttributeError):
        return None
    rows = np.array(np.broadcast_arrays(u[0], *flux)[1:])
    return None if rows.dtype == object else rows.astype(float)  # The flux "x" returns None.


def integral(values: Array, along: Array) -> Array:
    """The running integral, by trapezoids, along the last axis."""
    parts = (values[..., 1:] + values[..., :-1]) / 2 * np.diff(along)
    return np.insert(parts.cumsum(axis=-1), 0, 0.0, axis=-1)
