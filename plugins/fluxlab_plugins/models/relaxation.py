from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from fluxlab import Array, Model, Problem, Profile, State, Value, Waves, option, register, warn
from fluxlab_plugins.models.exact.premises import Solution

if TYPE_CHECKING:
    import xarray as xr


@attrs.frozen(kw_only=True)
class Start:
    """The `[initial]` table of the relaxation model."""

    u: Profile = option("The conserved quantity.")
    v: Profile | None = option("Its flux. By default it is in equilibrium, u^2 / 2.", default=None)


@register("relaxation")
class Relaxation(Model):
    """u_t + v_x = 0 and v_t + speed^2 u_x = (u^2 / 2 - v) / epsilon (Jin and Xin 1995).

    It tends to Burgers' equation as epsilon vanishes. Its source is stiff: use an IMEX stepper.
    """

    variables = ("u", "v")
    Initial = Start
    parity = (-1, 1)
    linear = has_stiff_source = True
    defaults = {
        "grid": {"domain": [0.0, 1.0]},
        "boundary": "periodic",
        "scheme": "muscl+upwind+imex2",
    }

    speed: float = option("The speed of both waves. It must exceed |u|.", default=2.0, above=0)
    epsilon: float = option("The time in which v relaxes.", default=1e-8, above=0)

    def flux(self, u: State) -> tuple[Value, Value]:
        return u[1], self.speed**2 * u[0]

    def source(self, u: State) -> tuple[Value, Value]:
        return 0.0, (u[0] ** 2 / 2 - u[1]) / self.epsilon

    def speeds(self, u: State) -> tuple[Value, Value]:
        return -self.speed, self.speed

    def waves(self, u: State) -> Waves:
        a = self.speed
        return Waves([-a, a], [[1.0, -a], [1.0, a]], [[0.5, -0.5 / a], [0.5, 0.5 / a]])

    def initial_at(self, problem: Problem, x: Array) -> tuple[Value, Value]:
        u, v = problem.initial.u(x), problem.initial.v
        return u, v(x) if v else u**2 / 2

    def initial(self, problem: Problem) -> Array:
        cells = super().initial(problem)
        self._check_speed(cells[0])
        return cells

    def summary(self, problem: Problem, result: "xr.Dataset") -> Mapping[str, Any]:
        self._check_speed(result["u"].values)
        return {}

    def _check_speed(self, u: Array) -> None:
        """Warn if |u| exceeds the wave speed, against Liu's (1987) subcharacteristic condition."""
        if abs(u).max() > self.speed:
            warn(f"|u| exceeds {self.speed:g}, where relaxation is unstable; raise model.speed")

    def exact(self, problem: Problem) -> Solution | None:
        return problem.unsolved("none is known; as epsilon vanishes it is that of 'burgers'")
