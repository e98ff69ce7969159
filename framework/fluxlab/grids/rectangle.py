"""The cells of a two-dimensional domain."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.pair import Pair
from fluxlab.basics.values import Array
from fluxlab.calculus.cubature import Features, Integrand, cell_means, gauss_means
from fluxlab.calculus.quadrature import stacked
from fluxlab.grids.line import Grid

#: On a grid of more cells than this, cell averages use 3 by 3 quadrature nodes and not 5 by 5.
FINE = 500_000
#: The fractions of the domain, along each axis, at which a function is sampled to find its size.
PROBES = (np.arange(61) + 0.382) / 61


@attrs.frozen(slots=False, kw_only=True)
class Rectangle(Grid):
    """A two-dimensional grid: a one-dimensional grid along `axis`, and another `across` it."""

    across: Grid = attrs.field()
    axis: int = 0

    @classmethod
    def of(cls, x: Grid, y: Grid, axis: int = 0) -> "Rectangle":
        return cls(domain=x.domain, cells=x.cells, sampling=x.sampling, across=y, axis=axis)

    @property
    def line(self) -> Grid:
        return Grid(domain=self.domain, cells=self.cells, sampling=self.sampling)

    @property
    def lines(self) -> int:
        return self.across.cells

    @property
    def is_fine(self) -> bool:
        return self.cells * self.lines > FINE

    def rotated(self) -> "Rectangle":
        along = attrs.evolve(self.across, sampling=self.sampling)
        return Rectangle.of(along, self.line, 1 - self.axis)

    def with_cells(self, cells: int) -> "Rectangle":
        """The grid with `cells` cells along its axis, and about the same shape of cell."""
        lines = max(round(self.lines * cells / self.cells), 1)
        return Rectangle.of(self.line.with_cells(cells), self.across.with_cells(lines), self.axis)

    def widened(self, by: int) -> "Rectangle":
        """The grid with `by` more lines on each side."""
        (a, b), size = self.across.domain, self.across.sizes[0]
        wider = Grid(domain=(a - by * size, b + by * size), cells=self.lines + 2 * by)
        return attrs.evolve(self, across=wider)

    def points(self, along: Any) -> Pair:
        """The positions `along` the axis on every line, as a `Pair` of coordinates.

        They broadcast to `(line, point)`, or to `(line,)` if `along` is a single number.
        """
        if isinstance(along, Pair):
            return along
        centres = self.across.centres
        return Pair.of(along, centres[:, None] if np.ndim(along) else centres, self.axis)

    def sample(self, function: Callable[[Any], Any], faces: Array | None = None) -> Array:
        """`function` of a position, on the cells or between other `faces`: `(..., line, cell)`."""
        faces, is_own = (self.faces, True) if faces is None else (faces, False)

        def at(point: Pair) -> Any:
            return function(Pair.of(point.x, point.y, self.axis))

        with np.errstate(all="ignore"):
            if self.sampling == "point":
                return stacked(at, Pair((faces[1:] + faces[:-1]) / 2, self.across.centres[:, None]))
            if (means := self._along_one_axis(at, faces, is_own)) is not None:
                return means
            # Ghost cells are sampled at every stage, which is too often to search them for jumps
            # and peaks, so they get a plain Gauss rule.
            return self._means(at) if is_own else gauss_means(at, faces, self.across.faces)

    def _along_one_axis(self, function: Integrand, faces: Array, is_own: bool) -> Array | None:
        """The cell averages of a function that varies along one axis only; otherwise None.

        Such a function is averaged exactly as it would be in one dimension.
        """
        x, y = faces[0], self.across.centres[0]
        # For ghost cells the coordinate is made a plain array, which prevents the symbolic search
        # for jumps and peaks.
        plain = (lambda s: s) if is_own else np.asarray
        if _ignores(lambda y: function(Pair(x, y))):
            means = self.line.sample(lambda x: function(Pair(plain(x), y)), faces)[..., None, :]
        elif _ignores(lambda x: function(Pair(x, y))):
            own = None if is_own else self.across.faces
            means = self.across.sample(lambda y: function(Pair(x, plain(y))), own)[..., None]
        else:
            return None
        return np.broadcast_to(means, (*means.shape[:-2], self.lines, len(faces) - 1)).copy()

    def _means(self, function: Integrand) -> Array:
        x, y = (grid.domain[0] + PROBES * grid.length for grid in (self, self.across))
        scale = np.fmax.reduce(abs(stacked(function, Pair(x, y[:, None]))), axis=(-2, -1))
        found, points = self.features(function), 3 if self.is_fine else 5
        return cell_means(function, self.faces, self.across.faces, found, np.asarray(scale), points)

    def features(self, function: Integrand) -> Features:
        return Features.of(function, self.faces, self.across.faces)

    def written(self) -> dict[str, Any]:
        return {
            "domain": [list(self.domain), list(self.across.domain)],
            "cells": [self.cells, self.lines],
            "sampling": self.sampling,
        }


def _ignores(function: Callable[[Array], Any]) -> bool:
    """Whether the function ignores its argument, judged by its returning scalars for an array."""
    values = function(np.zeros(2))
    return not any(map(np.ndim, [values] if isinstance(values, np.ndarray | float) else values))
