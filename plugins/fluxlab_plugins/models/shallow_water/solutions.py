"""The exact solutions of shallow water: lakes, steady subcritical flows and dam breaks."""

import numpy as np

from fluxlab import BoundaryCondition, Problem, State, Value
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.boundaries.inflow import Inflow
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.boundaries.periodic import Periodic
from fluxlab_plugins.boundaries.wall import Wall
from fluxlab_plugins.models.exact.premises import Solution, acts_as
from fluxlab_plugins.models.exact.riemann_problem import riemann_solution
from fluxlab_plugins.models.shallow_water.equations import WaterEquations, roughness
from fluxlab_plugins.models.shallow_water.start import flows
from fluxlab_plugins.subclasses import redefines


def exact(model: WaterEquations, problem: Problem) -> Solution | None:
    if redefines(model, "flux", "source"):
        return problem.unsolved(f"{model.title()} changes the equations of shallow water")
    if model._own_rain:
        return problem.unsolved("it rains")
    if any(getattr(side, "_own_beyond", None) in ("slope", "overfall") for side in problem.sides):
        return problem.unsolved("an end lets the water fall away, or run on down a slope")
    water = problem.initial
    level = water.head or water.surface
    given = [each for pair in flows(model, water) for each in pair if each]
    is_even = not any(flow.uses("x") for flow in given)
    still = is_even and not any(flow(0.0) for flow in given)
    is_level = bool(level) and not level.uses("x")
    if model.has_y_axis:
        if is_level and still:
            return _lake_on_a_plane(model, problem)
        return problem.unsolved("in two dimensions, only lakes are solved")
    if roughness(model) and not (is_level and still):
        return problem.unsolved("with friction, only lakes are solved")
    if is_level and (still or (water.head and is_even)):
        return _steady(model, problem, still)
    if model.has_source:
        return problem.unsolved("over an uneven bed, only lakes and steady flows are solved")
    return riemann_solution(problem, model.riemann)


def _steady(model: WaterEquations, problem: Problem, still: bool) -> Solution | None:
    """The initial state as the solution at all times, for a lake (`still`) or a steady flow."""
    for side, x in zip(("left", "right"), np.array(problem.grid.domain), strict=True):
        u = State(model.initial_at(problem, x), problem.place(x, problem.start))
        if not _keeps(getattr(problem, side), model, u, still):
            return problem.unsolved(f"the {side} end does not keep the water as it starts")
    if not still and _has_a_step(model, problem):
        return problem.unsolved("the head that a flow loses at a step in the bed is not known")
    if problem.initial.head:
        return lambda x, t: model.initial_at(problem, x)
    lake, inner_faces = model.initial(problem), problem.grid.faces[1:-1]
    return lambda x, t: list(lake[:, np.searchsorted(inner_faces, x)])


def _lake_on_a_plane(model: WaterEquations, problem: Problem) -> Solution | None:
    for side in problem.sides:
        if redefines(side, "ghosts", "flux") or not isinstance(side, Wall | Outflow | Periodic):
            return problem.unsolved("a side may not keep the water as it starts")
    assert problem.grid.across
    lake, xs, ys = model.initial(problem), problem.grid.faces[1:-1], problem.grid.across.faces[1:-1]

    def cells(at: Value, t: float) -> list[Value]:
        row: Value = np.searchsorted(ys, at.y)
        return list(lake[:, row, np.searchsorted(xs, at.x)])

    return cells


def _keeps(end: BoundaryCondition, model: WaterEquations, u: State, still: bool) -> bool:
    """Whether a boundary leaves the steady state `u` beside it unchanged."""
    if isinstance(end, Inflow):
        return acts_as(end, Inflow) and end.holds(model, u)
    return acts_as(end, Exact, Outflow, Periodic) or (still and acts_as(end, Wall))


def _has_a_step(model: WaterEquations, problem: Problem) -> bool:
    """Whether the bed jumps, so that finer sampling does not shrink its largest difference."""
    x = np.linspace(*problem.grid.domain, 160_001)
    bed = model.bed(x) + 0 * x
    seam = bed[:1] if problem.left.periodic else []
    fine, coarse = (abs(np.diff(np.append(bed[::n], seam))).max() for n in (1, 8))
    return bool(fine > coarse / 2)
