import functools
from collections.abc import Mapping

import numpy as np

from fluxlab import (
    Array,
    Function,
    Model,
    Problem,
    Profile,
    Series,
    State,
    Value,
    Vector,
    Waves,
    Window,
    option,
    register,
    term,
)
from fluxlab_plugins.boundaries.end_series import spread
from fluxlab_plugins.models.exact import dam_break
from fluxlab_plugins.models.exact.premises import Solution
from fluxlab_plugins.models.shallow_water import solutions, start

#: A cell is not reconstructed if the depths around it differ by more than this factor.
SHORE = 100.0


@register("shallow-water")
class ShallowWater(Model):
    """The shallow-water equations over a bed, which may fall dry.

    Still water stays still under every scheme, by hydrostatic reconstruction (Audusse et al. 2004).
    Riemann problems on a flat bed, and steady subcritical flows, are solved exactly.
    """

    variables = ("depth", "discharge")
    primitives = ("depth", "velocity")
    Initial = start.Water
    parity = (1, -1)
    dries = True
    defaults = {"grid": {"domain": [0.0, 1.0]}, "boundary": "outflow"}
    units = {"x": "m", "time": "s", "velocity": "m/s", "discharge": "m2/s"} | dict.fromkeys(
        ("depth", "surface"), "m"
    )

    gravity: float = option("In m/s^2.", default=9.81, above=0)
    bed: Profile = option("The level of the bed, in m.", default=0.0, unit="m")
    dry: float = option("The depth below which water does not flow.", default=1e-10, above=0)

    def fields(self) -> Mapping[str, Function]:
        return {"bed": self.bed}

    def _flow(self, u: State) -> tuple[Value, Value]:
        """The depth and the velocity of the water that can move."""
        depth, discharge = u
        wet = depth > self.dry
        return np.where(wet, depth, 0.0), np.where(
            wet, discharge / np.maximum(depth, self.dry), 0.0
        )

    def flux(self, u: State) -> tuple[Value, Value]:
        h, velocity = self._flow(u)
        discharge = np.where(h > 0, u[1], 0.0)
        return discharge, discharge * velocity + self.gravity / 2 * h**2

    def speeds(self, u: State) -> tuple[Value, Value]:
        h, velocity = self._flow(u)
        c = np.sqrt(self.gravity * h)
        return velocity - c, velocity + c

    @property
    def has_source(self) -> bool:
        return self.bed.uses("x") or type(self).source is not ShallowWater.source

    def source(self, u: State) -> tuple[Value, Value]:
        return 0.0, -self.gravity * self._flow(u)[0] * u.bed_x

    def waves(self, u: State) -> Waves:
        return self._waves(*self._flow(u))

    def roe_waves(self, left: State, right: State) -> Waves:
        (h_l, u_l), (h_r, u_r) = self._flow(left), self._flow(right)
        a, b = (np.sqrt(np.maximum(h, 1e-100)) for h in (h_l, h_r))
        return self._waves((h_l + h_r) / 2, (a * u_l + b * u_r) / (a + b))

    def _waves(self, h: Value, u: Value) -> Waves:
        c = np.sqrt(self.gravity * np.maximum(h, self.dry))
        left = [[(u + c) / (2 * c), -1 / (2 * c)], [(c - u) / (2 * c), 1 / (2 * c)]]
        return Waves([u - c, u + c], [[1.0, u - c], [1.0, u + c]], left)

    def riemann(self, left: State, right: State, xi: Value = 0.0) -> State:
        a, b = ((np.sqrt(self.gravity * h), v) for h, v in (self._flow(left), self._flow(right)))
        c, velocity = dam_break.sample(a, b, xi)
        return left.holding([c * c / self.gravity, c * c / self.gravity * velocity])

    def positive(self, u: State) -> Mapping[str, Value]:
        return {"depth": u[0]}

    def troubled(self, cells: Window[State]) -> Value:
        # At a shore a small error in depth is a large one in velocity.
        depths, velocities = zip(*map(self._flow, cells), strict=True)
        shallowest = functools.reduce(np.minimum, depths)
        thin = shallowest * SHORE <= spread(depths)
        return thin | (spread(velocities) ** 2 > self.gravity * shallowest)

    def datum(self, u: State) -> tuple[Value, Value]:
        return u.bed if self.bed.uses("x") else 0.0, 0.0

    def balance(self, left: State, right: State) -> tuple[State, State, Vector, Vector]:
        if not self.bed.uses("x"):
            return super().balance(left, right)
        bed = _higher_bed(left, right)

        def raised(u: State) -> tuple[State, Vector]:
            h, velocity = self._flow(u)
            above = np.maximum(h + (u.bed - bed), 0.0)
            push = self.gravity / 2 * (h**2 - above**2)
            return u.holding([above, above * velocity], bed=bed), Vector([0.0, push])

        (left, on_left), (right, on_right) = raised(left), raised(right)
        return left, right, on_left, on_right

    def conserved(self, primitives: State) -> tuple[Value, Value]:
        depth, velocity = primitives
        return depth, depth * velocity

    def derived(self, u: State) -> Mapping[str, Value]:
        return {"velocity": self._flow(u)[1], "surface": u[0] + u.bed}

    def having(self, u: State, given: Mapping[str, Value]) -> State:
        discharge = given.get("discharge", u[1])
        # What is poured onto a dry bed comes in at the critical depth.
        usual = (
            np.maximum(u[0], np.cbrt(discharge**2 / self.gravity)) if "discharge" in given else u[0]
        )
        depth = given.get("depth", given["surface"] - u.bed if "surface" in given else usual)
        return u.holding([depth, depth * given["velocity"] if "velocity" in given else discharge])

    def initial_at(self, problem: Problem, x: Array) -> tuple[Value, Value]:
        return start.at_points(self, problem, x)

    def initial(self, problem: Problem) -> Array:
        return start.levelled(self, problem, super().initial(problem))

    def exact(self, problem: Problem) -> Solution | None:
        return solutions.exact(self, problem)


def _higher_bed(left: State, right: State) -> Value:
    """Where two series meet, the slope is the upstream one, or round-off would choose it."""
    a, b = left.bed, right.bed
    higher = np.maximum(a, b)
    if not isinstance(higher, Series):
        return higher
    upstream = (a + b + np.sign(term(left[1] + right[1])) * (a - b)) / 2
    meet = abs(a - b) <= 1e-12 * (1 + abs(higher))
    return np.where(meet, upstream - term(upstream) + term(higher), higher)
