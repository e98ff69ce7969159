"""A method that estimates its own error, and so chooses its steps."""

import numpy as np

from fluxlab import Array, Operator, TimeStepper, dot, formula, option, register

#: The Butcher tableau from its second stage on: the rows of the matrix, and then the nodes.
ROWS = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0.0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
NODES = (1 / 5, 3 / 10, 4 / 5, 8 / 9, 1.0, 1.0)
#: The weights of the error estimate: those of the fifth-order solution, which are the last of
#: `ROWS`, minus those of the embedded fourth-order solution.
ERROR = (71 / 57600, 0.0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)


@register("dopri5")
class Dopri5(TimeStepper):
    """Fifth order, in steps as long as a tolerance allows (Dormand and Prince 1980).

    `time.cfl` is then an upper bound. With `time.dt` the steps are fixed.
    """

    order = 5

    tolerance: float = option(
        "The error allowed in a step, relative to scale + |u|.", default=1e-6, at_least=1e-14
    )
    scale: float = option("The size below which errors count as absolute.", default=1.0, above=0)

    @formula
    def step(self, L: Operator, u: Array, t: float, dt: float) -> Array:
        k = [L(u, t)]
        for row, c in zip(ROWS, NODES, strict=True):
            stage = u + dt * dot(row, k)
            k.append(L(stage, t + c * dt))
        L.estimate(dt * dot(ERROR, k) / (self.tolerance * (self.scale + np.abs(u))))
        return stage
