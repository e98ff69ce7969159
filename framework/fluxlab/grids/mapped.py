"""Unequal cells as a smooth map x(i) of equal ones, which finite differences of high order need."""

import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.values import Array
from fluxlab.calculus.quadrature import stacked
from fluxlab.calculus.stencils import gauss
from fluxlab.grids.line import Grid


@attrs.frozen(slots=False, kw_only=True)
class Mapped(Grid):
    """A grid of unequal cells whose centres are x(i + 1/2), and whose sizes are dx/di there.

    The sizes are the weights in the total that finite differences conserve.
    """

    @functools.cached_property
    def faces(self) -> Array:
        inner = self._map(np.arange(1, self.cells))
        return np.concatenate([self.domain[:1], inner, self.domain[1:]])

    @functools.cached_property
    def centres(self) -> Array:
        return self._map(np.arange(self.cells) + 0.5)

    @functools.cached_property
    def sizes(self) -> Array:
        return self._spacing_at(self.centres) * self._count[1][-1] / self.cells

    def sample(self, function: Callable[[Array], Any], faces: Array | None = None) -> Array:
        if faces is not None or self.sampling != "point":
            return super().sample(function, faces)
        with np.errstate(all="ignore"):
            return stacked(function, self.centres)

    @functools.cached_property
    def _count(self) -> tuple[Array, Array]:
        """A fine set of points, and the integral of 1 / spacing from the left end up to each."""
        x, step = np.linspace(*self.domain, 16 * self.cells + 1, retstep=True)
        rule = zip(*gauss(3), strict=True)
        parts = sum(weight / self._spacing_at(x[:-1] + node * step) for node, weight in rule)
        return x, step * np.cumsum(np.insert(parts, 0, 0.0))

    def _map(self, index: Any) -> Array:
        from scipy.interpolate import CubicHermiteSpline

        x, count = self._count
        # The spacing may be undefined at the ends of the domain, so it is read just inside them.
        inset = 1e-6 * (x[1] - x[0])
        slopes = self._spacing_at(np.clip(x, x[0] + inset, x[-1] - inset))
        return CubicHermiteSpline(count, x, slopes)(index * count[-1] / self.cells)


def holding_points(grid: Grid, *, is_mapped: bool) -> Grid:
    """The same grid, but sampling point values in place of cell averages.

    With `is_mapped`, unequal cells become a `Mapped` grid, which conservative differences need.
    """
    if grid.is_uniform or not is_mapped:
        return attrs.evolve(grid, sampling="point")
    return Mapped(domain=grid.domain, cells=grid.cells, sampling="point", spacing=grid.spacing)
