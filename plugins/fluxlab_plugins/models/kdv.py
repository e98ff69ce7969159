from fluxlab import Model, Problem, State, Value, Vector, option, register
from fluxlab_plugins.models.exact import dispersive
from fluxlab_plugins.models.exact.premises import Solution


@register("kdv")
class Kdv(Model):
    """u_t + nonlinearity u u_x + dispersion u_xxx = 0, with the exact solution for one soliton.

    Korteweg and de Vries (1895).
    """

    variables = ("u",)
    defaults = {"boundary": "periodic", "scheme": "weno-z"}

    nonlinearity: float = option("The coefficient of u u_x.", default=6.0)
    dispersion: float = option("The coefficient of u_xxx.", default=1.0)

    def flux(self, u: State) -> State:
        return self.nonlinearity * u**2 / 2

    def flux_by_dispersion(self, u: State, u_x: Vector, u_xx: Vector) -> Vector | None:
        return self.dispersion * u_xx if self.dispersion else None

    def speeds(self, u: State) -> tuple[Value, Value]:
        return self.nonlinearity * u[0], self.nonlinearity * u[0]

    def exact(self, problem: Problem) -> Solution | None:
        return dispersive.soliton(problem, self.nonlinearity, self.dispersion)
