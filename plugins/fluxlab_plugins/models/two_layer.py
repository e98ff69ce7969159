from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab import Array, InputError, Model, Problem, State, Value, Vector, option, register, warn

if TYPE_CHECKING:
    import xarray as xr


@register("two-layer")
class TwoLayer(Model):
    """Two shallow layers on a level bed, which press on each other (Castro, Macías and Parés 2001).

    Both must stay wet. Under strong shear the equations are not hyperbolic, and short waves grow.
    """

    variables = ("upper_depth", "upper_discharge", "lower_depth", "lower_discharge")
    primitives = ("upper_depth", "upper_velocity", "lower_depth", "lower_velocity")
    parity = (1, -1, 1, -1)
    defaults = {"grid": {"domain": [0.0, 1.0]}, "boundary": "outflow"}

    gravity: float = option("In m/s^2.", default=9.81, above=0)
    density_ratio: float = option("Upper density over lower density.", default=0.98, above=0)

    def __attrs_post_init__(self) -> None:
        if self.density_ratio >= 1:
            raise InputError("density_ratio must be below 1, or the upper layer would sink")

    def flux(self, u: State) -> tuple[Value, ...]:
        (h1, q1, h2, q2), g = u, self.gravity
        return q1, q1**2 / h1 + g / 2 * h1**2, q2, q2**2 / h2 + g / 2 * h2**2

    def nonconservative_transport(self, u: State, u_x: Vector) -> tuple[Value, ...]:
        (h1, _, h2, _), (h1_x, _, h2_x, _), g = u, u_x, self.gravity
        return 0.0, g * h1 * h2_x, 0.0, self.density_ratio * g * h2 * h1_x

    def speeds(self, u: State) -> tuple[Value, Value]:
        h1, q1, h2, q2 = u
        c = np.sqrt(self.gravity * (h1 + h2))
        return np.minimum(q1 / h1, q2 / h2) - c, np.maximum(q1 / h1, q2 / h2) + c

    def positive(self, u: State) -> Mapping[str, Value]:
        return {"upper_depth": u[0], "lower_depth": u[2]}

    def conserved(self, primitives: State) -> tuple[Value, ...]:
        h1, u1, h2, u2 = primitives
        return h1, h1 * u1, h2, h2 * u2

    def derived(self, u: State) -> Mapping[str, Value]:
        h1, q1, h2, q2 = u
        return {"upper_velocity": q1 / h1, "lower_velocity": q2 / h2, "surface": h1 + h2}

    def initial(self, problem: Problem) -> Array:
        cells = super().initial(problem)
        for name, depth in self.positive(State(cells)).items():
            if (depth <= 0).any():
                x = problem.grid.centres[np.argmax(depth <= 0)]
                raise InputError(
                    f"initial.{name} must be above 0, and is not at x = {x:g}; "
                    "a layer cannot run dry, so leave a thin film of it"
                )
        return cells

    def summary(self, problem: Problem, result: "xr.Dataset") -> Mapping[str, Any]:
        """Warn if the shear between the layers is so strong that hyperbolicity may be lost.

        The bound is that of Schijf and Schönfeld (1953), and is exact as the density ratio tends to
        1.
        """
        h1, q1, h2, q2 = (result[name].values for name in self.variables)
        reduced_gravity = (1 - self.density_ratio) * self.gravity
        too_fast = (q1 / h1 - q2 / h2) ** 2 > reduced_gravity * (h1 + h2)
        if too_fast.any():
            frame, cell = np.argwhere(too_fast)[0]
            warn(
                f"at x = {problem.grid.centres[cell]:.4g}, t = {result.time.values[frame]:.4g} the "
                "layers slide so fast that the equations may not be hyperbolic; short waves then "
                "grow, and the result depends on the grid; lessen the shear or density_ratio"
            )
        return {}
