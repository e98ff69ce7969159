"""A river's volume balance, taken against the user's inflow data and not the scheme's fluxes."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fluxlab import Array, Function, Problem, State, Value, gauss, warn
from fluxlab_plugins.boundaries.inflow import Inflow
from fluxlab_plugins.models.river import channel

if TYPE_CHECKING:
    import xarray as xr

#: The adaptive quadrature starts from `INTERVALS` equal intervals. To bound the memory, the side
#: inflow is evaluated at `CHUNK` times at once.
INTERVALS, CHUNK = 128, 256
#: The bed counts as dry where the area is below this share of the largest area. Under Runge-Kutta
#: steps a drying cell tends to 0 without reaching it.
DRY = 1e-3
#: A run warns if the volume that entered differs from the given inflow's by more than this share.
MISSED = 0.02


def inflow(problem: Problem, inlet: Inflow, t: Value) -> Value:
    """The discharge at the upstream end at time t, whether area, depth or discharge is given."""
    here = State([0.0], problem.place(problem.grid.faces[0], t))
    return channel.discharge(inlet.guess(problem.model, here, 1))


def balance(problem: Problem, side: Function | None, result: "xr.Dataset") -> dict[str, float]:
    """The summary's entries on the volume balance, in m^3.

    They are the losses to the side that a dry bed could not supply, the change in the stored
    volume, and the error that remains in the balance.
    """
    last, inlet = result.isel(time=-1), problem.left
    times = np.linspace(problem.start, float(last.time), INTERVALS + 1)
    # Only an `inflow` has data to integrate. At any other end, take the volume that the run let in.
    fed = float(last.volume_in)
    if isinstance(inlet, Inflow):
        fed = float(_averages(problem, lambda t: inflow(problem, inlet, t), times) @ np.diff(times))
    if abs(last.volume_in - fed) > MISSED * fed > 0:
        warn(
            f"{float(last.volume_in):.4g} m3 entered where the inflow gives {fed:.4g} m3; "
            "use more cells or shorter steps, or a finite-volume scheme such as 'muscl'"
        )
    joined, lost = _from_the_side(problem, side, times) if side else (0.0, 0.0)
    if problem.model.has_term("[source]"):
        # A [source] may depend on the solution, so only the run's own tally of it is known.
        joined = float(last.volume_side)
    ran_dry = min(last.least_area, result.area.min()) <= DRY * result.area.max()
    unmet = float(np.clip(last.volume_side - joined, 0.0, lost)) if ran_dry else 0.0
    stored = (last.area - result.area[0]).values @ problem.grid.sizes
    return {
        "volume_unmet": unmet,
        "volume_stored": stored,
        "volume_error": stored - (fed + joined + unmet - float(last.volume_out)),
    }


def _from_the_side(problem: Problem, side: Function, times: Array) -> Array:
    """Two volumes over the whole run: the net side inflow, and the sum of its losses alone."""
    places = np.linspace(*problem.grid.domain, INTERVALS + 1)
    x, dx = _rule(problem, lambda x: side(x, times.mean()), places, side.uses("x"))
    t, dt = _rule(problem, lambda t: side(places.mean(), t), times, side.uses("t"))
    volumes = np.zeros(2)
    for chunk in (slice(k, k + CHUNK) for k in range(0, len(t), CHUNK)):
        rate = np.broadcast_to(side(x, t[chunk, None]), (len(t[chunk]), len(x)))
        volumes += dt[chunk] @ np.array([rate, np.maximum(-rate, 0.0)]) @ dx
    return volumes


def _rule(
    problem: Problem, function: Callable[[Value], Value], edges: Array, varies: bool
) -> tuple[Array, Array]:
    """The nodes and weights of a quadrature rule that resolves a function of one variable.

    The rule has two Gauss points between each pair of neighbouring points that the adaptive
    quadrature visits. Rules for x and t are found apart, because adapting in both at once would
    never end along a moving jump.
    """
    if not varies:
        return edges[:1], np.ptp(edges, keepdims=True)
    visited = [edges]

    def watched(z: Value) -> Value:
        if isinstance(z, np.ndarray):
            visited.append(z)
        return function(z)

    _averages(problem, watched, edges)
    edges, (nodes, weights) = np.unique(np.concatenate(visited)), gauss(2)
    lengths = np.diff(edges)[:, None]
    return (edges[:-1, None] + lengths * nodes).ravel(), (lengths * weights).ravel()


def _averages(problem: Problem, function: Callable[[Array], Any], edges: Array) -> Array:
    """The mean of a function between each pair of `edges`, by adaptive quadrature."""
    grid: Any = problem.grid
    return attrs.evolve(grid, sampling="average").sample(function, edges)
