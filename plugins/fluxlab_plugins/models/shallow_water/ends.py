"""What shallow water makes of an `inflow`: the data where they can hold, else critical flow.

The state at the end lies on the curve of the one wave that joins it to the water inside. Along
that curve depth, velocity and discharge all rise, from the most that can leave to critical inflow.
Velocities and discharges here are positive inward.
"""

import attrs
import numpy as np

from fluxlab import BoundaryCondition, End, InputError, Model, Problem, State, Value, Vector, Window
from fluxlab_plugins.boundaries.conditions import AtEnd, Conditions, Solved
from fluxlab_plugins.boundaries.end_series import cells_needed, either, initial_cells
from fluxlab_plugins.boundaries.inflow import Inflow, own_end
from fluxlab_plugins.models.exact.dam_break import Water, star_celerity, wave
from fluxlab_plugins.models.shallow_water.model import ShallowWater
from fluxlab_plugins.subclasses import redefines

NEWTON_STEPS = 2
LEVELS, FLOWS = {"depth", "surface"}, {"discharge", "velocity"}


@own_end.register
def _open_water(model: ShallowWater, inflow: Inflow, problem: Problem, inward: int) -> Inflow:
    names = inflow.given.keys()
    if redefines(model, "variables", "flux") or names == FLOWS or not names <= LEVELS | FLOWS:
        return inflow
    if names == LEVELS:
        raise InputError("depth and surface say the same; give one, with a discharge or velocity")
    ends = problem.grid.domain
    just_inside = ends[inward < 0] + 16 * inward * np.spacing(max(map(abs, ends)))
    sill = float(model.bed(just_inside))
    return OpenWater(given=inflow.given, model=model, inward=inward, sill=sill)


@attrs.frozen(slots=False, kw_only=True)
class _Pouring(Solved):
    """An end that sets the flux itself while all waves enter. A central flux would add to it."""

    water: "OpenWater"
    #: Whether it sets a given flow's volume too. Ghosts of lower order than the face would leak.
    meters: bool

    def flux(self, model: Model, flux: Value, inner: State) -> Value:
        water = self.water
        poured = water.poured(inner)
        (c, v), (c_inner, v_inner) = map(water.celerity_and_velocity, (poured, inner))
        swept_in = (c > 0) & (v_inner - 2 * c_inner >= -c)
        if water.count == 2:
            swept_in = swept_in & (v >= c)
        if self.meters:
            asked = water._with_flow(inner, inner[0])[1]
            c_free, v_free = _free_outflow((c_inner, v_inner))
            can_be_met = water.model.gravity * water.inward * asked >= c_free**2 * v_free
            flux = Vector([np.where(can_be_met, asked, flux[0]), flux[1]])
        return np.where(swept_in, model.flux(poured), flux)


