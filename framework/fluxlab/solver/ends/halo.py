"""Filling the ghost cells: those of the state at every stage, and those of the fields."""

import attrs
import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.engine.choice import Engine
from fluxlab.engine.program import Block, Instruction
from fluxlab.engine.routine import Routine
from fluxlab.interfaces.boundary import Side
from fluxlab.interfaces.component import author_of
from fluxlab.interfaces.formula import is_formula
from fluxlab.solver.ends import corners
from fluxlab.solver.ends.equal_cells import EqualEnd
from fluxlab.solver.ends.prepared_formula import running_on
from fluxlab.solver.ends.stage_data import SAMPLES, StageData, corrected
from fluxlab.solver.plan import Plan
from fluxlab.solver.workspace import Buffer, entries


class Halo:
    """Makes the instructions that fill the ghost cells from the boundary conditions."""

    def __init__(self, plan: Plan) -> None:
        engine, equal = plan.engine, plan.equal_ends
        # The memories are copied, so that the plan's own stay as they were at the start of the run.
        sides = [Side(attrs.evolve(end, memory=end.memory.copy()), c) for end, c in plan.sides]
        self.sides, self.equal = sides, equal
        self.passive = all(side.condition.passive for side in sides)
        pairs = list(zip(sides, equal, strict=True))
        self.ghosts = [_routine(engine, "ghosts", *each) for each in pairs]
        self._memories = [_routine(engine, "next_memory", *each) for each in pairs]
        self._resampled = [
            engine.routine(lambda u, ghosts, end=each: [end.unequal(ghosts, u)]) for each in equal
        ]
        self._sample_times = engine.routine(lambda first, last: [first + SAMPLES * (last - first)])
        # On a plane the correction stays in NumPy, since unrolled code for a whole side would take
        # long to compile.
        self._corrected = engine.routine(corrected, is_formula=len(sides) == 2)

    def fill(self, u: Buffer, t: Array, dt: Array, stage: StageData | None = None) -> Block:
        """The instructions that fill the ghost cells of `u` at the time t.

        With `stage`, boundary data are corrected to match that Runge-Kutta stage (see
        `stage_data`).
        """
        block = [*self._evaluate(u, t, dt), *(self._correct(u, dt, stage) if stage else [])]
        for k, (equal, routine) in enumerate(zip(self.equal, self._resampled, strict=True)):
            if equal.beyond:
                block.append(routine.bind([u.inward[k], u.ghosts[k]], [u.ghosts[k]]))
        return block

    def remember(self, u: Buffer, t: Array, dt: Array) -> Block:
        """The instructions that update each end's memory, after a step that ended at `u`."""
        return [
            routine.bind([end.memory, cells, t, dt], [end.memory])
            for (end, _), routine, cells in zip(self.sides, self._memories, u.inward, strict=True)
            if end.memory.size
        ]

    def fill_fields(self, fields: Buffer, names: tuple[str, ...]) -> None:
        """Fill the ghost cells of the first rows of `fields`, which hold the fields `names`."""
        for k, ((end, condition), equal) in enumerate(zip(self.sides, self.equal, strict=True)):
            inward, ghosts = fields.inward[k][: len(names)], fields.ghosts[k][: len(names)]
            ghosts[...] = equal.unequal(condition.ghost_fields(end, equal.cells(inward)), inward)

    def _evaluate(self, u: Buffer, t: Array, dt: Array) -> Block:
        return [self._of_side(k, u, t, dt, ghosts) for k, ghosts in enumerate(u.ghosts)]

    def _of_side(self, k: int, u: Buffer, t: Array, dt: Array, out: Array) -> Instruction:
        return self.ghosts[k].bind([self.sides[k].end.memory, u.inward[k], t, dt], [out])

    def _correct(self, u: Buffer, dt: Array, stage: StageData) -> Block:
        times = np.zeros(len(SAMPLES))
        block = [self._sample_times.bind([stage.first, stage.last], [times])]
        for k, ghosts in enumerate(u.ghosts):
            if not self.sides[k].condition.passive:
                samples = np.zeros((*ghosts.shape, len(SAMPLES)))
                for n, t in enumerate(entries(times)):
                    block.append(self._of_side(k, u, t, dt, samples[..., n]))
                block.append(self._corrected.bind([ghosts, samples, stage.weights], [ghosts]))
        return block


def _routine(engine: Engine, hook: str, side: Side, equal: EqualEnd) -> Routine:
    end, condition = side
    method = getattr(condition, hook)

    def called(memory: Array, u: Array, t: float, dt: float) -> list[Value]:
        token = running_on.set(engine)
        try:
            if end.axis:
                return [corners.ghosts_along_y(side, u, t, dt)]
            own = attrs.evolve(end, memory=memory.copy()) if memory.size else end
            return [method(own, equal.cells(u), t, dt)]
        finally:
            running_on.reset(token)

    # A passive condition counts as a formula without being marked, but only if the class that
    # defines the hook declares `passive` itself. An inherited `passive` says nothing of its code.
    author = author_of(type(condition), hook)
    is_passive, is_marked = vars(author).get("passive") is True, is_formula(method)
    # On a plane the hook is not compiled, since NumPy is fast enough on a whole side.
    compiles = (is_marked or is_passive) and not end.problem.grid.across
    owner = f"the {hook} of {condition.title()}"
    return engine.routine(called, owner, is_formula=compiles, quiet=not is_marked)
