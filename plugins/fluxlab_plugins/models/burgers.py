import numpy as np

from fluxlab import Model, Problem, State, Value, register
from fluxlab_plugins.models.exact.premises import Solution
from fluxlab_plugins.models.exact.scalar_law import scalar_solution


@register("burgers")
class Burgers(Model):
    """u_t + (u^2 / 2)_x = 0, with its exact solution for any initial data, shocks included."""

    variables = ("u",)
    parity = (-1,)
    defaults = {"grid": {"domain": [0.0, 1.0]}, "boundary": "periodic"}

    def flux(self, u: State) -> State:
        return u**2 / 2

    def speeds(self, u: State) -> tuple[Value, Value]:
        return u[0], u[0]

    def riemann(self, left: State, right: State) -> State:
        rightward, leftward = np.maximum(left[0], 0.0), np.minimum(right[0], 0.0)
        return left.holding([np.where(rightward >= -leftward, rightward, leftward)])

    def exact(self, problem: Problem) -> Solution | None:
        return scalar_solution(problem)