@attrs.frozen(slots=False, kw_only=True)
class OpenWater(Inflow):
    model: ShallowWater
    inward: int
    #: The bed at the end itself, which a given depth is measured from.
    sill: float

    def _solved(self, end: End) -> BoundaryCondition:
        solved = Conditions.adapt(self, end)
        # A flux is set at the start of its step, so data that vary would cost a stream its order.
        if self.count == 2 and any(signal.uses("t") for signal in self.given.values()):
            return solved
        meters = self.given.keys() <= FLOWS and self._order(end) < end.problem.order
        return _Pouring(**vars(solved), water=self, meters=meters)

    def _order(self, end: End) -> int:
        """The scheme's order, or 1 where the grid does not resolve the depth near the end."""
        order = end.problem.order
        cells = initial_cells(end, cells_needed(end, order))
        return 1 if min(u[0] for u in cells) < np.ptp([u.bed for u in cells]) else order

    def celerity_and_velocity(self, u: State) -> Water:
        h, velocity = self.model._flow(u)
        return np.sqrt(self.model.gravity * h), self.inward * velocity

    def _state(self, u: State, c: Value, v: Value) -> State:
        h = c * c / self.model.gravity
        return u.holding([h, self.inward * h * v])

    def _depth_over(self, bed: Value, t: Value) -> Value:
        """The depth at which the given level stands above a bed."""
        if "depth" in self.given:
            return np.maximum(self.given["depth"](t) + (self.sill - bed), 0.0)
        return np.maximum(self.given["surface"](t) - bed, 0.0)

    def _with_flow(self, u: State, h: Value) -> State:
        if "velocity" in self.given:
            return u.holding([h, h * self.given["velocity"](u.t)])
        return u.holding([h, self.given["discharge"](u.t)])

    def poured(self, u: State) -> State:
        """What enters if the water inside has no say: critical flow, unless all is given."""
        g = self.model.gravity
        if self.given.keys() & LEVELS:
            if self.count == 2:
                return self._with_flow(u, self._depth_over(self.sill, u.t))
            h = self._depth_over(np.maximum(self.sill, u.bed), u.t)
            return u.holding([h, self.inward * h * np.sqrt(g * h)])
        ((name, signal),) = self.given.items()
        flow = np.maximum(self.inward * signal(u.t), 0.0)
        h = flow**2 / g if name == "velocity" else np.cbrt(flow**2 / g)
        return u.holding([h, self.inward * (h * flow if name == "velocity" else flow)])

    def _at_end(self, model: Model, inner: State, cells: list[State]) -> AtEnd:
        if self.count == 2:
            poured, level = self.poured(inner), self._depth_over(inner.bed, inner.t)
            c, v = self.celerity_and_velocity(poured)
            u = either(v > c, poured, self._with_flow(inner, level))
            return AtEnd(u, [Vector([1.0, 0.0]), Vector([0.0, 1.0])], u[0] > 0)
        # Beside a shore or a bore, the first cell's level and velocity are all that is known.
        first, rough = cells[0], model.troubled(Window([inner, *cells]))
        c_first, v_first = self.celerity_and_velocity(first)
        h = np.maximum(first[0] + (first.bed - inner.bed), 0.0) * (c_first > 0)
        inner = either(rough, inner.holding([h, self.inward * h * v_first]), inner)

        inside = self.celerity_and_velocity(inner)
        (c, v), sets_nothing = self._on_the_wave_curve(inner, inside)
        too_fast = (v > c) | (inside[0] == 0)
        u = either(too_fast, self.poured(inner), self._state(inner, c, v))
        u = either(sets_nothing, self._state(inner, *_free_outflow(inside)), u)
        regular = np.logical_not(rough | too_fast | sets_nothing)
        return AtEnd(u, [Vector([1.0, self.inward * (v + c)])], regular)

    def _on_the_wave_curve(self, u: State, inside: Water) -> tuple[Water, Value]:
        """The state that has the given value, and whether that asks for more than can leave."""
        g, (c_inner, v_inner) = self.model.gravity, inside
        c_free, v_free = _free_outflow(inside)
        most = c_free**2 * v_free
        # A fast stream leaves untouched, unless the level reaches that of a standing jump.
        c_jump = np.sqrt(c_free * (np.sqrt(c_free**2 + 8 * v_free**2) - c_free) / 2)
        if self.given.keys() & LEVELS:
            c = np.sqrt(g * self._depth_over(u.bed, u.t))
            return (c, v_inner + wave(c_inner, c)[0]), c <= c_jump
        ((name, signal),) = self.given.items()
        flow = self.inward * signal(u.t)
        if name == "velocity":
            c = star_celerity((c_inner, 2 * flow - v_inner), inside)
            return (c, flow), (flow <= 0) & (flow * c_jump**2 <= most)
        c = _carrying(inside, g * flow)
        return (c, g * flow / c**2), g * flow <= most

    def _admissible(self, model: Model, ghosts: list[State], at_end: State) -> list[State]:
        """A ghost cell that the bed leaves shallow or dry must not be the faster for it."""
        c, v = self.celerity_and_velocity(at_end)
        depths = (np.maximum(u[0], 0.0) for u in ghosts)
        return [
            u.holding([h, np.clip(u[1], -(most := h * (abs(v) + c)), most)])
            for u, h in zip(ghosts, depths, strict=True)
        ]


def _free_outflow(inside: Water) -> Water:
    """The most that can leave: critical flow, or the stream itself if it is faster."""
    c_inner, v_inner = inside
    invariant = v_inner - 2 * c_inner
    c = np.clip(-invariant / 3, 0.0, c_inner)
    return c, invariant + 2 * c


def _carrying(inside: Water, gq: Value) -> Value:
    """The celerity on the wave curve at which g times the discharge is `gq`."""
    c_inner, v_inner = inside
    # In the depth, that curve is within a few per cent of a parabola, for fans and bores alike.
    slope, rise = v_inner + c_inner, gq / c_inner**2 - v_inner
    root = np.sqrt(np.maximum(slope**2 + 3 * c_inner * rise, 0.0))
    c = np.sqrt(c_inner * (c_inner + 2 * (root - slope) / 3))
    for _ in range(NEWTON_STEPS):
        change, steepness = wave(c_inner, c)
        v = v_inner + change
        c = c - (c * v - gq / c) / np.maximum(2 * v + c * steepness, 1e-6 * c)
    return c
