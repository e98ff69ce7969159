import numpy as np

from fluxlab import Model, Problem, State, Value, Vector, option, register
from fluxlab_plugins.models.exact.premises import Solution
from fluxlab_plugins.models.exact.scalar_law import scalar_solution
from fluxlab_plugins.models.exact.viscous import cole_hopf


@register("burgers")
class Burgers(Model):
    """u_t + (u^2 / 2)_x = viscosity u_xx, with its exact solution for any data, shocks included.

    In two dimensions the flux along y is the same.
    """

    variables = ("u",)
    vectors = ()
    parity = (-1,)
    defaults = {"grid": {"domain": [0.0, 1.0]}, "boundary": "periodic"}

    _own_viscosity: float = option("The factor of u_xx.", default=0.0, at_least=0, key="viscosity")

    def flux(self, u: State) -> State:
        return u**2 / 2

    def flux_by_diffusion(self, u: State, u_x: Vector) -> Vector | None:
        return -self._own_viscosity * u_x if self._own_viscosity else None

    def speeds(self, u: State) -> tuple[Value, Value]:
        return u[0], u[0]

    def riemann(self, left: State, right: State) -> State:
        rightward, leftward = np.maximum(left[0], 0.0), np.minimum(right[0], 0.0)
        return left.holding([np.where(rightward >= -leftward, rightward, leftward)])

    def exact(self, problem: Problem) -> Solution | None:
        viscosity = self._own_viscosity
        return cole_hopf(problem, viscosity) if viscosity else scalar_solution(problem)
