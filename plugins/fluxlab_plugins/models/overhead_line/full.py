"""The geometrically exact cable as a balance law: Kaisara (2008), (2.2), (2.8) and (2.15)."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from fluxlab import (
    Array,
    InputError,
    Problem,
    Series,
    Snapshot,
    State,
    Step,
    Value,
    Vector,
    Waves,
    dot,
    evaluated,
    gauss,
)
from fluxlab_plugins.models.cable.release import Release
from fluxlab_plugins.models.cable.spans import integrated, paired, tension_tally
from fluxlab_plugins.models.overhead_line.clamps import at_clamps
from fluxlab_plugins.models.overhead_line.element import ALONG, UP, element_at, normals
from fluxlab_plugins.models.overhead_line.hanging import Hanging
from fluxlab_plugins.models.overhead_line.loads import Loads
from fluxlab_plugins.models.overhead_line.start import evened

#: Indices into `now.integrals`. For each span these hold the mean change in horizontal tension, the
#: share that is slack, the mean energy per length and the mean upward displacement relative to the
#: span's start. The integrals of the slopes follow from index `SLOPES` on.
PULL, SLACK, ENERGY, LIFT, SLOPES = range(5)
#: A span counts as slack when more than this share of its length is slack. Its mean tension cannot
#: tell, because longitudinal waves keep that above 0.
SLACK_SHARE = 0.25


@attrs.frozen(slots=False, eq=False, kw_only=True)
class FullEquations:
    """m v_t = (T p / |p|)_l + m g + force, and p_t = v_l, with the methods of a `Model`.

    The variables are the velocity and the slope against s of the displacement from rest: upward,
    then sideways if it moves so, then along the line.
    """

    line: Hanging
    loads: Loads
    variables: tuple[str, ...]
    damping: float
    gravity: float

    def flux(self, u: State) -> list[Value]:
        return paired(element_at(u).pull * -u.per_inertia, -_velocity(u))

    def speeds(self, u: State) -> tuple[Value, Value]:
        c = np.sqrt(self.line.spans.stiffness / self.loads.mass(u)) / u.rest_length
        return -c, c

    def waves(self, u: State) -> Waves:
        """The waves from left to right: the longitudinal ones outermost, the transverse between."""
        element = element_at(u)
        along, across = (c * (1 / u.rest_length) for c in element.speeds(self.loads.mass(u)))
        forward = [(across, n) for n in normals(element.tangent, ALONG)]
        forward.append((along, element.tangent))
        waves = [(-1, c, d) for c, d in reversed(forward)] + [(1, c, d) for c, d in forward]
        return Waves(
            [sign * c for sign, c, _ in waves],
            right=[paired(d * c * -sign, d) for sign, c, d in waves],
            left=[paired(d * (0.5 / c) * -sign, d * 0.5) for sign, c, d in waves],
        )

    def step_speed(self, u: State, fastest: Value, dx: Value) -> Value:
        # A short suspension string swings back in less time than a wave takes to cross a cell, and
        # then limits the step. The factor 2 allows for loads above that at rest, which stiffen it.
        return np.maximum(fastest, 2 * u.relaxing * dx)

    @property
    def has_source(self) -> bool:
        loads = self.loads
        return bool(self.damping or loads.wind or loads.shed or any(loads.forces))

    def source(self, u: State) -> list[Value]:
        loads, v, mass = self.loads, _velocity(u), self.loads.mass(u)
        upward, sideways = loads.given(u, self._reach)
        # The tension at rest balances the weight with the ice, so it lifts a span that has shed.
        if loads.shed:
            upward = upward + (u.rest_weight / (u.rest_length * mass) - self.gravity)
        rate = Vector([upward, sideways, 0.0] if len(v) == 3 else [upward, 0.0])
        if self.damping:
            rate = rate - v * (2 * self.damping * u.omega)
        if loads.wind:
            rate = rate + self._blown(u, loads.speed(u, self._reach))
        return paired(rate, Vector(0.0 for _ in v))

    def _blown(self, u: State, speed: Value) -> Vector:
        """The acceleration by the wind, of which only the part normal to the cable acts."""
        v, (up, *across) = _velocity(u), normals(element_at(u).tangent, ALONG)
        if not across:
            return up * self.loads.blown(u, speed, dot(up, v), 0.0)[0]
        (side,) = across
        y_t = dot(up, v) - speed * up[1]
        lift, drag = self.loads.blown(u, speed * side[1], y_t, dot(side, v))
        return up * lift + side * drag

    def integrands(self, u: State) -> list[Value]:
        slopes = list(u)[1::2]
        # The framework also calls this on a trial state without coefficients, only to count the
        # integrands.
        if "rest_length" not in u.place:
            return [0.0] * SLOPES + slopes
        # The state is a Taylor series within the cell. Evaluating the densities at two Gauss points
        # costs a third as much as carrying the series through their roots and quotients.
        points = (_at(u, xi - 0.5) for xi in gauss(2)[0])
        return [*dot([0.5, 0.5], map(self._densities, points)), *slopes]

    def _densities(self, u: State) -> Vector:
        """The integrands for `PULL`, `SLACK`, `ENERGY` and `LIFT`, in that order."""
        element, v = element_at(u), _velocity(u)
        energy = element.energy + self.loads.mass(u) * dot(v, v) / 2
        slack = np.where(element.tautness > 0, 0.0, 1.0)
        return Vector([element.pull[ALONG], slack, energy, (1 - u.x) * u[1]])

    def coefficients(self, now: Snapshot) -> Mapping[str, Value]:
        line, spans, values = self.line, self.line.spans, self.loads.coefficients(now.t)
        values |= {f"rest_{name}": each for name, each in attrs.asdict(spans).items()}
        values |= {"omega": line.omega, "relaxing": self.loads.relaxing(line.springs, line.tension)}
        values["per_inertia"] = 1 / (values.get("mass", line.mass) * spans.length)
        # A single span has two fixed ends. Mirrored ghost cells model those under any scheme, so no
        # fluxes at clamps are needed.
        if len(line.mass) == 1:
            return values
        if isinstance(now.t, Series):
            raise InputError(
                "scheme: under the full equations the supports between spans move within a step, "
                "which a one-step scheme cannot follow; use a Runge-Kutta scheme such as 'weno-z'"
            )
        shifts = Vector(np.cumsum(each)[:-1] for each in now.integrals[SLOPES:])
        ends = at_clamps(line, self.loads.left.mass, now, shifts)
        for side, held in zip(("start", "end"), ends, strict=True):
            values |= {f"{side}_{n}": each for n, each in enumerate(held)}
        return values

    def _completed(self, problem: Problem, releases: list[Release], across: Array) -> Array:
        """The initial cells: `across`, the velocities and slopes across the line, and two more.

        Those two are the velocity along the line, which is 0, and the slope along the line, which
        makes the horizontal tension uniform in each displaced span.
        """
        u = np.concatenate([across, np.zeros_like(across[:2])])
        if across[1::2].any():
            u[-1], rises = evened(self.line, problem, releases)
            u[1] += rises[:, None]
        return u

    def _reach(self, span: int, s: Value) -> Value:
        """The horizontal distance at rest, in m, from a span's start to the position s."""
        return self.line.spans[span].x(s)

    def outputs(self, now: Snapshot) -> Mapping[str, tuple[tuple[str, ...], Any]]:
        line, nodes = self.line, ("span", "node")
        moved = np.array([integrated(slopes, now.problem) for slopes in now.u[1::2]])
        # Each span starts with the displacement with which the span before it ends.
        moved += (moved[..., -1].cumsum(axis=-1) - moved[..., -1])[..., None]
        y, x = moved[UP], moved[ALONG]
        shed = self.gravity * now.place.get("fallen", 0.0) * (line.mass - self.loads.left.mass)
        energy = now.integrals[ENERGY] - shed * (y[:, 0] + now.integrals[LIFT])
        swing = np.arctan2(x[:, -1], (line.string or np.inf) - y[:, -1])
        return {
            "vertical": (nodes, line.shape(now.problem.grid.faces) + y),
            "lateral": (nodes, moved[1] if len(moved) == 3 else np.zeros_like(y)),
            "longitudinal": (nodes, x),
            "tension": (("span",), self._tension(now)),
            "support_shift": (("span",), x[:, -1]),
            "string_angle": (("span",), np.degrees(swing)),
            "energy": ((), energy @ line.spans.length + line.loads @ y[:-1, -1]),
            **{name: (("span", "cell"), u) for name, u in zip(self.variables, now.u, strict=True)},
        }

    def tally(self, so_far: Mapping[str, Any], step: Step) -> Mapping[str, Any]:
        is_slack = np.max(step.now.integrals[SLACK]) > SLACK_SHARE
        slack_time = so_far.get("slack_time", 0.0) + step.dt * is_slack
        return tension_tally(so_far, self._tension(step.now), step.dt) | {"slack_time": slack_time}

    def _tension(self, now: Snapshot) -> Value:
        """Each span's mean horizontal tension."""
        return np.maximum(self.line.tension + now.integrals[PULL], 0.0)


def _at(u: State, xi: float) -> State:
    """The state at `xi` cell widths from the cell's centre, from its Taylor series."""
    return u.map(lambda series: evaluated(series, xi, 0.0, order=5))


def _velocity(u: State) -> Vector:
    return Vector(list(u)[::2])
