"""Suspension strings that swing across the line, and so pass lateral motion from span to span."""

import functools

import numpy as np

from fluxlab import Array, BoundaryCondition, End, Model, State, Value, Vector, register
from fluxlab_plugins.models.cable.spans import Support
from fluxlab_plugins.models.overhead_line.line import Line

#: The value at an end, from the first cells.
AT_END = np.array([11, -7, 2]) / 6
START, END, MEAN = range(3)


@functools.cache
def _ends_and_mean(cells: int) -> Array:
    weights = np.zeros((cells, 3))
    weights[:3, START], weights[-3:, END], weights[:, MEAN] = AT_END, AT_END[::-1], 1 / cells
    return weights


def swing_velocities(line: Line, lateral: Array, c: Array) -> Array:
    """The lateral velocity of every support, at which the waves from both sides balance its string.

    `lateral` holds the cells' velocity and slope, and `c` is each span's wave speed in s.
    """
    # On a few spans, plain numbers are several times as fast as arrays.
    v, w = (lateral @ _ends_and_mean(lateral.shape[-1])).tolist()
    speeds, impedances = c.tolist(), (line.mass * line.lengths * c).tolist()
    velocities, swing = [0.0], 0.0
    for left, spring in enumerate(line.springs.tolist()):
        right = left + 1
        swing += w[left][MEAN]
        from_left = impedances[left] * (v[left][END] - speeds[left] * w[left][END])
        from_right = impedances[right] * (v[right][START] + speeds[right] * w[right][START])
        pull = from_left + from_right - spring * swing
        velocities.append(pull / (impedances[left] + impedances[right]))
    return np.array([*velocities, 0.0])


@register("suspension")
class Suspension(Support):
    """The supports of an overhead line. Inner ones swing across it, if they have strings."""

    def adapt(self, end: End) -> BoundaryCondition:
        return self if getattr(end.problem.model, "swings", False) else Support().adapt(end)

    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        weights = _reflections(end.side, u.shape[1], end.width)
        return (u[:, :, None, : weights.shape[2]] @ weights)[:, :, 0]

    def flux(self, model: Model, flux: Vector, inner: State) -> list[Value]:
        (v, w), c, at_start = list(inner)[2:], np.sqrt(inner.c2), inner.x < 0.5
        velocity: Value = np.where(at_start, inner.start_velocity, inner.end_velocity)
        # The wave that arrives keeps its strength.
        return [flux[0], 0.0, -inner.c2 * w - np.where(at_start, c, -c) * (v - velocity), -velocity]


@functools.cache
def _reflections(side: str, spans: int, width: int) -> Array:
    """The weights of the first cells in the ghost cells: `(variable, span, cell, ghost)`."""
    mirror = np.eye(max(width, len(AT_END)), width)
    weights = np.array([[sign * mirror] * spans for sign in (-1, 1, -1, 1)])
    # At a string, the lateral motion is continued through its value there.
    inner = slice(1, None) if side == "left" else slice(-1)
    weights[2:, inner] = -mirror
    weights[2:, inner, : len(AT_END)] += 2 * AT_END[:, None]
    return weights
