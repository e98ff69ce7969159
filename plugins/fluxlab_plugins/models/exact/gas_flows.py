"""The flows of a gas that are known exactly: Riemann problems, and waves of density alone."""

from typing import TYPE_CHECKING

import numpy as np

from fluxlab import Problem, State, Value
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.models.exact import premises
from fluxlab_plugins.models.exact.premises import Solution
from fluxlab_plugins.models.exact.riemann_problem import riemann_solution

if TYPE_CHECKING:
    from fluxlab_plugins.models.euler import Euler


def gas_solution(model: "Euler", problem: Problem) -> Solution | None:
    if model.has_source:
        return problem.unsolved(premises.SOURCE)
    return riemann_solution(problem, model.riemann) or _density_wave(model, problem)


def _density_wave(model: "Euler", problem: Problem) -> Solution | None:
    """The solution for data of uniform velocity and pressure, which the flow only translates.

    Such data are recognised by their flux, which is the velocity times the state plus a constant.
    """
    a, b = problem.grid.domain
    unbounded = all(premises.acts_as(end, Exact) for end in (problem.left, problem.right))
    if not (unbounded or problem.left.periodic):
        return None
    u = premises.initial_values(problem, premises.initial_probes(problem))
    velocity = model.primitive(State(u[:, u[0].argmax()]))[1]

    def is_carried(u: Value) -> bool:
        flux = premises.flux_anywhere(problem, u)
        if flux is None:
            return False
        return bool((np.ptp(flux - velocity * u, axis=1) <= 1e-12 * abs(flux).max(axis=1)).all())

    # Means of the data's states are tested too, since they occur where a scheme smears a contact.
    if not is_carried(np.hstack([u, (u + u[:, :1]) / 2])):
        return problem.unsolved("the data are neither one open jump nor a wave of density alone")

    def solution(x: Value, t: float) -> Value:
        foot = x - velocity * (t - problem.start)
        if not unbounded:
            return model.initial_at(problem, a + (foot - a) % (b - a))
        if isinstance(x, np.ndarray) and not is_carried(
            np.c_[u[:, 0], premises.initial_values(problem, foot)]
        ):
            return premises.unknown_by_now(x, 3, "velocity or pressure changes beyond the ends")
        return model.initial_at(problem, foot)

    return solution
