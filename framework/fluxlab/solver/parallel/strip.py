"""One rank's strip of a plane: a range of its lines, which keep their coordinates."""

import contextlib
import functools
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.errors import InputError, warn
from fluxlab.basics.values import Array
from fluxlab.calculus.cubature import Features, Integrand
from fluxlab.grids.line import MAX_CELLS, Grid
from fluxlab.grids.rectangle import Rectangle
from fluxlab.interfaces.problem import Problem
from fluxlab.solver.parallel.ranks import ALONE, Ranks

#: The most values of one field in one frame that the file format of a result can hold.
MAX_SHARED_CELLS = 2**29 - 1
#: The lines of a strip on which the initial data are computed a second time, alone. If the values
#: differ, the data depend on the whole grid.
TRIED = slice(1, 4)


@attrs.frozen(slots=False, kw_only=True)
class Stretch(Grid):
    """`cells` consecutive cells of the grid `axis`, from `first` on.

    `domain` is the whole axis's.
    """

    axis: Grid
    first: int

    @functools.cached_property
    def faces(self) -> Array:
        return self.axis.faces[self.first :][: self.cells + 1]

    @functools.cached_property
    def sizes(self) -> Array:
        return self.axis.sizes[self.first :][: self.cells]

    def sample(self, function: Callable[[Array], Any], faces: Array | None = None) -> Array:
        values = self.axis.sample(function, faces)
        return values[..., self.first :][..., : self.cells] if faces is None else values


@attrs.frozen(slots=False, kw_only=True)
class Strip(Rectangle):
    plane: Rectangle
    ranks: Ranks
    #: The indices of this strip's lines in the whole plane.
    own: range

    @classmethod
    def cut(cls, plane: Rectangle, ranks: Ranks, own: range) -> "Strip":
        y = plane.across
        across = Stretch(domain=y.domain, cells=len(own), axis=y, first=own.start)
        along_x: dict[str, Any] = attrs.asdict(plane, recurse=False) | {"across": across}
        return cls(**along_x, plane=plane, ranks=ranks, own=own)

    def overlapping(self, lines: int) -> "Strip":
        """This strip, extended by this many lines of each neighbour."""
        own = range(max(self.own.start - lines, 0), min(self.own.stop + lines, self.plane.lines))
        return Strip.cut(self.plane, self.ranks, own)

    @property
    def is_fine(self) -> bool:
        return self.plane.is_fine

    def rotated(self) -> Rectangle:
        """The whole plane rotated, since the ends and indices along y are the plane's."""
        return self.plane.rotated()

    def features(self, function: Integrand) -> Features:
        """The function's jumps and peaks in this strip.

        They are located on the whole plane, so that they do not depend on the number of ranks.
        """
        found, quarterings = self.plane.features(function)
        cells = found.cells - self.own.start * self.cells
        is_own = (cells >= 0) & (cells < self.lines * self.cells)
        return Features(found._replace(cells=cells).only(is_own), quarterings)

    def span(self, values: Array) -> tuple[float, float]:
        return super().span(np.array(self.ranks.gathered(super().span(values))))


def check_size(grid: Grid, ranks: Ranks) -> None:
    if not grid.across:
        if ranks.size > 1:
            raise InputError(
                "only a grid of two dimensions is split among ranks; run this case without mpiexec"
            )
        return
    x, y, most = grid.cells, grid.across.cells, min(MAX_CELLS * ranks.size, MAX_SHARED_CELLS)
    if x * y > most:
        more = ", or more ranks under mpiexec" * (x * y <= MAX_SHARED_CELLS)
        raise InputError(f"grid.cells: {x:,} by {y:,} is over {most:,} cells; use fewer{more}")
    if min(x, y) < ranks.size:
        raise InputError(f"grid.cells: {x} by {y} cells are too few for {ranks.size} ranks")


def split(problem: Problem, ranks: Ranks) -> Problem:
    """The problem on this rank's strip."""
    plane = problem.grid
    if ranks.size == 1:
        return problem
    assert isinstance(plane, Rectangle)
    return attrs.evolve(problem, grid=Strip.cut(plane, ranks, ranks.lines(plane.lines, ranks.rank)))


def overlapping(problem: Problem, lines: int) -> Problem:
    if not isinstance(problem.grid, Strip):
        return problem
    return attrs.evolve(problem, grid=problem.grid.overlapping(lines))


def whole(problem: Problem) -> Problem:
    grid = problem.grid
    return attrs.evolve(problem, grid=grid.plane) if isinstance(grid, Strip) else problem


def ranks_of(problem: Problem) -> Ranks:
    return problem.grid.ranks if isinstance(problem.grid, Strip) else ALONE


def own_lines(problem: Problem) -> slice:
    """The slice that picks this rank's lines out of a state of the whole grid."""
    grid = problem.grid
    return slice(grid.own.start, grid.own.stop) if isinstance(grid, Strip) else slice(None)


def initial_cells(problem: Problem, ranks: Ranks = ALONE) -> Array:
    """The initial cells of this rank's strip.

    A model's own `initial` may depend on the whole grid: it may count cells, scale by a total or
    draw random numbers. If any of the `ranks` finds that it does, each computes the whole initial
    state and takes its strip out of that.
    """
    model, strip = problem.model, problem.grid
    if not (isinstance(strip, Strip) and model.gives("initial")):
        return model.initial(problem)
    is_local = False
    with contextlib.suppress(Exception):
        # If `initial` has a real fault, the call on the whole plane below raises it again.
        few = Strip.cut(strip.plane, strip.ranks, strip.own[TRIED])
        cells, again = model.initial(problem), model.initial(attrs.evolve(problem, grid=few))
        tried = np.broadcast_to(cells, problem.shape)[:, TRIED]
        is_local = np.allclose(tried, again, rtol=1e-12, atol=1e-14 * abs(tried).max())
    if all(ranks.gathered(is_local)):
        return cells
    cells = model.initial(whole(problem))
    warn(f"the initial data of {model.title()} need the whole grid, so each rank has held it once")
    return cells[:, own_lines(problem)].copy() if np.ndim(cells) == 3 else cells


def own_memory(problem: Problem, memory: Any, arrays: Sequence[Array]) -> Array:
    """This rank's part of the flat `memory` that was stored for the whole grid.

    Each of the `arrays` that is shaped like the state gets this rank's lines, and any other gets
    all its values.
    """
    (_, lines, cells), parts, start = whole(problem).shape, [], 0
    first, stop, _ = own_lines(problem).indices(lines)
    for array in arrays:
        if array.shape != problem.shape:
            parts.append(memory[start : (start := start + array.size)])
            continue
        for _ in array:
            parts.append(memory[start + first * cells : start + stop * cells])
            start += lines * cells
    return np.concatenate(parts, dtype=float)
