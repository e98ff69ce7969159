"""The base class of linear models, with the reflections that their exact solutions need."""

import attrs

from fluxlab import BoundaryCondition, Model, Problem, State, Value, dot
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.boundaries.inflow import Inflow
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.boundaries.wall import Wall
from fluxlab_plugins.models.exact.linear_waves import linear_solution
from fluxlab_plugins.models.exact.premises import Solution, anywhere


@attrs.frozen(slots=False, kw_only=True)
class LinearSystem(Model):
    """u_t + A u_x = 0 with a constant A."""

    linear = True

    def exact(self, problem: Problem) -> Solution | None:
        return linear_solution(self, problem)

    def can_follow(self, boundary: BoundaryCondition) -> bool:
        """Whether the exact solution can work out the waves that enter at this boundary."""
        if isinstance(boundary, Inflow):
            return {name.lower() for name in boundary.given} <= set(self.variables)
        return boundary.periodic or isinstance(boundary, Exact | Outflow | Wall)

    def entering(
        self, problem: Problem, boundary: BoundaryCondition, k: int, t: Value, arriving: Value
    ) -> Value:
        """The strength of wave k as it enters the grid at a boundary at time t.

        `arriving` is the strength of the other wave, which reaches that boundary from inside.
        """
        waves = self.waves(State([0.0 for _ in self.variables], anywhere(problem)))
        if isinstance(boundary, Inflow):
            given = {self.variables.index(n.lower()): g(t) for n, g in boundary.given.items()}
        else:
            given = {list(self.parity or ()).index(-1): 0.0}
        if len(given) == len(self.variables):
            return dot(waves.left[k], [given[n] for n in sorted(given)])
        ((n, value),) = given.items()
        return (value - waves.right[1 - k][n] * arriving) / waves.right[k][n]
