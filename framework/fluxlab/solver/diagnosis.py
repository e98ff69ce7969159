"""Saying what is wrong with a state, and where."""

import numpy as np

from fluxlab.basics.values import Array
from fluxlab.calculus.jacobian_bounds import fastest
from fluxlab.discretisation.method import Method
from fluxlab.equations.rotation import along
from fluxlab.interfaces.boundary import SIDES
from fluxlab.interfaces.problem import Snapshot
from fluxlab.solver.parallel.strip import ranks_of

#: The fastest wave is blamed for a collapsed step only if it accounts for at least this fraction of
#: the Courant number.
OF_THE_RATE = 1e-3


def fault(method: type[Method], now: Snapshot, ghosts: list[Array]) -> str:
    """The first thing that makes a state inadmissible, with its variable, place and time."""
    found = filter(None, ranks_of(now.problem).gathered(_first_fault(method, now, ghosts)))
    if first := min(found, key=lambda each: each[0], default=None):
        return first[1]
    return f"no time step is possible: {largest(now)}, or the boundary data are not admissible"


def _first_fault(
    method: type[Method], now: Snapshot, ghosts: list[Array]
) -> tuple[int, str] | None:
    """This rank's first fault, as its index in the order of the checks and its message; or None.

    The index lets all ranks agree on which fault comes first.
    """
    model, shape = now.problem.model, now.u.shape[1:]
    named = [*zip(model.variables, now.u, strict=True), *now.place.items()]
    suspects = [(name, values, np.isfinite(values)) for name, values in named]
    if method.takes_variables:
        suspects += [(name, q, q >= 0) for name, q in model.positive(now.state).items()]
        speeds = (along(model, 0) if model.has_y_axis else model).speeds(now.state)
        suspects += [("the wave speed", c, np.isfinite(c)) for c in speeds]
    for k, (name, values, sound) in enumerate(suspects):
        if not np.all(sound):
            segment, cell = np.argwhere(~np.broadcast_to(sound, shape))[0]
            value = np.broadcast_to(values, shape)[segment, cell]
            return k, f"{name} is {_spelt(value)} {_where(now, segment, cell)}"
    for k, (side, cells) in enumerate(zip(SIDES, ghosts, strict=False), len(suspects)):
        if not np.isfinite(cells).all():
            name = model.variables[np.argwhere(~np.isfinite(cells))[0, 0]]
            return k, f"{name} is not finite at the {side} boundary, t = {now.t:.6g}"
    return None


def collapse(method: type[Method], now: Snapshot, courant_rate: float) -> str:
    """Why the step has become so short: the fastest wave and its state, if a wave is the cause."""
    model, grid = now.problem.model, now.problem.grid
    if not method.takes_variables:
        return largest(now)
    speeds = (along(model, 0) if model.has_y_axis else model).speeds(now.state)
    speed = np.broadcast_to(fastest(*speeds), now.u.shape[1:])
    segment, cell = map(int, np.unravel_index(np.argmax(speed), speed.shape))
    if not speed[segment, cell] > OF_THE_RATE * courant_rate * grid.sizes[cell]:
        return largest(now)
    values = zip(model.variables, now.u[:, segment, cell], strict=True)
    return (
        f"the wave speed reaches {speed[segment, cell]:.3g} {_where(now, segment, cell)}, where "
        f"{', '.join(f'{name} = {value:.3g}' for name, value in values)}; unless the solution has "
        "blown up, keep the data away from a state at which the speed is infinite"
    )


def largest(now: Snapshot) -> str:
    variable, segment, cell = np.unravel_index(np.argmax(abs(now.u)), now.u.shape)
    name, value = now.problem.model.variables[variable], now.u[variable, segment, cell]
    own = abs(value), f"{name} reaches {value:.3g} {_where(now, int(segment), int(cell))}"
    return max(ranks_of(now.problem).gathered(own), key=lambda each: each[0])[1]


def _spelt(value: float) -> str:
    unbounded = "NaN" if np.isnan(value) else "infinite"
    return f"negative ({value:.3g})" if np.isfinite(value) else unbounded


def _where(now: Snapshot, segment: int, cell: int) -> str:
    within = f" of segment {segment + 1}" if now.problem.model.segments > 1 else ""
    if across := now.problem.grid.across:
        within = f", y = {across.centres[segment]:.6g}"
    return f"at x = {now.problem.grid.centres[cell]:.6g}{within}, t = {now.t:.6g}"
