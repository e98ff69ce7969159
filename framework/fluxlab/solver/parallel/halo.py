"""The ghost lines of a strip. At a cut between two strips they are the neighbour's lines."""

import functools
from collections.abc import Sequence

import numpy as np

from fluxlab.basics.errors import InputError, warn
from fluxlab.basics.values import Array
from fluxlab.engine.choice import Engine
from fluxlab.engine.program import Block, Instruction
from fluxlab.interfaces.boundary import BoundaryCondition, End
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.reconstruction import reads_rows
from fluxlab.interfaces.scheme import Scheme
from fluxlab.interfaces.stepper import TimeStepper, outline
from fluxlab.solver.ends.equal_cells import EqualEnd
from fluxlab.solver.ends.halo import Halo
from fluxlab.solver.ends.side import Side
from fluxlab.solver.ends.stage_data import StageData
from fluxlab.solver.parallel.strip import Strip
from fluxlab.solver.stages.recorded import Recording
from fluxlab.solver.workspace import Buffer

Ends = Sequence[Side]
BOTTOM, TOP = 2, 3
#: An end reads at most this many more cells than the order of the scheme.
BEYOND_ORDER = 4


def halo_for(
    problem: Problem, scheme: Scheme, ends: Ends, engine: Engine, equal: Sequence[EqualEnd]
) -> Halo:
    strip = problem.grid
    if not isinstance(strip, Strip):
        return Halo(ends, engine, equal)
    _check_lines(strip, max(2 * ends[BOTTOM].end.width, problem.order + BEYOND_ORDER))
    if obstacle := _obstacle(scheme, ends):
        raise InputError(f"{obstacle}, so it cannot be split among ranks; run it without mpiexec")
    _warn_unless_cell_by_cell(scheme.stepper)
    return StripHalo(ends, engine, equal, strip)


class StripHalo(Halo):
    def __init__(self, ends: Ends, engine: Engine, equal: Sequence[EqualEnd], strip: Strip) -> None:
        super().__init__(ends, engine, equal)
        self.strip, self.wraps = strip, ends[BOTTOM].condition.periodic
        inside = {BOTTOM: strip.own.start > 0, TOP: strip.own.stop < strip.plane.lines}
        self.cuts = {side for side in inside if inside[side] or self.wraps}

    def _evaluate(self, u: Buffer, t: Array, dt: Array) -> Block:
        looks_along = not all(side.condition.passive for side in self.sides[:BOTTOM])
        return [
            *([functools.partial(self._exchange, u, False)] if looks_along else []),
            *super()._evaluate(self._overlapping(u), t, dt),
            functools.partial(self._exchange, u, self.wraps),
        ]

    def _correct(self, u: Buffer, dt: Array, stage: StageData) -> Block:
        """The neighbour's lines end in ghost cells, which have changed."""
        block = super()._correct(self._overlapping(u), dt, stage)
        return [*block, functools.partial(self._exchange, u, False)]

    def fill_fields(self, fields: Buffer, names: tuple[str, ...]) -> None:
        self._exchange(fields, False)
        super().fill_fields(self._overlapping(fields), names)
        self._exchange(fields, self.wraps and self.sides[BOTTOM].condition.gives("ghost_fields"))

    def _of_side(self, k: int, u: Buffer, t: Array, dt: Array, out: Array) -> Instruction:
        return (lambda: None) if k in self.cuts else super()._of_side(k, u, t, dt, out)

    def _overlapping(self, u: Buffer) -> Buffer:
        """As the left and right ends see it: with some lines of each neighbour."""
        seen, first = self.strip.overlapping(self.sides[0].end.width).own, self.strip.own.start
        return u.with_lines(slice(seen.start - first + u.rim, seen.stop - first + u.rim))

    def _exchange(self, u: Buffer, wraps: bool) -> None:
        """Whole lines, which bring the corners with them."""
        rows, rim = u.padded, u.rim
        own = rows[:, rim:-rim]
        theirs = self.strip.ranks.exchange(own[:, :rim], own[:, -rim:], wraps)
        for ghosts, lines in zip((rows[:, :rim], rows[:, -rim:]), theirs, strict=True):
            if lines is not None:
                ghosts[...] = lines


def _check_lines(strip: Strip, needed: int) -> None:
    lines, size = strip.plane.lines, strip.ranks.size
    if (most := lines // needed) < size:
        fewer = f"use at most {most} ranks" if most > 1 else "run it without mpiexec"
        raise InputError(
            f"grid.cells: {lines} lines along y are too few for {size} ranks, each of which needs "
            f"{needed} under this scheme; {fewer}, or use more cells"
        )


def _obstacle(scheme: Scheme, ends: Ends) -> str | None:
    if outline(scheme.stepper).solves:
        return f"{scheme.stepper.title()} solves for all cells at once"
    if reads_rows(scheme.reconstruction):
        return f"{scheme.reconstruction.title()} reads whole rows of cells"
    for end, condition in ends:
        if end.memory.size:
            return f"{end.key}: {condition.title()} has one memory for the whole side"
        if end.axis and condition.periodic and not _merely_wraps(end, condition):
            return f"{end.key}: {condition.title()} changes what it takes from the far side"
    return None


def _warn_unless_cell_by_cell(stepper: TimeStepper) -> None:
    try:
        for kinds in outline(stepper).memories:
            Recording(stepper, kinds)
    except Exception:
        warn(
            f"{stepper.title()} is no formula, and each rank shows it one strip; "
            "a norm or a total that it takes of the state is that of the strip"
        )


def _merely_wraps(end: End, condition: BoundaryCondition) -> bool:
    u = np.random.default_rng(0).random((*end.problem.shape[:2], 2 * end.width))
    ghosts = condition.ghosts(end, u, end.problem.start, 0.0)
    return condition.passive and np.array_equal(ghosts, u[..., ::-1][..., : end.width])
