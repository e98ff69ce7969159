"""The ghost lines of a strip. At a cut between two strips they are the neighbour's lines."""

import functools

from fluxlab.basics.values import Array
from fluxlab.engine.program import Block, Instruction
from fluxlab.solver.ends.halo import Halo
from fluxlab.solver.ends.stage_data import StageData
from fluxlab.solver.parallel.strip import Strip
from fluxlab.solver.plan import Plan
from fluxlab.solver.workspace import Buffer

#: The indices of these two sides, which follow the left and the right.
BOTTOM, TOP = 2, 3


class StripHalo(Halo):
    def __init__(self, plan: Plan, strip: Strip) -> None:
        super().__init__(plan)
        self.strip, self.wraps = strip, self.sides[BOTTOM].condition.periodic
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
        """Correct the boundary data for a stage, and then exchange lines again.

        The lines from the neighbours include their left and right ghost cells, which have changed.
        """
        block = super()._correct(self._overlapping(u), dt, stage)
        return [*block, functools.partial(self._exchange, u, False)]

    def fill_fields(self, fields: Buffer, names: tuple[str, ...]) -> None:
        self._exchange(fields, False)
        super().fill_fields(self._overlapping(fields), names)
        self._exchange(fields, self.wraps and self.sides[BOTTOM].condition.gives("ghost_fields"))

    def _of_side(self, k: int, u: Buffer, t: Array, dt: Array, out: Array) -> Instruction:
        return (lambda: None) if k in self.cuts else super()._of_side(k, u, t, dt, out)

    def _overlapping(self, u: Buffer) -> Buffer:
        """The buffer as the left and right ends see it, with some lines of each neighbour."""
        seen, first = self.strip.overlapping(self.sides[0].end.width).own, self.strip.own.start
        return u.with_lines(slice(seen.start - first + u.rim, seen.stop - first + u.rim))

    def _exchange(self, u: Buffer, wraps: bool) -> None:
        """Swap ghost lines with the neighbours. Whole lines are sent, so the corners come too."""
        rows, rim = u.padded, u.rim
        own = rows[:, rim:-rim]
        theirs = self.strip.ranks.exchange(own[:, :rim], own[:, -rim:], wraps)
        for ghosts, lines in zip((rows[:, :rim], rows[:, -rim:]), theirs, strict=True):
            if lines is not None:
                ghosts[...] = lines
