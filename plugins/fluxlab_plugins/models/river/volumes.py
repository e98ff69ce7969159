"""A river's volume balance, against the user's data and not the scheme's own fluxes."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fluxlab import Array, Function, Problem, State, Value
from fluxlab_plugins.boundaries.inflow import Inflow
from fluxlab_plugins.models.river import channel

if TYPE_CHECKING:
    import xarray as xr

#: The intervals of time that the adaptive quadrature starts from.
INTERVALS = 512
#: A bed counts as dry under this share of the largest area. Runge-Kutta steps only tend to 0.
DRY = 1e-3


def inflow(problem: Problem, inlet: Inflow, t: Value) -> Value:
    """The discharge that the upstream end is given, by whichever quantity."""
    here = State([0.0], problem.place(problem.grid.faces[0], t))
    return channel.discharge(inlet.guess(problem.model, here, 1))


def balance(problem: Problem, side: Function | None, result: "xr.Dataset") -> dict[str, float]:
    last, inlet = result.isel(time=-1), problem.left
    times = np.linspace(problem.start, float(last.time), INTERVALS + 1)
    fed = float(last.volume_in)  # Other ends have no data to compare with.
    if isinstance(inlet, Inflow):
        fed = float(_integral(problem, lambda t: inflow(problem, inlet, t), times))
    joined, lost = _from_the_side(problem, side, times) if side else (0.0, 0.0)
    ran_dry = min(last.least_area, result.area.min()) <= DRY * result.area.max()
    unmet = float(np.clip(last.volume_side - joined, 0.0, lost)) if ran_dry else 0.0
    stored = (last.area - result.area[0]).values @ problem.grid.sizes
    return {
        "volume_unmet": unmet,
        "volume_stored": stored,
        "volume_error": stored - (fed + joined + unmet - float(last.volume_out)),
    }


def _from_the_side(problem: Problem, side: Function, times: Array) -> Array:
    """The net volume that the side inflow asks for, and the losses within it."""

    def along_the_river(t: Value) -> Array:
        def net_and_loss(x: Array) -> Array:
            rate = side(x, np.reshape(t, (-1, 1))) + np.zeros((np.size(t), len(x)))
            return np.array([rate, np.maximum(-rate, 0.0)])

        return _integral(problem, net_and_loss, problem.grid.faces)

    if side.uses("t"):
        return _integral(problem, along_the_river, times)
    return along_the_river(times[0])[:, 0] * (times[-1] - times[0])


def _integral(problem: Problem, function: Callable[[Array], Any], points: Array) -> Array:
    grid: Any = problem.grid
    return attrs.evolve(grid, sampling="average").sample(function, points) @ np.diff(points)
