"""Implicit stages, u = base + h L(u, t), by Newton's method on a banded Jacobian.

The Jacobian comes from the stage's own kernel. Cells too far apart to touch the same equation are
disturbed together (Curtis, Powell and Reid 1974), so it takes a few sweeps on any grid.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from fluxlab.basics.values import Array
from fluxlab.engine.program import Instruction
from fluxlab.solver.spatial_operator import SpatialOperator
from fluxlab.solver.workspace import Buffer
from fluxlab.stepping.requests import Part

#: Newton's method stops when its correction, relative to each variable's size, is below CONVERGED,
#: or when it is below ROUNDING and no longer halves, which means that round-off has been reached.
CONVERGED, ROUNDING = 1e-13, 1e-9
MAX_ITERATIONS = 50
#: The Jacobian is recomputed when a correction is more than this fraction of the one before.
SLOW = 0.2
#: The relative step of the finite differences that give the Jacobian: the root of machine epsilon.
DISTURBANCE = 2.0**-26
#: A map from one array to another. Mostly it is u -> base + h L(u), whose fixed point is sought.
Image = Callable[[Array], Array]


class Newton:
    def __init__(self, operator: SpatialOperator) -> None:
        self.operator, self.workspace = operator, operator.workspace
        #: Whether the last solve failed to converge, and so filled its result with NaN.
        self.has_failed = False
        #: For each part of L: its Jacobian J, the h for which I - h J was last factorised, and the
        #: function that solves with those factors.
        self._known: dict[Part, tuple[Any, float, Image]] = {}

    def forget(self) -> None:
        """Drop the cached Jacobians, so that a run resumed from here iterates as this one does."""
        self._known.clear()

    def instruction(
        self, k: int, part: Part, guess: Buffer, base: Buffer, out: Buffer, limited: bool
    ) -> Instruction:
        def image(frozen: bool) -> Image:
            stage = self.operator.stage(k, (part, out, base), self._image, limited, frozen)
            program = self.workspace.engine.program(stage)

            def of(u: Array) -> Array:
                out.writable[...] = u
                program()
                return self._image.cells.copy()

            return of

        # Coefficients depend on the whole state, and would make the Jacobian dense. So they are
        # frozen while it is computed.
        whole, frozen, h = image(False), image(True), self.operator.numbers(k).own.advance

        def solve() -> None:
            u = self._solution(part, whole, frozen, guess.cells.copy(), float(h))
            self.has_failed = u is None
            out.writable[...] = np.nan if u is None else u

        return solve

    @functools.cached_property
    def _image(self) -> Buffer:
        return self.workspace.buffer()

    def _solution(
        self, part: Part, image: Image, frozen: Image, u: Array, h: float
    ) -> Array | None:
        before, mapped, is_fresh = np.inf, image(u), False
        for _ in range(MAX_ITERATIONS):
            if not np.isfinite(mapped).all():
                break
            if part not in self._known:
                jacobian, is_fresh = self._jacobian(frozen, u, mapped) / h, True
                self._known[part] = jacobian, np.nan, np.copy
            correction = self._solver(part, h)((mapped - u).ravel()).reshape(u.shape)
            size = np.max(abs(correction) / _sizes(u + correction))
            if size <= CONVERGED or (before / 2 < size <= ROUNDING):
                return self._without_traces(u + correction)
            if not size < SLOW * before and size > ROUNDING and not is_fresh:
                del self._known[part]
                continue
            u, mapped = _damped(image, u, correction if size < before else correction / 2)
            before, is_fresh = size, False
        self.forget()
        return None

    def _without_traces(self, u: Array) -> Array:
        """Set round-off to zero if the model can run dry.

        A linear solve spreads its round-off over a dry bed, where it would leave negative depths.
        """
        dries = self.workspace.layout.model.dries
        return np.where(abs(u) < CONVERGED * _sizes(u), 0.0, u) if dries else u

    def _solver(self, part: Part, h: float) -> Image:
        from scipy.sparse import identity
        from scipy.sparse.linalg import splu

        jacobian, factored_at, solver = self._known[part]
        if not abs(h - factored_at) <= 1e-3 * abs(h):
            try:
                solver = splu((identity(jacobian.shape[0]) - h * jacobian).tocsc()).solve
            except RuntimeError:  # The matrix I - h J is singular.
                return lambda residual: np.nan * residual
            self._known[part] = jacobian, h, solver
        return solver

    def _jacobian(self, image: Image, u: Array, mapped: Array) -> Any:
        from scipy.sparse import coo_array

        index, steps = np.arange(u.size).reshape(u.shape), DISTURBANCE * _sizes(u)
        rows, columns, values = [], [], []
        for disturbed, nearest in self._colours:
            for n, step in enumerate(steps.ravel()):
                moved = u.copy()
                moved[n][:, disturbed] += step
                change = np.nan_to_num((image(moved) - mapped) / step, posinf=0, neginf=0)
                touched = (change != 0) & (nearest >= 0)
                rows.append(index[touched])
                columns.append(np.broadcast_to(index[n][:, nearest], u.shape)[touched])
                values.append(change[touched])
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        return coo_array(entries, shape=(u.size, u.size)).tocsc()

    @functools.cached_property
    def _colours(self) -> list[tuple[Any, Any]]:
        """The groups of cells that can be disturbed together to find the Jacobian.

        With each group comes, for every cell of the grid, the member of the group that can affect
        that cell, or -1 if there is none.
        """
        (end, condition), cells = self.operator.halo.sides[0], self.workspace.cells
        # A boundary condition may extrapolate from cells further in than the stencil reaches, which
        # widens the band.
        band = self.workspace.width + (0 if condition.periodic else end.problem.order + 2)
        groups = np.array_split(np.arange(cells), max(cells // (2 * band + 1), 1))
        colour = np.concatenate([np.arange(len(group)) for group in groups])
        colours = []
        for disturbed in (np.flatnonzero(colour == k) for k in range(colour.max() + 1)):
            nearest, reached = np.full(cells, -1), disturbed[:, None] + np.arange(-band, band + 1)
            reached = reached % cells if condition.periodic else reached.clip(0, cells - 1)
            nearest[reached] = disturbed[:, None]
            colours.append((disturbed, nearest))
        return colours


def _sizes(u: Array) -> Array:
    """The scale of each variable, for relative tolerances: its largest magnitude.

    A variable that is zero but for round-off gets a small fraction of the largest scale instead.
    """
    sizes = abs(u).max(axis=(1, 2), keepdims=True)
    return np.maximum(sizes, 1e-4 * sizes.max() or 1.0)


def _damped(image: Image, u: Array, correction: Array) -> tuple[Array, Array]:
    """The next iterate and its image, with the correction halved until the image is finite."""
    for share in 0.5 ** np.arange(10):
        if np.isfinite(mapped := image(moved := u + share * correction)).all():
            break
    return moved, mapped
