"""What shallow water makes of an `inflow`: the data where they can hold, else critical flow.

The state at the end lies on the curve of the one wave that joins it to the water inside. Along
that curve depth, velocity and discharge all rise, from the most that can leave to critical inflow.
Velocities and discharges here are positive inward. On a plane, water that enters has the flow
along the side that is given, or none; water that leaves keeps its own.
"""

import attrs
import numpy as np

from fluxlab import (
    Array,
    BoundaryCondition,
    End,
    FaceMean,
    Function,
    InputError,
    Model,
    Problem,
    State,
    Value,
    Vector,
    Window,
)
from fluxlab_plugins.boundaries.conditions import AtEnd, Conditions, Solved
from fluxlab_plugins.boundaries.end_series import cells_needed, either, initial_cells, normal
from fluxlab_plugins.boundaries.inflow import Inflow, own_end
from fluxlab_plugins.boundaries.metering import over_step
from fluxlab_plugins.boundaries.side import anywhere, everywhere, moved_to, value_at
from fluxlab_plugins.models.exact.dam_break import Water, star_celerity, wave
from fluxlab_plugins.models.shallow_water.equations import roughness
from fluxlab_plugins.models.shallow_water.model import ShallowWater
from fluxlab_plugins.models.shallow_water.outflow import fall_at, sloping_on
from fluxlab_plugins.models.shallow_water.wave_curve import carrying, free_outflow
from fluxlab_plugins.subclasses import redefines

LEVELS, FLOWS = {"depth", "surface"}, {"discharge", "velocity"}


@own_end.register
def _open_water(model: ShallowWater, inflow: Inflow, problem: Problem, inward: int) -> Inflow:
    through, *along = model.by_component("", [0.0] * (1 + model.has_y_axis))
    data = {name.removesuffix(through): signal for name, signal in inflow.given.items()}
    sideways = {name: data.pop(name + a) for name in FLOWS for a in along if name + a in data}
    names = data.keys()
    if names == LEVELS:
        raise InputError("depth and surface say the same; give one, with a discharge or velocity")
    is_known = names and names <= LEVELS | FLOWS and not names >= FLOWS and not names >= LEVELS
    if redefines(model, "variables", "flux") or not is_known or len(sideways) > 1:
        return inflow
    ends = problem.grid.domain
    edge = float(ends[inward < 0] + 16 * inward * np.spacing(max(map(abs, ends))))
    return OpenWater(
        given=inflow.given,
        data=data,
        sideways=sideways,
        model=model,
        inward=inward,
        edge=edge,
        sill=None if model.has_y_axis else float(model.bed(edge)),
    )


@attrs.frozen(slots=False, kw_only=True)
class _Pouring(Solved):
    """An end that sets the flux itself while all waves enter. A central flux would add to it."""

    water: "OpenWater"
    #: Whether it sets a given flow's volume too. Ghosts of lower order than the face would leak.
    meters: bool
    #: The highest bed that water must pass to enter. That of a ghost cell uphill is no obstacle.
    crest: float
    #: The bed's fall outward, where the ghost cells must follow it though they are of first order.
    fall: Array | None = None

    def ghost_fields(self, end: End, fields: Array) -> Array:
        if self.fall is None:
            return super().ghost_fields(end, fields)
        return sloping_on(end, fields, self.fall)

    def flux(self, model: Model, flux: Value, inner: State) -> Value:
        water = self.water
        poured = water.poured(inner.holding(inner, bed=np.minimum(inner.bed, self.crest)))
        poured = water.with_sideways(poured, inner)
        (c, v), (c_inner, v_inner) = map(water.celerity_and_velocity, (poured, inner))
        swept_in = (c > 0) & (v_inner - 2 * c_inner >= -c)
        if water.is_complete:
            swept_in = swept_in & (v >= c)
        flux = Vector(np.where(swept_in, model.flux(poured), flux))
        if self.meters:
            asked = over_step(lambda u: water._with_flow(u, u[0])[1], inner, self.order)
            c_free, v_free = free_outflow((c_inner, v_inner))
            can_be_met = water.model.gravity * water.inward * asked >= c_free**2 * v_free
            flux = Vector([np.where(can_be_met, asked, flux[0]), *list(flux)[1:]])
        return flux


