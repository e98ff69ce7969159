"""The options and the formulas of shallow water."""

import functools
from collections.abc import Mapping
from typing import Annotated, Literal, Self

import attrs
import numpy as np

from fluxlab import (
    Function,
    Model,
    MovingFrame,
    Preparation,
    Problem,
    Profile,
    Reconstruction,
    State,
    StiffFriction,
    Supply,
    Value,
    Vector,
    Waves,
    Window,
    option,
    term,
)
from fluxlab_plugins.boundaries.end_series import spread
from fluxlab_plugins.models.exact import dam_break
from fluxlab_plugins.models.shallow_water.bed import has_tooth, higher_bed, raised
from fluxlab_plugins.models.shallow_water.friction import LAWS, Friction, check_roughness
from fluxlab_plugins.subclasses import redefines

#: A cell is not reconstructed if the depths around it differ by more than this factor.
SHORE = 100.0
#: Above this Froude number, flow over an uneven bed is reconstructed in a frame that moves with it.
TORRENT = 2.0


@attrs.frozen(slots=False, kw_only=True)
class WaterEquations(Model, StiffFriction, Supply, MovingFrame, Preparation):
    """h_t + div q = rain, and q_t + div(q u) + g h grad(h + bed) = -k |q| q."""

    variables = ("depth", "discharge")
    primitives = ("depth", "velocity")
    vectors = ("discharge", "velocity")

    parity = (1, -1)
    dries = True
    friction_is_along_axis = True
    defaults = {"grid": {"domain": [0.0, 1.0]}, "boundary": "outflow"}
    units = {"x": "m", "time": "s", "velocity": "m/s", "discharge": "m2/s"}
    units |= {"depth": "m", "surface": "m"}

    gravity: float = option("In m/s^2.", default=9.81, above=0)
    bed: Profile = option("The level of the bed, in m.", default=0.0, unit="m")
    dry: float = option("The depth below which water does not flow.", default=1e-10, above=0)
    _own_manning: Profile | None = option(
        "Manning's n, in s/m^(1/3).", default=None, key="manning", unit="s/m^(1/3)", at_least=0
    )
    _own_darcy: Profile | None = option(
        "Or Darcy and Weisbach's f.", default=None, key="darcy", unit="1", at_least=0
    )
    _own_chezy: Profile | None = option(
        "Or Chezy's C, in m^(1/2)/s.", default=None, key="chezy", unit="m^(1/2)/s", above=0
    )
    _own_rain: Annotated[Function, "x", "t"] | None = option(
        "In m/s.", default=None, key="rain", unit="m/s", at_least=0
    )
    _own_bed_step: Literal["hydrostatic", "energy"] = option(
        "What holds at a step in the bed: a hydrostatic force on it, or the flow's energy.",
        default="hydrostatic",
        key="bed_step",
    )

    def fields(self) -> Mapping[str, Function]:
        return {"bed": self.bed} | roughness(self)

    @property
    def has_friction(self) -> bool:
        return bool(roughness(self)) or redefines(self, "friction_force")

    def friction_force(self, u: State) -> Vector:
        return _friction(self).force(u)

    def friction_over_step(self, u: State, rate: Vector, explicit: Vector, dt: Value) -> Vector:
        return _friction(self).over_step(u, rate, explicit, dt)

    def prepared_for_run(self, problem: Problem, method: Reconstruction, end: float) -> Self:
        check_roughness(roughness(self), problem)
        return self

    def _flow(self, u: State) -> tuple[Value, Value]:
        """The depth and the velocity along the axis, both 0 where the depth is at most `dry`."""
        depth, discharge, *_ = u
        wet = depth > self.dry
        velocity = discharge / np.maximum(depth, self.dry)
        return np.where(wet, depth, 0.0), np.where(wet, velocity, 0.0)

    def _flow_across(self, u: State) -> list[Value]:
        """The velocity across the axis as a list: one value in two dimensions, and none in one."""
        return [self._flow(u.holding([u[0], each]))[1] for each in list(u)[2:]]

    def _whole_flow(self, u: State) -> list[Value]:
        """The depth and then each component of the velocity, all 0 where the bed is dry."""
        return [*self._flow(u), *self._flow_across(u)]

    def flux(self, u: State) -> tuple[Value, ...]:
        h, velocity = self._flow(u)
        discharge = np.where(h > 0, u[1], 0.0)
        carried = [discharge * v for v in self._flow_across(u)]
        return discharge, discharge * velocity + self.gravity / 2 * h**2, *carried

    def speeds(self, u: State) -> tuple[Value, Value]:
        h, velocity = self._flow(u)
        c = np.sqrt(self.gravity * h)
        return velocity - c, velocity + c

    @property
    def has_source(self) -> bool:
        has_own = self.bed.uses("x") or bool(self._own_rain or roughness(self))
        return has_own or redefines(self, "source")

    def source(self, u: State) -> Vector:
        h, velocity = self._flow(u)
        push = Vector([0.0, -self.gravity * h * u.bed_x, *(0.0 for _ in list(u)[2:])])
        if not self._own_rain:
            return push
        rain = self._own_rain(u.position, u.t)
        # Rain adds no momentum, but infiltration (negative rain) removes the momentum of the lost
        # water. `term` hides the velocity's derivatives, so that this loss does not limit the time
        # step.
        lost = (np.minimum(rain, 0.0) * term(v) for v in (velocity, *self._flow_across(u)))
        return push + Vector([rain, *lost])

    def waves(self, u: State) -> Waves:
        return self._waves(*self._whole_flow(u))

    def roe_waves(self, left: State, right: State) -> Waves:
        (h_l, *u_l), (h_r, *u_r) = self._whole_flow(left), self._whole_flow(right)
        a, b = (np.sqrt(np.maximum(h, 1e-100)) for h in (h_l, h_r))
        return self._waves((h_l + h_r) / 2, *(a * Vector(u_l) + b * Vector(u_r)) / (a + b))

    def _waves(self, h: Value, u: Value, *v: Value) -> Waves:
        """The left-going wave, the shear wave (in two dimensions), and the right-going wave."""
        c, zeros = np.sqrt(self.gravity * np.maximum(h, self.dry)), [0.0 for _ in v]
        return Waves(
            speeds=[u - c, *(u for _ in v), u + c],
            right=[[1.0, u - c, *v], *([0.0, 0.0, 1.0] for _ in v), [1.0, u + c, *v]],
            left=[
                [(u + c) / (2 * c), -1 / (2 * c), *zeros],
                *([-each, 0.0, 1.0] for each in v),
                [(c - u) / (2 * c), 1 / (2 * c), *zeros],
            ],
        )

    def riemann(self, left: State, right: State, xi: Value = 0.0) -> State:
        a, b = ((np.sqrt(self.gravity * h), v) for h, v in (self._flow(left), self._flow(right)))
        c, velocity = dam_break.sample(a, b, xi)
        sides = zip(self._flow_across(left), self._flow_across(right), strict=True)
        h, across = c * c / self.gravity, [np.where(velocity >= xi, *each) for each in sides]
        return left.holding([h, h * velocity, *(h * v for v in across)])

    def positive(self, u: State) -> Mapping[str, Value]:
        return {"depth": u[0]}

    def troubled(self, cells: Window[State]) -> Value:
        # Cells near a shore are not reconstructed, since a small error in the depth there is a
        # large error in the velocity.
        depths, *velocities = zip(*map(self._whole_flow, cells), strict=True)
        shallowest = functools.reduce(np.minimum, depths)
        thin = shallowest * SHORE <= spread(depths)
        for each in velocities:
            thin = thin | (spread(each) ** 2 > self.gravity * shallowest)
        return thin | has_tooth([u.bed for u in cells], shallowest) if self.bed.uses("x") else thin

    def datum(self, u: State) -> tuple[Value, ...]:
        return u.bed if self.bed.uses("x") else 0.0, *(0.0 for _ in list(u)[1:])

    def frame_velocity(self, u: State) -> Vector | None:
        # A limiter sees the bed's slope in the surface level but not in the discharge, and so
        # limits the two differently. In strongly supercritical flow, where the two waves nearly
        # coincide, that makes ripples grow. The moving frame takes off the velocity above `TORRENT`
        # times the celerity.
        if not self.bed.uses("x"):
            return None
        h, *velocity = self._whole_flow(u)
        calm = TORRENT * np.sqrt(self.gravity * h)
        return Vector(v - np.clip(v, -calm, calm) for v in velocity)

    def seen_from_frame(self, u: State, velocity: Vector) -> State:
        depth, *discharge = u
        return u.holding([depth, *Vector(discharge) - depth * velocity])

    def balance(self, left: State, right: State) -> tuple[State, State, Vector, Vector]:
        if not self.bed.uses("x"):
            return super().balance(left, right)
        bed, keeps_energy = higher_bed(left, right), self._own_bed_step == "energy"
        (left, on_left), (right, on_right) = (
            raised(self.gravity, u, self._whole_flow(u), other, bed, keeps_energy)
            for u, other in ((left, right), (right, left))
        )
        return left, right, on_left, on_right

    def conserved(self, primitives: State) -> tuple[Value, ...]:
        depth, *velocity = primitives
        return depth, *(depth * v for v in velocity)

    def derived(self, u: State) -> Mapping[str, Value]:
        _, *velocity = self._whole_flow(u)
        return self.by_component("velocity", velocity) | {"surface": u[0] + u.bed}

    def having(self, u: State, given: Mapping[str, Value]) -> State:
        discharge, velocity = (list(self.by_component(name, list(u)[1:])) for name in self.vectors)
        depth = u[0]
        if discharge[0] in given:  # A given discharge enters at no less than the critical depth.
            depth = np.maximum(depth, np.cbrt(given[discharge[0]] ** 2 / self.gravity))
        depth = given.get("depth", given["surface"] - u.bed if "surface" in given else depth)
        flows = zip(discharge, velocity, list(u)[1:], strict=True)
        discharges = [depth * given[v] if v in given else given.get(q, old) for q, v, old in flows]
        return u.holding([depth, *discharges])


def roughness(model: WaterEquations) -> dict[str, Function]:
    """The coefficient of each friction law that the case gives, keyed by the law's name."""
    return {law: given for law in LAWS if (given := getattr(model, f"_own_{law}"))}


def _friction(model: WaterEquations) -> Friction:
    return Friction(next(iter(roughness(model)), None), model.gravity, model.dry)
