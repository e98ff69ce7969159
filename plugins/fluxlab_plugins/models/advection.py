from fluxlab import State, Value, option, register
from fluxlab_plugins.models.linear_system import LinearSystem


@register("advection")
class Advection(LinearSystem):
    """u_t + speed u_x = 0, with its exact solution for any initial data."""

    variables = ("u",)
    defaults = {"grid": {"domain": [0.0, 1.0]}, "boundary": "periodic"}

    speed: float = option("Positive to the right.", default=1.0)

    def flux(self, u: State) -> State:
        return self.speed * u

    def speeds(self, u: State) -> tuple[Value, Value]:
        return self.speed, self.speed
