import numpy as np

from fluxlab import State, Value, Waves, option, register
from fluxlab_plugins.models.linear_system import LinearSystem


def string_waves(c: Value) -> Waves:
    """The two waves of (v, w) on a string. Kaisara (2008), equations (4.2) and (4.4)."""
    return Waves([-c, c], right=[[c, 1.0], [-c, 1.0]], left=[[0.5 / c, 0.5], [-0.5 / c, 0.5]])


@register("linear-wave")
class LinearWave(LinearSystem):
    """v_t - T w_x = 0 and w_t - v_x = 0, with its exact solution for any initial data.

    v is the velocity of a string and w its slope, so a wall holds v at 0. Kaisara (2008), (4.1).
    """

    variables = ("v", "w")
    parity = (-1, 1)
    defaults = {"grid": {"domain": [0.0, 1.0]}, "boundary": "periodic"}

    tension: float = option("T, the square of the wave speed.", default=1.0, above=0)

    def flux(self, u: State) -> tuple[Value, Value]:
        v, w = u
        return -self.tension * w, -v

    def speeds(self, u: State) -> tuple[Value, Value]:
        c = np.sqrt(self.tension)
        return -c, c

    def waves(self, u: State) -> Waves:
        return string_waves(np.sqrt(self.tension))
