from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fluxlab import (
    Array,
    InputError,
    Problem,
    Profile,
    State,
    Step,
    Value,
    Waves,
    axis_label,
    formula,
    option,
    plot,
    register,
    warn,
)
from fluxlab_plugins.boundaries.pipe import Reservoir, Valve
from fluxlab_plugins.models.keys import at_most_one
from fluxlab_plugins.models.linear_system import LinearSystem

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

#: The standard atmospheric pressure, in Pa.
ATMOSPHERE = 101_325.0


@attrs.frozen(kw_only=True)
class PipeFlow:
    """The `[initial]` table of the water-hammer model."""

    velocity: Profile | None = option(
        "In m/s. By default the water is still.", default=None, unit="m/s"
    )
    discharge: Profile | None = option("In m^3/s, in place of velocity.", default=None, unit="m3/s")
    pressure: Profile | None = option(
        "In Pa. By default the reservoir's, less the friction of a steady flow.",
        default=None,
        unit="Pa",
    )

    def __attrs_post_init__(self) -> None:
        at_most_one(self, "velocity", "discharge")


@register("water-hammer")
class WaterHammer(LinearSystem):
    """Pressure waves in a level pipe, with Darcy-Weisbach friction (Guinot 2010).

    p_t + (rho c^2 / A) Q_x = 0 and Q_t + (A / rho) p_x = -f Q |Q| / (2 D A). Pressures are above
    the atmosphere's. Without friction the exact solution is known.
    """

    variables = ("pressure", "discharge")
    Initial = PipeFlow
    parity = (1, -1)
    defaults = {"scheme": "muscl:characteristic=true"}
    units = {"x": "m", "time": "s", "discharge": "m3/s", "velocity": "m/s", "period": "s"}
    units |= dict.fromkeys(("pressure", "peak_pressure", "lowest_pressure", "joukowsky_rise"), "Pa")
    units |= {"peak_time": "s", "lowest_time": "s", "peak_position": "m", "lowest_position": "m"}

    wave_speed: float = option("c, in m/s.", default=1000.0, above=0)
    diameter: float = option("D, in m.", default=0.5, above=0)
    density: float = option("rho, in kg/m^3.", default=1000.0, above=0)
    friction: float = option("The Darcy factor f.", default=0.0, at_least=0)
    vapour_pressure: float = option(
        "Absolute, in Pa; water's at 20 °C.", default=2339.0, at_least=0
    )

    @property
    def area(self) -> Value:
        return np.pi * self.diameter**2 / 4

    @property
    def impedance(self) -> Value:
        return self.density * self.wave_speed / self.area

    def flux(self, u: State) -> tuple[Value, Value]:
        pressure, discharge = u
        return self.wave_speed * self.impedance * discharge, self.area / self.density * pressure

    def speeds(self, u: State) -> tuple[Value, Value]:
        return -self.wave_speed, self.wave_speed

    def waves(self, u: State) -> Waves:
        z = self.impedance
        return Waves(self.speeds(u), [[1.0, -1 / z], [1.0, 1 / z]], [[0.5, -z / 2], [0.5, z / 2]])

    @property
    def has_source(self) -> bool:
        return bool(self.friction > 0)

    def source(self, u: State) -> tuple[Value, Value]:
        return 0.0, -self.friction / (2 * self.diameter * self.area) * u[1] * abs(u[1])

    def derived(self, u: State) -> Mapping[str, Value]:
        return {"velocity": u[1] / self.area}

    def initial_at(self, problem: Problem, x: Array) -> tuple[Value, Value]:
        flow = problem.initial
        discharge = flow.discharge(x) if flow.discharge else 0.0
        discharge = self.area * flow.velocity(x) if flow.velocity else discharge
        if flow.pressure:
            return flow.pressure(x), discharge
        gradient = self.density / self.area * self.source(State([0.0, discharge]))[1]
        for end, boundary in zip(problem.grid.domain, (problem.left, problem.right), strict=True):
            if isinstance(boundary, Reservoir):
                return boundary.pressure(problem.start) + gradient * (x - end), discharge
        raise InputError("initial: pressure is missing; give it, or put a 'reservoir' at one end")

    def can_follow(self, boundary: Any) -> bool:
        return isinstance(boundary, Reservoir | Valve) or super().can_follow(boundary)

    def entering(self, problem: Problem, boundary: Any, k: int, t: Value, arriving: Value) -> Value:
        if not isinstance(boundary, Reservoir | Valve):
            return super().entering(problem, boundary, k, t, arriving)
        inward, waves = 1 if k else -1, self.waves(State([0.0, 0.0]))
        boundary = boundary.fitted(problem, inward) if isinstance(boundary, Valve) else boundary
        inner = State(waves.join([arriving, 0.0][::inward]), {"t": t})
        return waves.split(boundary.guess(self, inner, inward))[k]

    @formula
    def tally(self, so_far: Mapping[str, Any], step: Step) -> Mapping[str, Any]:
        """Record the highest and the lowest pressure so far, with the time and position of each."""
        now, pressure, x = dict(so_far), step.now.u[0, 0], step.now.place["x"]
        for name, sign, cell in (("peak", 1, pressure.argmax()), ("lowest", -1, pressure.argmin())):
            record = so_far.get(f"{name}_pressure", -sign * np.inf)
            found = {"pressure": pressure[cell], "time": step.now.t, "position": x[cell]}
            # A record must be beaten by more than round-off, or its time and position would wander
            # along a plateau of constant pressure.
            is_new = sign * (pressure[cell] - record) > 1e-9 * abs(pressure[cell])
            for what, value in found.items():
                key = f"{name}_{what}"
                now[key] = np.where(is_new, value, so_far.get(key, value))
        return now

    def summary(self, problem: Problem, result: "xr.Dataset") -> Mapping[str, Any]:
        names = [f"{a}_{b}" for a in ("peak", "lowest") for b in ("pressure", "time", "position")]
        figures = {name: float(result[name][-1]) for name in names}
        if figures["lowest_pressure"] + ATMOSPHERE < self.vapour_pressure:
            warn(
                f"the pressure falls below the vapour pressure, to "
                f"{figures['lowest_pressure']:.4g} Pa at x = {figures['lowest_position']:.4g} m; "
                "the column would part, which is not modelled, "
                "and the surge that follows may be higher than this run's"
            )
        a, b = problem.grid.domain
        return figures | {
            "joukowsky_rise": self.impedance * float(abs(result.discharge[0]).max()),
            "period": 4 * (b - a) / self.wave_speed,
        }

    def plot(self, result: "xr.Dataset", figure: "Figure") -> None:
        figure.set_figheight(6)
        above, below = figure.subplots(2)
        for cell in (-1, result.sizes["x"] // 2):
            plot(result.isel(x=cell), variable="pressure", axes=above)
        below.plot(result.x, result.pressure.max("time"), label="highest")
        below.plot(result.x, result.pressure[0], label="at the start")
        below.plot(result.x, result.pressure.min("time"), label="lowest")
        known = [*map(result.attrs.get("exact_at", lambda t: None), result.time.values)]
        if all(each is not None for each in known):
            true = np.array([each.pressure for each in known])
            thin = {"c": "black", "lw": 0.8, "ls": "--"}
            below.plot(known[0].x, true.max(axis=0), label="exact solution", **thin)
            below.plot(known[0].x, true.min(axis=0), **thin)
        boiling = self.vapour_pressure - ATMOSPHERE
        below.axhline(boiling, color="black", linestyle=":", label="vapour pressure")
        below.set(xlabel=axis_label(result.x), ylabel=axis_label(result.pressure))
        for axes in (above, below):
            axes.legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
