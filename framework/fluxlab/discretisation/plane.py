"""Two dimensions: a one-dimensional method along each axis, and how the two are joined."""

import functools
from collections.abc import Iterable

import attrs
import numpy as np

from fluxlab.basics.values import State, Value, Vector, total
from fluxlab.discretisation.method import Bounds, Discretisation, Method, RightHandSide
from fluxlab.discretisation.stage import Stage
from fluxlab.discretisation.transverse import Transverse
from fluxlab.equations.rotation import rotated
from fluxlab.interfaces.reconstruction import Reconstruction
from fluxlab.interfaces.scheme import Scheme


def corrects_across(method: type[Method], reconstruction: Reconstruction, one_step: bool) -> bool:
    """Whether the scheme needs the conversions of `Transverse` to exceed second order on a plane.

    Point values need none, and nor does a scheme that is of second order anyway.
    """
    is_second_order = one_step or reconstruction.on_primitives or reconstruction.order <= 2
    return not method.holds_points and not is_second_order


def order_on_a_plane(method: type[Method], scheme: Scheme) -> int:
    """The scheme's order in two dimensions.

    Dimensional splitting limits a one-step scheme to 2, and the conversions of `Transverse` limit
    cell averages to 4.
    """
    if scheme.one_step:
        return min(scheme.order, 2)
    return scheme.order if method.holds_points else min(scheme.order, 4)


@attrs.frozen(slots=False)
class Plane(Discretisation):
    method: type[Method]

    def right_hand_side(self) -> RightHandSide:
        rate = self._alternating() if self.stage.layout.one_step else self._together()
        return RightHandSide(rate, *[Vector(())] * 3)

    def bounds(self) -> Bounds:
        x, y = (self.method(each).bounds() for each in self._directions(self.stage.u))
        rate = self._joined([x.rate, y.rate])
        return Bounds(rate, x.stiffness + y.stiffness, x.speeds + y.speeds)

    def rate_of(self, u: State) -> Value:
        return self._joined(self.method(each).rate_of(each.u) for each in self._directions(u))

    def _alternating(self) -> Vector:
        """L by dimensional splitting: a whole step along one axis, and then one along the other.

        The axes swap their order from step to step (Strang 1968).
        """
        stage, first = self.stage, self.stage.layout.first_axis
        one = self._rate(stage.along(first, stage.u))
        return one + self._rate(stage.along(1 - first, stage.u + stage.numbers.dt * one))

    def _together(self) -> Vector:
        # An Euler step on the plane is the mean of two steps of 2 dt, one along each axis. So each
        # direction must keep the state positive over a step that is twice as long.
        x, y = self._directions(self.stage.u, stretch=2.0)
        layout = self.stage.layout
        if corrects_across(self.method, layout.reconstruction, layout.one_step):
            return self._corrected_rate(x, y) + self._corrected_rate(y, x)
        return self.method.in_both_directions(x, y, self._rate)

    def _corrected_rate(self, along: Stage, across: Stage) -> Vector:
        transverse = Transverse(along, across)
        return transverse.over_cell(self._rate(attrs.evolve(along, state=transverse.on_line())))

    def _rate(self, direction: Stage) -> Vector:
        rate = self.method(direction).right_hand_side().rate
        return Vector(rotated(direction.layout.model, list(rate)))

    def _directions(self, u: State, stretch: float = 1.0) -> list[Stage]:
        return [self.stage.along(axis, u, stretch) for axis in range(2)]

    def _joined(self, rates: Iterable[Value]) -> Value:
        """The Courant rate on the plane, from the rates along the two axes."""
        layout = self.stage.layout
        if layout.one_step:
            return functools.reduce(np.maximum, rates)
        # A flux that takes its viscosity from the fastest wave on the grid applies it in every
        # cell, so the maxima of both axes act together wherever each is found.
        return 2 * functools.reduce(np.maximum, rates) if layout.flux.uses_fastest else total(rates)
