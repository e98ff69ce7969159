"""The cells of a one-dimensional domain, which may be unequal."""

import functools
from collections.abc import Callable
from typing import Any, Literal

import attrs
import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array
from fluxlab.calculus.quadrature import PARTS, averages, stacked
from fluxlab.interfaces.component import option
from fluxlab.interfaces.functions import Profile

MAX_CELLS = 50_000_000


@attrs.frozen(slots=False, kw_only=True)
class Grid:
    """The `[grid]` table."""

    domain: tuple[float, float] = option(
        "The left and right ends; or such an interval for x and one for y."
    )
    cells: int = option(
        "The number of cells in each segment; or along x and along y.",
        default=100,
        at_least=1,
        at_most=MAX_CELLS,
    )
    sampling: Literal["average", "point"] = option(
        "Whether initial and exact data are cell averages or centre values.", default="average"
    )
    spacing: Profile | None = option(
        "For unequal cells: their relative length, as a function of x.", default=None
    )

    def __attrs_post_init__(self) -> None:
        left, right = self.domain
        if not right - left > 1e-12 * self.cells * max(abs(left), abs(right)):
            raise InputError(
                f"domain must run from left to right, with room for its cells, "
                f"not {left:g} to {right:g}"
            )

    @property
    def length(self) -> float:
        return self.domain[1] - self.domain[0]

    @functools.cached_property
    def across(self) -> "Grid | None":
        return None

    def points(self, along: Any) -> Any:
        return along

    def span(self, values: Array) -> tuple[float, float]:
        return values.min(), values.max()

    def with_cells(self, cells: int) -> "Grid":
        return attrs.evolve(self, cells=cells)

    @property
    def is_uniform(self) -> bool:
        return self.spacing is None or not self.spacing.uses("x")

    @functools.cached_property
    def faces(self) -> Array:
        if self.is_uniform:
            return np.linspace(*self.domain, self.cells + 1)
        # Each cell takes an equal share of the integral of 1 / spacing.
        x = np.linspace(*self.domain, 16 * self.cells + 1)
        count = np.concatenate([[0], np.cumsum(1 / self._spacing_at((x[1:] + x[:-1]) / 2))])
        return np.interp(np.linspace(0, count[-1], self.cells + 1), count, x)

    def _spacing_at(self, x: Array) -> Array:
        assert self.spacing is not None
        with np.errstate(all="ignore"):
            spacing = self.spacing(x)
        if not np.all((spacing > 0) & np.isfinite(spacing)):
            raise InputError("grid.spacing must be positive and finite over the whole domain")
        return spacing

    @property
    def centres(self) -> Array:
        return (self.faces[1:] + self.faces[:-1]) / 2

    @functools.cached_property
    def sizes(self) -> Array:
        if self.is_uniform:
            return np.broadcast_to(self.length / self.cells, self.cells)
        return np.diff(self.faces)

    def sample(self, function: Callable[[Array], Any], faces: Array | None = None) -> Array:
        """`function` on the cells (or between other `faces`): averages, or centre values."""
        # Only the grid's own cells are subdivided to search for narrow features. Other faces are
        # those of ghost cells, which are sampled at every stage, where that would cost too much.
        faces, parts = (self.faces, PARTS) if faces is None else (faces, 1)
        with np.errstate(all="ignore"):
            if self.sampling == "point":
                return stacked(function, (faces[1:] + faces[:-1]) / 2)
            return averages(function, faces, parts)
