"""The supports under the full equations: fixed dead ends, and clamps that hang from strings.

A clamp joins two spans and has no mass. It takes the velocity at which the forces of the waves from
both spans balance in every direction in which it is free to move. That velocity sets the flux
through the ends of both spans. See Kaisara (2008), equation (2.15).
"""

import functools
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from fluxlab import (
    Array,
    BoundaryCondition,
    End,
    Model,
    Snapshot,
    State,
    Value,
    Vector,
    dot,
    formula,
)
from fluxlab_plugins.models.cable.spans import paired
from fluxlab_plugins.models.overhead_line.element import UP, Element, normals
from fluxlab_plugins.models.overhead_line.hanging import Hanging

#: The velocity and the slope are extrapolated to an end by polynomials with these powers of the
#: distance from that end. The velocity is nearly an odd function there, and a quadratic term in it
#: would make the slow transverse waves grow.
POWERS = (0, 1, 3), (0, 1, 2, 3)
#: These slices select the span before each inner clamp, and the span after it.
BEFORE, AFTER = slice(None, -1), slice(1, None)


def at_clamps(line: Hanging, mass: Value, now: Snapshot, shifts: Vector) -> list[list[Value]]:
    """The fluxes at the start of every span, and those at the end of every span.

    Each list holds -pull and -velocity for each direction, and `Clamps.flux` divides the pulls by
    the span's mass. `shifts` are the displacements of the inner clamps. `mass` only sets the
    impedance, so it may be lower than the true mass per length.
    """
    order = now.problem.order
    first, last = (_extrapolated(u, order, 0)[..., 0] for u in (now.u, now.u[..., ::-1]))
    start, end = (Element(line.spans, s, Vector(u[1::2])) for s, u in ((0.0, first), (1.0, last)))
    # The force of the cable at each span's start and end, if the clamp there stood still.
    ahead = start.pull + start.resistance(mass, Vector(first[::2]))
    behind = end.pull - end.resistance(mass, Vector(last[::2]))

    def resistances(inner: Vector) -> tuple[Vector, Vector]:
        at_start, at_end = _at_both_ends(inner)
        return start.resistance(mass, at_start), end.resistance(mass, at_end)

    def resistance(inner: Vector) -> Vector:
        at_start, at_end = resistances(inner)
        return _of(AFTER, at_start) + _of(BEFORE, at_end)

    weight = Vector([line.loads, *[0.0] * (len(shifts) - 1)])
    force = _of(AFTER, ahead) - _of(BEFORE, behind) - weight
    velocities = _balanced(force, resistance, *_freedom(line, shifts))
    at_start, at_end = resistances(velocities)
    v_start, v_end = _at_both_ends(velocities)
    return [paired(-(ahead - at_start), -v_start), paired(-(behind + at_end), -v_end)]


def _freedom(line: Hanging, shifts: Vector) -> tuple[Vector, list[Vector]]:
    """The velocity that is imposed on the inner clamps, and the directions in which they are free.

    A clamp on a string is free normal to the string. Without strings it slides along the line.
    """
    axes = [Vector(row) for row in np.eye(len(shifts))[..., None] * np.ones(len(line.loads))]
    if line.string is None:
        return axes[-1] * 0.0, axes[-1:]
    to_top = axes[UP] * line.string - shifts
    length = np.sqrt(dot(to_top, to_top))
    along = to_top * (1 / length)
    # Time steps along the tangent drift off the circle on which the clamp swings. A velocity along
    # the string leads it back, at a rate that is slow enough for any stable step.
    rate = float(np.min(np.sqrt(line.spans.stiffness / line.mass) / line.spans.length)) / 2
    return along * (rate * (length - line.string)), normals(along, UP)


def _balanced(
    force: Vector, resistance: Callable[[Vector], Vector], v: Vector, free: Sequence[Vector]
) -> Vector:
    """The velocity `v` plus the motion in the `free` directions that leaves no force along them.

    `resistance` is the linear map from a velocity to the force that opposes it. The small system is
    solved by the method of conjugate directions.
    """
    force = force - resistance(v)
    done: list[tuple[Vector, Vector]] = []
    for direction in free:
        for earlier, measure in done:
            direction = direction - earlier * dot(measure, direction)
        response = resistance(direction)
        mobility = 1 / dot(direction, response)
        v = v + direction * (mobility * dot(direction, force))
        done.append((direction, response * mobility))
    return v


def _of(spans: slice, vector: Vector) -> Vector:
    return Vector(each[spans] for each in vector)


def _at_both_ends(inner: Vector) -> tuple[Vector, Vector]:
    """The values at each span's start and end, from those at the inner clamps. Dead ends get 0."""
    every = Vector(np.concatenate([[0.0], each, [0.0]]) for each in inner)
    return _of(BEFORE, every), _of(AFTER, every)


@attrs.frozen(slots=False, kw_only=True)
class Clamps(BoundaryCondition):
    """The ends of the spans under the full equations.

    The model finds their fluxes by `at_clamps`, and passes them on among its coefficients.
    """

    passive = True

    @formula
    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        return _extrapolated(u, end.problem.order, end.width)[..., 1:]

    def flux(self, model: Model, flux: Vector, inner: State) -> list[Value]:
        at, at_start = inner.place, inner.x < 0.5
        held = [np.where(at_start, at[f"start_{n}"], at[f"end_{n}"]) for n in range(len(flux))]
        return [each if n % 2 else each * inner.per_inertia for n, each in enumerate(held)]


def _extrapolated(u: Value, order: int, ghosts: int) -> Value:
    """Extrapolate the cells `u`, which are ordered from an end inward, to that end and beyond.

    The result is `(variable, span, 1 + ghosts)`: the value at the end, then each ghost's average.
    """
    powers = [each[: min(order, u.shape[-1])] for each in POWERS] * (len(u) // 2)
    pairs = zip(u, powers, strict=True)
    return np.stack([row[:, : len(p)] @ _weights(p, ghosts) for row, p in pairs])


@functools.cache
def _weights(powers: tuple[int, ...], ghosts: int) -> Array:
    """The weights `(cell, 1 + ghosts)` for `_extrapolated`, by a polynomial with these powers."""
    above = np.array(powers) + 1
    means = np.diff(np.arange(-ghosts, len(powers) + 1.0)[:, None] ** above / above, axis=0)
    wanted = np.vstack([above == 1, means[:ghosts][::-1]])
    return np.linalg.solve(means[ghosts:].T, wanted.T)
