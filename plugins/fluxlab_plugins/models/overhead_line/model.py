import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from fluxlab import (
    Array,
    InputError,
    Problem,
    Snapshot,
    State,
    Step,
    Value,
    formula,
    option,
    register,
)
from fluxlab_plugins.models.cable.release import Release
from fluxlab_plugins.models.cable.spans import NEARLY_SLACK, integrated, tension_tally
from fluxlab_plugins.models.cable.statics import warn_if_deep
from fluxlab_plugins.models.overhead_line import findings, plots
from fluxlab_plugins.models.overhead_line.options import LineOptions, LineRelease
from fluxlab_plugins.models.overhead_line.strings import Suspension, swing_velocities

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@register("overhead-line")
class OverheadLine(LineOptions):
    """Spans of an iced conductor that gallop in the wind, in SI units. Torsion is not modelled.

    On each span, y_tt = (H / m L^2) y_ss + g (H / H0 - 1) + Fy / m - 2 zeta omega1 y_t for the
    displacement y from rest, and the same without gravity for the lateral z.
    """

    Initial = LineRelease
    defaults = {
        "grid": {"domain": [0.0, 1.0], "cells": 32},
        # A line in perfect balance would never start, so it is nudged.
        "initial": {"displacement": "0.05*(sin(pi*s) + sin(2*pi*s))*(1 + s)/2"},
        "boundary": "suspension",
        "scheme": "fixed-stencil:order=5+godunov+rk4",
        "time": {"outputs": 2000},
    }
    units = findings.UNITS

    motion: Literal["vertical", "3d"] = option(
        "Whether it also moves sideways.", default="vertical"
    )

    @property
    def variables(self) -> tuple[str, ...]:  # type: ignore[override]
        sideways = ("lateral_velocity", "lateral_slope") if self.motion == "3d" else ()
        return "velocity", "slope", *sideways

    @functools.cached_property
    def swings(self) -> bool:
        return self.motion == "3d" and bool(self.line.springs.any())

    def source(self, u: State) -> list[Value]:
        y_t, z_t = u[0], u[2] if self.motion == "3d" else 0.0
        lift = drag = 0.0
        if self.wind:
            scale = self.wind.density * self._force_width / (2 * self.line.mass)
            lift, drag = (scale * f for f in self.section.forces(self.wind.normal(u.t), y_t, z_t))
        damping = 2 * self.damping * np.pi * np.sqrt(u.c2_rest)
        rising = self.gravity * ((u.c2 - u.c2_rest) / u.c2_rest)
        return [rising + lift - damping * y_t, 0.0, drag - damping * z_t, 0.0][: len(u)]

    def integrands(self, u: State) -> tuple[Value, ...]:
        velocities, slopes = list(u)[::2], list(u)[1::2]
        return (
            (8 * u.x - 4) * u[1],
            sum(w * w for w in slopes) / 2,
            sum(v * v for v in velocities) / 2,
            *(slopes[1:] if self.swings else ()),
        )

    @functools.cached_property
    def _constants(self) -> dict[str, Array]:
        line = self.line
        inertia = line.mass * line.lengths**2
        return {
            "c2_rest": line.tension / inertia,
            "stiffening": line.stiffness / (line.lengths**2 * inertia),
        }

    @functools.cached_property
    def _per_tension(self) -> Array:
        return self._constants["c2_rest"] / self.line.tension

    def _stretch(self, now: Snapshot) -> Value:
        return (self.line.sags * now.integrals[0] + now.integrals[1]) / self.line.lengths

    @formula
    def coefficients(self, now: Snapshot) -> Mapping[str, Value]:
        rise = self._stretch(now) @ self.line.tightening
        c2 = np.maximum(self._constants["c2_rest"] + rise * self._per_tension, 0.0)
        if not self.swings:
            return {"c2": c2, **self._constants}
        c = np.sqrt(np.maximum(c2, NEARLY_SLACK * self._constants["c2_rest"]))
        v = swing_velocities(self.line, now.u[2:], now.integrals[3], c)
        strings = {"start_velocity": v[:-1], "end_velocity": v[1:], "relaxing": self._string_rate}
        return {"c2": c2, **strings, **self._constants}

    @functools.cached_property
    def _string_rate(self) -> float:
        """How fast a string returns against the impedance of its two spans."""
        return self.line.springs.max() / (2 * np.sqrt(self.line.tension * self.line.mass))

    def step_speed(self, u: State, fastest: Value, dx: Value) -> Value:
        speed = super().step_speed(u, fastest, dx)
        return np.maximum(speed, u.relaxing * dx) if self.swings else speed

    def initial(self, problem: Problem) -> Array:
        if not (isinstance(problem.left, Suspension) and isinstance(problem.right, Suspension)):
            raise InputError(
                f"boundary: {self.title()} hangs from 'suspension'; leave the table out"
            )
        start, sags = problem.initial, list(self.line.sags)
        warn_if_deep(*max(zip(sags, self.span_lengths, strict=True)))
        sideways = Release(
            loops=start.loops, amplitude=start.lateral_amplitude, displacement=start.lateral
        )
        cells = np.concatenate([each.cells(problem, sags, metre=1.0) for each in (start, sideways)])
        if cells[len(self.variables) :].any():
            raise InputError('initial: a lateral displacement needs motion = "3d"')
        return cells[: len(self.variables)]

    def coordinates(self, problem: Problem) -> Mapping[str, tuple[tuple[str, ...], Any]]:
        spans = np.array(self.span_lengths)[:, None]
        distance = np.cumsum(spans, axis=0) + spans * (problem.grid.faces - 1)
        return {**super().coordinates(problem), "distance": (("span", "node"), distance)}

    def outputs(self, now: Snapshot) -> Mapping[str, tuple[tuple[str, ...], Any]]:
        line, s, nodes = self.line, now.problem.grid.faces, ("span", "node")
        vertical = line.sags[:, None] * 4 * s * (s - 1) + integrated(now.u[1], now.problem)
        lateral = integrated(now.u[3], now.problem) if self.motion == "3d" else 0 * vertical
        lateral += (lateral[:, -1].cumsum() - lateral[:, -1])[:, None]
        stretch = self._stretch(now)
        rise = stretch @ line.tightening
        kinetic = line.mass * line.lengths * now.integrals[2]
        elastic = line.tension * now.integrals[1] / line.lengths + stretch * rise / 2
        # A slack span stores nothing of what the formula would have it push.
        push = np.minimum(line.tension + rise, 0)
        energy = kinetic + elastic - push**2 * line.lengths / (2 * line.stiffness)
        return {
            "vertical": (nodes, vertical),
            "lateral": (nodes, lateral),
            "tension": (("span",), np.maximum(line.tension + rise, 0.0)),
            "support_shift": (("span",), np.cumsum(rise * line.lengths / line.stiffness - stretch)),
            "energy": ((), energy.sum() + line.springs @ lateral[:-1, -1] ** 2 / 2),
            **{name: (("span", "cell"), u) for name, u in zip(self.variables, now.u, strict=True)},
        }

    @formula
    def tally(self, so_far: Mapping[str, Any], step: Step) -> Mapping[str, Any]:
        return tension_tally(so_far, step.now.place["c2"][:, 0] / self._per_tension, step.dt)

    def summary(self, problem: Problem, result: "xr.Dataset") -> Mapping[str, Any]:
        return findings.summary(self, result)

    def plot(self, result: "xr.Dataset", figure: "Figure") -> None:
        plots.overview(self, result, figure)
