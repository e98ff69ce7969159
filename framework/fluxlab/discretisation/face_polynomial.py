"""The state around each cell's left face, from the polynomial through the cells on both sides.

The series are in the cell index, not in x. On unequal cells x is a smooth function of that index.
"""

import functools

import attrs
import numpy as np

from fluxlab.basics.values import State, Value, Vector, Window
from fluxlab.calculus.series import Series, term
from fluxlab.calculus.stencils import excess_of_mean, polynomial
from fluxlab.discretisation.diffusion_stencils import around
from fluxlab.discretisation.stage import Stage
from fluxlab.equations.cauchy_kovalevskaya import slope


@attrs.frozen(slots=False)
class Face:
    """The polynomial through `radius` cells on either side of each cell's left face."""

    stage: Stage
    radius: int
    #: Whether the cells hold point values, and not averages.
    of_points: bool

    def window(self, value: Value) -> Window[Value]:
        return Window(self.stage.shift(value, k) for k in range(-self.radius, self.radius + 1))

    @functools.cached_property
    def dx(self) -> Value:
        dx = self.stage.dx
        is_uniform = self.stage.axis.dx is not None
        if is_uniform:
            return dx
        if self.of_points:
            return self._series(dx)
        return Series.in_space(self._polynomial(self.window(dx)))

    @functools.cached_property
    def jet(self) -> tuple[State, Vector, Vector]:
        """u, u_x and u_xx at the face. On point values they are series, which `flux` needs."""
        stage, cells = self.stage, self.stage.u
        u = Vector(map(self._series, cells))
        u_x = Vector(map(slope, u)) / self.dx
        u_xx = Vector(map(slope, u_x)) / self.dx
        face = stage.x - stage.dx / 2
        place = {"x": Series(lambda i, k: term(self.dx, i - 1, k) / i if i else face)}
        for name in stage.layout.rows:
            place[name] = self._tamed(self._series(cells.place[name]), cells.place[name])
        state = cells.holding(map(self._tamed, u, cells), **place)
        if self.of_points:
            return state, u_x, u_xx
        return state.map(term), Vector(map(term, u_x)), Vector(map(term, u_xx))

    def flux(self, f: Value) -> Value:
        """The numerical flux at the face, whose differences give f_x.

        On cell averages it is f itself. On point values it is the function h whose cell averages
        are f (Shu and Osher 1989).
        """
        if not self.of_points:
            return f
        h = [term(f, k) for k in range(2 * self.radius - 1)]
        for k in reversed(range(0, len(h), 2)):
            h[k] = h[k] - excess_of_mean(h, k)
        return h[0]

    def _polynomial(self, u: Window[Value]) -> list[Value]:
        return polynomial(u, around(self.radius), -0.5, None if self.of_points else 3)

    def _series(self, value: Value) -> Value:
        u, stage = self.window(value), self.stage
        if self.of_points:
            return Series.in_space(polynomial(u, around(self.radius), -0.5, of_points=True))
        if stage.axis.dx is not None:
            return Series.in_space(self._polynomial(u))
        amounts = Window((v - value) * dx for v, dx in zip(u, self.window(stage.dx), strict=True))
        return value + Series.in_space(self._polynomial(amounts)) / self.dx

    def _tamed(self, series: Value, cells: Value) -> Value:
        """The series, with its value at the face clipped to near the two cells' values.

        Beside a jump the polynomial overshoots, and could make a diffusivity negative.
        """
        behind = self.stage.shift(cells, -1)
        low, high = np.minimum(behind, cells), np.maximum(behind, cells)
        value = np.clip(term(series), low - abs(low) / 2, high + abs(high) / 2)
        return Series(lambda i, k: term(series, i, k) if i or k else value)