@attrs.frozen(slots=False, kw_only=True)
class OpenWater(Inflow):
    model: ShallowWater
    inward: int
    #: What is given of the level and the flow through the end, and of any flow along it.
    data: dict[str, Function]
    sideways: dict[str, Function]
    #: Where the end is; and on a line its bed, which a given depth is measured from.
    edge: float
    sill: float | None

    @property
    def is_complete(self) -> bool:
        return len(self.data) == 2

    @property
    def count(self) -> int:
        return len(self.data) + self.model.has_y_axis

    def _solved(self, end: End) -> BoundaryCondition:
        solved = Conditions.adapt(self, end)
        # A flux is set at the start of its step, so data that vary would cost a stream its order.
        if self.is_complete and any(signal.uses("t") for signal in self.given.values()):
            return solved
        is_rough = _is_shallow(end) or any(
            isinstance(each, FaceMean) for each in self.data.values()
        )
        meters = self.data.keys() <= FLOWS and is_rough
        fall = fall_at(end) if self._is_a_rough_chute(end) else None
        crest = np.inf if self.sill is None else max(self.sill, float(initial_cells(end, 1)[0].bed))
        return _Pouring(**vars(solved), water=self, meters=meters, crest=crest, fall=fall)

    def _is_a_rough_chute(self, end: End) -> bool:
        """Below a level bed the first cell would feel friction and no slope, and hold a jump."""
        is_uneven = np.ndim(end.fields["bed"]) > 0
        if not (
            self.is_complete
            and roughness(self.model)
            and is_uneven
            and self._series_order(end) == 1
        ):
            return False
        c, v = self.celerity_and_velocity(self.poured(initial_cells(end, 1)[0]))
        return anywhere(end, v > c) and everywhere(end, (v > c) | (c == 0))

    def _series_order(self, end: End) -> int:
        """The scheme's order, or 1 where the grid does not resolve the depth near the end.

        A dry start says nothing of the depth to come, which `_at_end` judges at every step.
        """
        depths, _ = _depths_and_beds(end)
        # On a plane no `crest` is known, and a ghost cell uphill would hold a given level back.
        flows = self.data.keys() <= FLOWS
        can_wait = flows if self.model.has_y_axis else not self.is_complete
        waits = can_wait and everywhere(end, depths <= self.model.dry)
        return 1 if _is_shallow(end) and not waits else end.problem.order

    def _unmet(self, inner: State) -> str | None:
        if not self.data.keys() <= FLOWS or (inner[0] > self.model.dry).any():
            return None
        ((name, signal),) = self.data.items()
        flow = self.inward * self._value(signal, inner)
        if np.any(flow > 0) or not np.any(flow < 0):
            return None
        return (
            f"the {name} leads out of the grid, and the bed there is dry, so none flows. Its sign "
            f"is along {normal(self.model)}: to let water in here, make it "
            f"{'positive' if self.inward > 0 else 'negative'}, for a table with "
            f'unit = "-1 {self.model.units[name]}"'
        )

    def _value(self, signal: Function, u: State) -> Value:
        return value_at(signal, self.model, moved_to(self.model, u, self.edge))

    def _sill(self, u: State) -> Value:
        if self.sill is not None:
            return self.sill
        return self.model.bed(moved_to(self.model, u, self.edge).position)

    def with_sideways(self, u: State, inner: State) -> State:
        """A depth and a discharge through the end, with the discharge along the side of a plane."""
        if not self.model.has_y_axis:
            return u
        (h, q), entering = u, 0.0
        for name, signal in self.sideways.items():
            entering = self._value(signal, u) * (h if name == "velocity" else h > 0)
        (own,) = self.model._flow_across(inner)
        return u.holding([h, q, np.where(self.inward * q > 0, entering, h * own)])

    def celerity_and_velocity(self, u: State) -> Water:
        h, velocity = self.model._flow(u)
        return np.sqrt(self.model.gravity * h), self.inward * velocity

    def _state(self, u: State, c: Value, v: Value) -> State:
        h = c * c / self.model.gravity
        return u.holding([h, self.inward * h * v])

    def _depth_over(self, bed: Value, u: State) -> Value:
        """The depth at which the given level stands above a bed."""
        if "depth" in self.data:
            return np.maximum(self._value(self.data["depth"], u) + (self._sill(u) - bed), 0.0)
        return np.maximum(self._value(self.data["surface"], u) - bed, 0.0)

    def _with_flow(self, u: State, h: Value) -> State:
        if "velocity" in self.data:
            return u.holding([h, h * self._value(self.data["velocity"], u)])
        return u.holding([h, self._value(self.data["discharge"], u)])

    def poured(self, u: State) -> State:
        """What enters if the water inside has no say: critical flow, unless all is given."""
        g = self.model.gravity
        if self.is_complete:
            return self._with_flow(u, self._depth_over(self._sill(u), u))
        ((name, signal),) = self.data.items()
        if name in LEVELS:
            h = self._depth_over(np.maximum(self._sill(u), u.bed), u)
            return u.holding([h, self.inward * h * np.sqrt(g * h)])
        flow = np.maximum(self.inward * self._value(signal, u), 0.0)
        h = flow**2 / g if name == "velocity" else np.cbrt(flow**2 / g)
        return u.holding([h, self.inward * (h * flow if name == "velocity" else flow)])

    def _at_end(self, model: Model, inner: State, cells: list[State]) -> AtEnd:
        if self.is_complete:
            poured, level = self.poured(inner), self._depth_over(inner.bed, inner)
            c, v = self.celerity_and_velocity(poured)
            u = self.with_sideways(either(v > c, poured, self._with_flow(inner, level)), inner)
            return AtEnd(u, [Vector([1.0, 0.0]), Vector([0.0, 1.0])], u[0] > 0)
        # Beside a shore or a bore, the first cell's level and velocity are all that is known.
        first, rough = cells[0], model.troubled(Window([inner, *cells]))
        c_first, v_first = self.celerity_and_velocity(first)
        h = np.maximum(first[0] + (first.bed - inner.bed), 0.0) * (c_first > 0)
        along = (h * v for v in self.model._flow_across(first))
        inner = either(rough, inner.holding([h, self.inward * h * v_first, *along]), inner)

        inside = self.celerity_and_velocity(inner)
        (c, v), sets_nothing = self._on_the_wave_curve(inner, inside)
        too_fast = (v > c) | (inside[0] == 0)
        u = either(too_fast, self.poured(inner), self._state(inner, c, v))
        u = either(sets_nothing, self._state(inner, *free_outflow(inside)), u)
        regular = np.logical_not(rough | too_fast | sets_nothing)
        return AtEnd(self.with_sideways(u, inner), [Vector([1.0, self.inward * (v + c)])], regular)

    def _on_the_wave_curve(self, u: State, inside: Water) -> tuple[Water, Value]:
        """The state that has the given value, and whether that asks for more than can leave."""
        g, (c_inner, v_inner) = self.model.gravity, inside
        c_free, v_free = free_outflow(inside)
        most = c_free**2 * v_free
        # A fast stream leaves untouched, unless the level reaches that of a standing jump.
        c_jump = np.sqrt(c_free * (np.sqrt(c_free**2 + 8 * v_free**2) - c_free) / 2)
        ((name, signal),) = self.data.items()
        if name in LEVELS:
            c = np.sqrt(g * self._depth_over(u.bed, u))
            return (c, v_inner + wave(c_inner, c)[0]), c <= c_jump
        flow = self.inward * self._value(signal, u)
        if name == "velocity":
            c = star_celerity((c_inner, 2 * flow - v_inner), inside)
            return (c, flow), (flow <= 0) & (flow * c_jump**2 <= most)
        c = carrying(inside, g * flow)
        return (c, g * flow / c**2), g * flow <= most

    def _admissible(self, model: Model, ghosts: list[State], at_end: State) -> list[State]:
        """A ghost cell that the bed leaves shallow or dry must not be the faster for it."""
        c, v = self.celerity_and_velocity(at_end)
        fastest = [each + c for each in (abs(v), *map(abs, self.model._flow_across(at_end)))]

        def slowed(u: State) -> State:
            h = np.maximum(u[0], 0.0)
            flows = zip(list(u)[1:], fastest, strict=True)
            return u.holding([h, *(np.clip(q, -h * most, h * most) for q, most in flows)])

        return list(map(slowed, ghosts))


def _depths_and_beds(end: End) -> tuple[Array, Array]:
    """At the start, in the cells that the end reads."""
    cells = initial_cells(end, cells_needed(end, end.problem.order))
    return np.array([u[0] for u in cells]), np.array([u.bed for u in cells])


def _is_shallow(end: End) -> bool:
    """Whether the bed varies by more than the depth there."""
    depths, beds = _depths_and_beds(end)
    return anywhere(end, depths.min(axis=0) < np.ptp(beds, axis=0))
