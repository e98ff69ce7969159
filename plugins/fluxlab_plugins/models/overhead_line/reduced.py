"""The reduced equations: shallow cables, whose tension is the same all along a span."""

import functools
from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np

from fluxlab import Array, Problem, Snapshot, State, Step, Value, option
from fluxlab_plugins.models.cable.release import Release
from fluxlab_plugins.models.cable.spans import NEARLY_SLACK, integrated, tension_tally
from fluxlab_plugins.models.cable.statics import warn_if_off_catenary
from fluxlab_plugins.models.overhead_line.line import Line
from fluxlab_plugins.models.overhead_line.options import LineOptions
from fluxlab_plugins.models.overhead_line.strings import swing_velocities


@attrs.frozen(slots=False, kw_only=True)
class ReducedEquations(LineOptions):
    """y_tt = (H / m L^2) y_ss + g (H m0 / H0 m - 1) + Fy / m - 2 zeta omega1 y_t on each span.

    y is the upward displacement from rest, H the horizontal tension and m the mass per length. H0
    and m0 are their values at rest. The lateral displacement z obeys the same equation without the
    term in g.
    """

    motion: Literal["vertical", "3d"] = option(
        "Whether it also moves sideways.", default="vertical"
    )

    @property
    def variables(self) -> tuple[str, ...]:  # type: ignore[override]
        sideways = ("lateral_velocity", "lateral_slope") if self.motion == "3d" else ()
        return "velocity", "slope", *sideways

    @functools.cached_property
    def swings(self) -> bool:
        """Whether the inner supports hang from strings that can swing across the line."""
        return self.motion == "3d" and bool(self._rest.springs.any())

    def source(self, u: State) -> list[Value]:
        loads, y_t, z_t = self._loads, u[0], u[2] if self.motion == "3d" else 0.0
        lift, drag = loads.given(u, self._reach)
        if self.wind:
            blown = loads.blown(u, loads.speed(u, self._reach), y_t, z_t)
            lift, drag = lift + blown[0], drag + blown[1]
        damping = 2 * self.damping * np.pi * np.sqrt(u.c2_rest)
        rising = self.gravity * ((u.c2 - u.c2_rest) / u.c2_rest)
        return [rising + lift - damping * y_t, 0.0, drag - damping * z_t, 0.0][: len(u)]

    def integrands(self, u: State) -> tuple[Value, ...]:
        """The densities whose integrals over a span give its elongation and its energy.

        The first two are the parts of the elongation that are linear and quadratic in the slopes,
        and the third is for the kinetic energy. If strings swing, the lateral slope is the fourth.
        """
        velocities, slopes = list(u)[::2], list(u)[1::2]
        return (
            (8 * u.x - 4) * u[1],
            sum(w * w for w in slopes) / 2,
            sum(v * v for v in velocities) / 2,
            *(slopes[1:] if self.swings else ()),
        )

    @functools.cached_property
    def _lightened(self) -> Line:
        """The line after its ice is shed. If none is shed, it has the values of `line`."""
        return self.line.lightened(self._loads.left.mass, self.gravity, self.string)

    @functools.cached_property
    def _constants(self) -> dict[str, Array]:
        line = self.line
        return {
            "c2_rest": line.tension * _per_tension(line),
            "stiffening": line.stiffness / line.lengths**2 * _per_tension(self._lightened),
        }

    def _stretch(self, now: Snapshot) -> Value:
        """How much longer each span's curve is than at rest, in m."""
        return (self.line.sags * now.integrals[0] + now.integrals[1]) / self.line.lengths

    def coefficients(self, now: Snapshot) -> Mapping[str, Value]:
        values = self._loads.coefficients(now.t) | self._constants
        iced = self._changing(self.line, now)
        if not self._own_shed:
            return values | iced
        bare = self._changing(self._lightened, now)
        return values | {k: iced[k] + values["fallen"] * (bare[k] - iced[k]) for k in iced}

    def _changing(self, line: Line, now: Snapshot) -> dict[str, Value]:
        """The coefficients that depend on the state, for the line with or without its ice."""
        tension = np.maximum(line.tension + self._stretch(now) @ line.tightening, 0.0)
        values = {"c2": tension * _per_tension(line), "horizontal_tension": tension}
        if self.swings:
            c = np.sqrt(np.maximum(values["c2"], NEARLY_SLACK * self._constants["c2_rest"]))
            v = swing_velocities(line, now.u[2:], now.integrals[3], c)
            values |= {"start_velocity": v[:-1], "end_velocity": v[1:], "relaxing": self._relaxing}
        return values

    @functools.cached_property
    def _relaxing(self) -> float:
        return self._loads.relaxing(self.line.springs, self.line.tension)

    def step_speed(self, u: State, fastest: Value, dx: Value) -> Value:
        speed = super().step_speed(u, fastest, dx)
        return np.maximum(speed, u.relaxing * dx) if self.swings else speed

    def _completed(self, problem: Problem, releases: list[Release], across: Array) -> Array:
        """The initial cells, which are just `across`, the velocities and slopes across the line.

        The full equations add the motion along the line here. The reduced ones only warn if the sag
        is too deep for them.
        """
        line, spans = self.line, self._loads.widths
        warn_if_off_catenary(
            line.sags, spans, line.mass * self.gravity, line.stiffness, line.tension
        )
        return across

    def _reach(self, span: int, s: Value) -> Value:
        """The horizontal distance in m from the start of a span to the position s in it."""
        return float(self._loads.widths[span]) * s

    def outputs(self, now: Snapshot) -> Mapping[str, tuple[tuple[str, ...], Any]]:
        line = self._lightened if now.place.get("fallen") else self.line
        vertical = line.shape(now.problem.grid.faces) + integrated(now.u[1], now.problem)
        lateral = integrated(now.u[3], now.problem) if self.motion == "3d" else 0 * vertical
        # Each span starts at the lateral position at which the span before it ends.
        lateral += (lateral[:, -1].cumsum() - lateral[:, -1])[:, None]
        stretch, nodes = self._stretch(now), ("span", "node")
        rise = stretch @ line.tightening
        kinetic = line.mass * line.lengths * now.integrals[2]
        elastic = line.tension * now.integrals[1] / line.lengths + stretch * rise / 2
        # The formula above lets the tension go negative. A slack span cannot push, so the energy of
        # that compression is taken out again.
        push = np.minimum(line.tension + rise, 0)
        energy = kinetic + elastic - push**2 * line.lengths / (2 * line.stiffness)
        # After shedding, the tension at rest exceeds what the weight needs, which adds a potential
        # energy. By parts, `integrals[0]` is -8 times the integral of y.
        if line is not self.line:
            weight = (self.line.mass - line.mass) * self.gravity * line.lengths
            energy += weight * now.integrals[0] / 8
        return {
            "vertical": (nodes, vertical),
            "lateral": (nodes, lateral),
            "tension": (("span",), np.maximum(line.tension + rise, 0.0)),
            "support_shift": (("span",), np.cumsum(rise * line.lengths / line.stiffness - stretch)),
            "energy": ((), energy.sum() + line.springs @ lateral[:-1, -1] ** 2 / 2),
            **{name: (("span", "cell"), u) for name, u in zip(self.variables, now.u, strict=True)},
        }

    def tally(self, so_far: Mapping[str, Any], step: Step) -> Mapping[str, Any]:
        return tension_tally(so_far, step.now.place["horizontal_tension"], step.dt)


def _per_tension(line: Line) -> Array:
    """The squared wave speed in the coordinate s, per newton of tension, for each span."""
    return 1 / (line.mass * line.lengths**2)
