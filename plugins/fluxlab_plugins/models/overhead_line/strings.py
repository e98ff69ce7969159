"""Suspension strings that swing across the line, and so pass lateral motion from span to span."""

import functools

import numpy as np

from fluxlab import Array, BoundaryCondition, End, Model, State, Value, Vector, formula, register
from fluxlab_plugins.models.cable.spans import Support
from fluxlab_plugins.models.overhead_line.clamps import Clamps
from fluxlab_plugins.models.overhead_line.line import Line

#: The weights that extrapolate the averages of the three nearest cells to the end of a span.
AT_END = np.array([11, -7, 2]) / 6


def swing_velocities(line: Line, lateral: Value, rises: Value, c: Value) -> Value:
    """The lateral velocity of every support, which is 0 at the two dead ends.

    At an inner support it is the velocity at which the forces of the waves from both spans balance
    that of the string. `lateral` holds the cells' lateral velocity and slope, `rises` is the
    lateral displacement of each span's end relative to its start, and `c` is its wave speed in s.
    """
    (v_start, w_start), (v_end, w_end) = lateral[..., :3] @ AT_END, lateral[..., :-4:-1] @ AT_END
    impedance = line.mass * line.lengths * c
    from_left, from_right = impedance * (v_end - c * w_end), impedance * (v_start + c * w_start)
    pull = from_left[:-1] + from_right[1:] - line.springs * np.cumsum(rises[:-1])
    return np.concatenate([[0.0], pull / (impedance[:-1] + impedance[1:]), [0.0]])


@register("suspension")
class Suspension(Support):
    """The supports of an overhead line. Inner ones swing across it, if they have strings."""

    def adapt(self, end: End) -> BoundaryCondition:
        model = end.problem.model
        if getattr(model, "_full", None) and model.segments > 1:
            return Clamps()
        return self if getattr(model, "swings", False) else Support().adapt(end)

    @formula
    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        weights = _reflections(end.side, u.shape[1], end.width)
        return (u[:, :, None, : weights.shape[2]] @ weights)[:, :, 0]

    def flux(self, model: Model, flux: Vector, inner: State) -> list[Value]:
        (v, w), c, at_start = list(inner)[2:], np.sqrt(inner.c2), inner.x < 0.5
        velocity: Value = np.where(at_start, inner.start_velocity, inner.end_velocity)
        # The lateral flux is that of the state which has the support's velocity, and in which the
        # wave that arrives from inside the span is unchanged.
        return [flux[0], 0.0, -inner.c2 * w - np.where(at_start, c, -c) * (v - velocity), -velocity]


@functools.cache
def _reflections(side: str, spans: int, width: int) -> Array:
    """The weights that give the ghost cells from the cells nearest an end.

    Their shape is `(variable, span, cell, ghost)`.
    """
    mirror = np.eye(max(width, len(AT_END)), width)
    weights = np.array([[sign * mirror] * spans for sign in (-1, 1, -1, 1)])
    # An inner support moves sideways. So the lateral velocity and slope are reflected oddly about
    # their extrapolated values at the support: ghost = 2 (value at the end) - cell.
    inner = slice(1, None) if side == "left" else slice(-1)
    weights[2:, inner] = -mirror
    weights[2:, inner, : len(AT_END)] += 2 * AT_END[:, None]
    return weights
