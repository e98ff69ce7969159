"""The overhead-line model, which hands its formulas to the reduced or the full equations."""

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fluxlab import (
    Array,
    Function,
    InputError,
    Problem,
    Snapshot,
    State,
    Step,
    Value,
    Waves,
    formula,
    register,
)
from fluxlab_plugins.models.cable.release import Release
from fluxlab_plugins.models.cable.spans import IN_STAGES
from fluxlab_plugins.models.overhead_line import findings, plots
from fluxlab_plugins.models.overhead_line.full import FullEquations
from fluxlab_plugins.models.overhead_line.hanging import Hanging
from fluxlab_plugins.models.overhead_line.options import LineRelease
from fluxlab_plugins.models.overhead_line.reduced import ReducedEquations
from fluxlab_plugins.models.overhead_line.strings import Suspension

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

#: The default initial displacement in a wind, in m. A line that started in perfect balance would
#: never begin to gallop.
NUDGE = "0.05*(sin(pi*s) + sin(2*pi*s))*(1 + s)/2"
#: The mean of `NUDGE` over a span, in m, and the largest share of the tension at rest that the line
#: may lose by being lifted so far.
NUDGE_MEAN, SLACKENING = 0.05 * 5 / (4 * np.pi), 0.02
#: The default grid and scheme of the full equations. No wave of the geometrically exact cable
#: steepens into a shock, so Roe's flux needs no entropy fix.
FULL_DEFAULTS = {
    "grid": {"domain": [0.0, 1.0], "cells": 80},
    "scheme": "fixed-stencil:order=5+roe:entropy_fix=false+ssprk3",
}


@register("overhead-line")
class OverheadLine(ReducedEquations):
    """Spans of a conductor that gallop in the wind or shed their ice, in SI units.

    The cable is shallow, or geometrically exact. Torsion is not modelled. The wind's speed and the
    forces are functions of t, of s from 0 to 1 in a span, of the number `span` from 1, and of the
    `distance` along the line.
    """

    Initial = LineRelease
    defaults = {
        "grid": {"domain": [0.0, 1.0], "cells": 32},
        "initial": {"displacement": NUDGE},
        "boundary": "suspension",
        "scheme": IN_STAGES,
        "time": {"outputs": 2000},
    }
    units = findings.UNITS

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self._own_lateral_force and self.motion != "3d":
            raise InputError('lateral_force needs motion = "3d"')
        if self._full:
            self.__dict__["defaults"] = {**self.defaults, **FULL_DEFAULTS}

    @functools.cached_property
    def _full(self) -> FullEquations | None:
        if not isinstance(self._rest, Hanging):
            return None
        return FullEquations(
            line=self._rest,
            loads=self._loads,
            variables=(*super().variables, "longitudinal_velocity", "longitudinal_slope"),
            damping=self.damping,
            gravity=self.gravity,
        )

    @property
    def _equations(self) -> Any:
        """The object whose formulas apply: the full equations, or else the reduced base class."""
        return self._full or super()

    @property
    def variables(self) -> tuple[str, ...]:  # type: ignore[override]
        return self._equations.variables

    @property
    def linear(self) -> bool:  # type: ignore[override]
        return self._full is None

    @property
    def has_source(self) -> bool:
        return self._equations.has_source or type(self).source is not OverheadLine.source

    def flux(self, u: State) -> list[Value]:
        return self._equations.flux(u)

    def speeds(self, u: State) -> tuple[Value, Value]:
        return self._equations.speeds(u)

    def waves(self, u: State) -> Waves:
        return self._equations.waves(u)

    def step_speed(self, u: State, fastest: Value, dx: Value) -> Value:
        return self._equations.step_speed(u, fastest, dx)

    def source(self, u: State) -> list[Value]:
        return self._equations.source(u)

    def integrands(self, u: State) -> tuple[Value, ...]:
        return self._equations.integrands(u)

    @formula
    def coefficients(self, now: Snapshot) -> Mapping[str, Value]:
        return self._equations.coefficients(now)

    @formula
    def tally(self, so_far: Mapping[str, Any], step: Step) -> Mapping[str, Any]:
        return self._equations.tally(so_far, step)

    def outputs(self, now: Snapshot) -> Mapping[str, tuple[tuple[str, ...], Any]]:
        return self._equations.outputs(now)

    def initial(self, problem: Problem) -> Array:
        if not (isinstance(problem.left, Suspension) and isinstance(problem.right, Suspension)):
            raise InputError(
                f"boundary: {self.title()} hangs from 'suspension'; leave the table out"
            )
        start, sags = problem.initial, list(self._rest.sags)
        if _is_nudge(start):
            start = self._nudged(start)
        sideways = Release(
            loops=start.loops, amplitude=start.lateral_amplitude, displacement=start.lateral
        )
        releases = [start, sideways]
        cells = np.concatenate([each.cells(problem, sags, metre=1.0) for each in releases])
        count = len(super().variables)
        if cells[count:].any():
            raise InputError('initial: a lateral displacement needs motion = "3d"')
        return self._equations._completed(problem, releases, cells[:count])

    def _nudged(self, nudge: LineRelease) -> LineRelease:
        """The default start: rest in still air, and in a wind the small displacement `NUDGE`."""
        if not (self.wind and self.wind.blows):
            return LineRelease()
        # Lifting a span by y on average lowers its tension H by EA m g y / H. With a deep sag, even
        # the small default displacement would slacken the line noticeably.
        line = self._rest
        stiffness = line.spans.stiffness if isinstance(line, Hanging) else line.stiffness
        drop = stiffness * np.max(line.mass) * self.gravity * NUDGE_MEAN / line.tension
        if drop <= SLACKENING * line.tension:
            return nudge
        # Add the mode sin(pi s), with the amplitude that makes the mean displacement zero.
        return attrs.evolve(nudge, amplitude=-np.pi / 2 * NUDGE_MEAN)

    def coordinates(self, problem: Problem) -> Mapping[str, tuple[tuple[str, ...], Any]]:
        starts, s = enumerate(self._loads.starts), problem.grid.faces
        distance = np.array([start + self._equations._reach(span, s) for span, start in starts])
        return {**super().coordinates(problem), "distance": (("span", "node"), distance)}

    def summary(self, problem: Problem, result: "xr.Dataset") -> Mapping[str, Any]:
        return findings.summary(self, result)

    def plot(self, result: "xr.Dataset", figure: "Figure") -> None:
        plots.overview(self, result, figure)


def _is_nudge(start: LineRelease) -> bool:
    """Whether `[initial]` holds the default displacement `NUDGE` and nothing else."""
    shape = start.displacement
    is_alone = start == LineRelease(displacement=shape)
    return is_alone and isinstance(shape, Function) and shape.written() == NUDGE
