"""The river model: a kinematic wave in a rectangular channel, with an optional flood plain."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import attrs
import numpy as np

from fluxlab import (
    Array,
    Function,
    InputError,
    Model,
    Problem,
    Profile,
    Snapshot,
    State,
    Step,
    Supply,
    Value,
    formula,
    option,
    plot,
    register,
    warn,
)
from fluxlab_plugins.boundaries.inflow import Inflow
from fluxlab_plugins.models.exact.premises import Solution
from fluxlab_plugins.models.exact.scalar_law import scalar_solution
from fluxlab_plugins.models.keys import at_most_one, require_positive_fields
from fluxlab_plugins.models.river import channel, flood, volumes
from fluxlab_plugins.subclasses import redefines

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


@attrs.frozen(kw_only=True)
class Flow:
    """The `[initial]` table of a river, which gives exactly one of these options."""

    area: Profile | None = option(
        "The wetted area, in m^2. 0 is a dry bed.", default=None, unit="m2", at_least=0
    )
    depth: Profile | None = option("In m, in place of area.", default=None, unit="m", at_least=0)
    discharge: Profile | None = option(
        "In m^3/s, in place of area.", default=None, unit="m3/s", at_least=0
    )
    steady: bool = option("The steady flow that the first inflows feed.", default=False)

    def __attrs_post_init__(self) -> None:
        at_most_one(self, "area", "depth", "discharge", "steady", required=True)


@register("river")
class River(Model, Supply):
    """A flood in a rectangular channel: A_t + Q(A, x)_x = side inflow, with Manning's Q.

    This is the kinematic wave (Lighthill and Whitham 1955), which has no backwater. Only the
    upstream end takes a condition: an `inflow` of area, depth or discharge.
    """

    variables = ("area",)
    Initial = Flow
    dries = True
    defaults = {"boundary": {"right": "outflow"}, "initial": {"steady": True}}
    units = {"x": "m", "time": "s", "area": "m2", "depth": "m", "discharge": "m3/s"} | flood.UNITS

    slope: Profile = option("The fall of the bed per length.", unit="1", above=0)
    manning: Profile = option("Manning's roughness n, in s/m^(1/3).", unit="s/m^(1/3)", above=0)
    width: Profile = option("The width of the channel, in m.", unit="m", above=0)
    plain: channel.FloodPlain | None = option("A flood plain.", default=None)
    side_inflow: Annotated[Function, "x", "t"] | None = option(
        "What joins along the way, in m^3/s per m. A table gives it along x.",
        default=None,
        unit="m2/s",
    )

    def fields(self) -> Mapping[str, Function]:
        own = {"slope": self.slope, "manning": self.manning, "width": self.width}
        if (plain := self.plain) is None:
            return own
        roughness = plain.manning or self.manning
        return own | {
            "plain_width": plain.width,
            "plain_bank": plain.bank,
            "plain_manning": roughness,
        }

    def flux(self, u: State) -> Value:
        return channel.discharge(u)

    def speeds(self, u: State) -> tuple[Value, Value]:
        speed = channel.celerity(u)
        return speed, speed

    def step_speed(self, u: State, fastest: Value, dx: Value) -> Value:
        if self.plain is None:
            return fastest
        # Waves slow down once the water spills onto the plain. The level may fall again within a
        # step, so the step allows for the faster waves of a channel that is just full.
        full = u.width * u.plain_bank * (1 - 1e-12)
        return np.maximum(fastest, channel.celerity(u.holding([np.minimum(u[0], full)])))

    def riemann(self, left: State, right: State) -> State:
        return left

    @property
    def has_source(self) -> bool:
        return self.side_inflow is not None

    def source(self, u: State) -> Value:
        return self.side_inflow(u.x, u.t) if self.side_inflow else 0.0

    def positive(self, u: State) -> Mapping[str, Value]:
        return {"area": u[0]}

    def derived(self, u: State) -> Mapping[str, Value]:
        return {"depth": channel.depth(u), "discharge": channel.discharge(u)}

    def outputs(self, now: Snapshot) -> Mapping[str, tuple[tuple[str, ...], Any]]:
        speed = np.broadcast_to(self.speeds(now.state)[1], now.u.shape[1:])[0]
        return {**super().outputs(now), "wave_speed": (("x",), speed)}

    def having(self, u: State, given: Mapping[str, Value]) -> State:
        ((name, value),) = given.items()
        if name.lower() == "discharge":
            return channel.carrying(u, value)
        return u.holding([channel.area(u, value) if name.lower() == "depth" else value])

    def initial_at(self, problem: Problem, x: Array) -> list[Value]:
        here = State([0.0], problem.place(x, problem.start))
        return list(self.having(here, self._given(problem, x)))

    def initial(self, problem: Problem) -> Array:
        if self.plain:
            keys = {"plain.bank": self.plain.bank, "plain.width": self.plain.width}
            keys |= {"plain.manning": self.plain.manning} if self.plain.manning else {}
            advice = "; where there is no plain, give it any width and a bank that no flood reaches"
            require_positive_fields(problem, advice, **keys)
        require_positive_fields(problem)
        if isinstance(problem.right, Inflow):
            raise InputError("boundary.right: a river's waves all run downstream; use 'outflow'")
        grid = problem.grid
        if problem.order > 1 or not (problem.initial.steady or problem.initial.discharge):
            return super().initial(problem)
        # At first order, the flux out of a cell is the discharge of its own mean cross-section.
        # Choosing each cell's area to carry the wanted discharge makes a steady flow exactly steady
        # on the grid.
        place = {name: grid.sample(function) for name, function in self.fields().items()}
        x = grid.faces[1:] if problem.initial.steady else grid.centres
        return np.array([self.having(State([0.0], place), self._given(problem, x))[0]])

    def _given(self, problem: Problem, x: Array) -> dict[str, Value]:
        """The quantity that sets the initial state, by name, with its values at x.

        For a steady start it is the discharge: the inflow plus all side inflow upstream of x.
        """
        flow, grid, side = problem.initial, problem.grid, self.side_inflow
        if not flow.steady:
            return {n: f(x) for n in ("area", "depth", "discharge") if (f := getattr(flow, n))}
        if not isinstance(problem.left, Inflow):
            raise InputError(
                "initial: a steady flow needs an 'inflow' at the left; or give an area"
            )
        fed = volumes.inflow(problem, problem.left, problem.start)
        joining = grid.sample(lambda x: side(x, problem.start)) if side else 0.0
        supply = fed + np.append(0, np.cumsum(joining * grid.sizes))
        # Where losses to the side exceed the supply, the river runs dry. That deficit is not
        # carried downstream: the flow starts again from the water that joins below the dry reach.
        owed = np.minimum.accumulate(np.minimum(supply, 0.0))
        cell = np.clip(np.searchsorted(grid.faces, x) - 1, 0, grid.cells - 1)
        return {"discharge": np.maximum(np.interp(x, grid.faces, supply) - owed[cell], 0.0)}

    def exact(self, problem: Problem) -> Solution | None:
        side, inlet = self.side_inflow, problem.left
        if not (side or any(field.uses("x") for field in self.fields().values())):
            return scalar_solution(problem)
        if redefines(self, "flux", "source") or redefines(inlet, "ghosts", "flux", "residuals"):
            return problem.unsolved("a plugin changes the river's equation or its inflow")
        constant = isinstance(inlet, Inflow) and not any(g.uses("t") for g in inlet.given.values())
        if not (constant and problem.initial.steady):
            why = "with a side inflow or a varying channel, only steady flow is solved"
            return problem.unsolved(why)
        if side and (side.uses("t") or side.uses("x")):
            return problem.unsolved("the side inflow varies")
        return lambda x, t: self.initial_at(problem, x)

    @formula
    def tally(self, so_far: Mapping[str, Any], step: Step) -> Mapping[str, Any]:
        last = step.now.state.map(lambda values: np.ravel(values)[-1])
        return flood.tally(so_far, step, channel.discharge(last))

    def summary(self, problem: Problem, result: "xr.Dataset") -> Mapping[str, Any]:
        figures = flood.summary({str(n): v.values for n, v in result.isel(time=-1).items()})
        figures |= volumes.balance(problem, self.side_inflow, result)
        if figures["arrival_time"] is not None and figures["peak_time"] >= result.time[-1] - 1e-9:
            warn("the discharge at the outlet is still rising at the end; run longer for its peak")
        return figures

    def plot(self, result: "xr.Dataset", figure: "Figure") -> None:
        figure.set_figheight(6)
        above, below = figure.subplots(2)
        for cell in np.linspace(0, result.sizes["x"] - 1, 4).round().astype(int):
            plot(result.isel(x=cell), variable="discharge", axes=above)
        plot(result, variable="depth", axes=below)
        for axes in (above, below):
            axes.legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
