"""The `inflow` boundary for shallow water: the given data where they can hold, else critical flow.

The state at the end lies on the wave curve of the one wave that joins it to the water inside. Along
that curve depth, velocity and discharge all rise, from the largest possible outflow to critical
inflow. A velocity v beside a celerity c is positive inward. On a plane, water that enters has the
given flow along the side, or none; water that leaves keeps its own.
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

#: The keys that prescribe the water's level, and those that prescribe its flow.
LEVELS, FLOWS = {"depth", "surface"}, {"discharge", "velocity"}


@own_end.register
def _open_water(model: ShallowWater, inflow: Inflow, problem: Problem, inward: int) -> Inflow:
    """An `OpenWater` boundary if the data are a level, a flow or both; otherwise `inflow`."""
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
    """A boundary that sets the flux through the end itself while all waves enter.

    A central numerical flux would add its own diffusion to the given inflow.
    """

    water: "OpenWater"
    #: Whether the flux of depth is set to the given discharge even when not all waves enter. Ghost
    #: cells of lower order than the reconstruction at the face would let in the wrong volume.
    meters: bool
    #: The highest bed that entering water must pass: that of the end or of the first cell. A higher
    #: bed in a ghost cell is no obstacle.
    crest: float
    #: The bed's fall per cell outward, if the bed must keep sloping under first-order ghost cells.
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
    """An inflow of shallow water that is given a level, a flow, or one of each."""

    model: ShallowWater
    inward: int
    #: The given level and flow through the end, and then any given flow along the side of a plane.
    data: dict[str, Function]
    sideways: dict[str, Function]
    #: The position of the end, a hair inside the domain; and in one dimension the bed's level
    #: there, from which a given depth is measured.
    edge: float
    sill: float | None

    @property
    def is_complete(self) -> bool:
        """Whether both a level and a flow are given."""
        return len(self.data) == 2

    @property
    def count(self) -> int:
        return len(self.data) + self.model.has_y_axis

    def _solved(self, end: End) -> BoundaryCondition:
        solved = Conditions.adapt(self, end)
        # `_Pouring` takes its flux from the data at the start of a step. If level and flow are both
        # given and vary in time, that would lower the order of a supercritical inflow.
        if self.is_complete and any(signal.uses("t") for signal in self.given.values()):
            return solved
        is_averaged = any(isinstance(each, FaceMean) for each in self.data.values())
        is_rough = _is_shallow(end) or is_averaged
        meters = self.data.keys() <= FLOWS and is_rough
        fall = fall_at(end) if self._is_a_rough_chute(end) else None
        crest = np.inf if self.sill is None else max(self.sill, float(initial_cells(end, 1)[0].bed))
        return _Pouring(**vars(solved), water=self, meters=meters, crest=crest, fall=fall)

    def _is_a_rough_chute(self, end: End) -> bool:
        """Whether supercritical water enters through first-order ghost cells on a rough slope.

        The bed must then keep sloping under the ghost cells. If it were level there, the first cell
        would feel friction but no slope, and would hold a spurious hydraulic jump.
        """
        is_uneven = np.ndim(end.fields["bed"]) > 0
        is_rough_bed = is_uneven and roughness(self.model)
        if not (self.is_complete and is_rough_bed and self._series_order(end) == 1):
            return False
        c, v = self.celerity_and_velocity(self.poured(initial_cells(end, 1)[0]))
        return anywhere(end, v > c) and everywhere(end, (v > c) | (c == 0))

    def _series_order(self, end: End) -> int:
        """The scheme's order, or 1 if the bed near the end varies by more than the depth.

        An end that starts dry may keep the full order, since `_at_end` judges the depth again at
        every step.
        """
        depths, _ = _depths_and_beds(end)
        # On a plane, a side that starts dry keeps the full order only if a flow is given. The level
        # that the water must rise above to enter is not known there, so a higher bed in a ghost
        # cell would hold back water of a given level.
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
        """The value of a given signal on the end itself, at the time of the state `u`."""
        return value_at(signal, self.model, moved_to(self.model, u, self.edge))

    def _sill(self, u: State) -> Value:
        """The level of the bed on the end itself."""
        if self.sill is not None:
            return self.sill
        return self.model.bed(moved_to(self.model, u, self.edge).position)

    def with_sideways(self, u: State, inner: State) -> State:
        """The state `u`, a depth and a discharge through the end, completed for a plane.

        Water that enters gets the given flow along the side, and water that leaves keeps the
        velocity along the side that `inner` has.
        """
        if not self.model.has_y_axis:
            return u
        (h, q), entering = u, 0.0
        for name, signal in self.sideways.items():
            entering = self._value(signal, u) * (h if name == "velocity" else h > 0)
        (own,) = self.model._flow_across(inner)
        return u.holding([h, q, np.where(self.inward * q > 0, entering, h * own)])

    def celerity_and_velocity(self, u: State) -> Water:
        """The celerity sqrt(g h) of a state, and its velocity into the grid."""
        h, velocity = self.model._flow(u)
        return np.sqrt(self.model.gravity * h), self.inward * velocity

    def _state(self, u: State, c: Value, v: Value) -> State:
        """The depth and the discharge of water with celerity c and inward velocity v."""
        h = c * c / self.model.gravity
        return u.holding([h, self.inward * h * v])

    def _depth_over(self, bed: Value, u: State) -> Value:
        """The depth of water over `bed` if its surface is at the given level."""
        if "depth" in self.data:
            return np.maximum(self._value(self.data["depth"], u) + (self._sill(u) - bed), 0.0)
        return np.maximum(self._value(self.data["surface"], u) - bed, 0.0)

    def _with_flow(self, u: State, h: Value) -> State:
        """The state of depth h that has the given velocity or discharge."""
        if "velocity" in self.data:
            return u.holding([h, h * self._value(self.data["velocity"], u)])
        return u.holding([h, self._value(self.data["discharge"], u)])

    def poured(self, u: State) -> State:
        """The state that enters if the water inside cannot influence it.

        It is the given state if both level and flow are given, and otherwise critical flow.
        """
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
        # Near a shore or a bore extrapolation is unreliable, so the state inside the end takes the
        # surface level and the velocity of the first cell.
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
        """The celerity and velocity on the wave curve of `inside` that match the given value.

        The second result says whether the value asks for more outflow than is possible. The water
        then leaves freely.
        """
        g, (c_inner, v_inner) = self.model.gravity, inside
        c_free, v_free = free_outflow(inside)
        most = c_free**2 * v_free
        # A supercritical outflow is not affected by a given level, unless that level exceeds the
        # depth behind a standing hydraulic jump, whose celerity is `c_jump`.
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
        """The ghost cells, with no negative depth and no velocity above |v| + c of the end's state.

        Otherwise a ghost cell that the bed leaves shallow would carry its discharge at a huge
        speed.
        """
        c, v = self.celerity_and_velocity(at_end)
        fastest = [each + c for each in (abs(v), *map(abs, self.model._flow_across(at_end)))]

        def slowed(u: State) -> State:
            h = np.maximum(u[0], 0.0)
            flows = zip(list(u)[1:], fastest, strict=True)
            return u.holding([h, *(np.clip(q, -h * most, h * most) for q, most in flows)])

        return list(map(slowed, ghosts))


def _depths_and_beds(end: End) -> tuple[Array, Array]:
    """The initial depths and the bed levels in the cells that the boundary reads, cell by cell."""
    cells = initial_cells(end, cells_needed(end, end.problem.order))
    return np.array([u[0] for u in cells]), np.array([u.bed for u in cells])


def _is_shallow(end: End) -> bool:
    """Whether the bed varies near the end by more than the least initial depth there."""
    depths, beds = _depths_and_beds(end)
    return anywhere(end, depths.min(axis=0) < np.ptp(beds, axis=0))
