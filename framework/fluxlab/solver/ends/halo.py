"""Filling the ghost cells, of the state at every stage and of the fields."""

import functools
from collections.abc import Sequence
from math import factorial

import attrs
import numpy as np

from fluxlab.engine.choice import Engine
from fluxlab.engine.program import Block, Instruction
from fluxlab.engine.routine import Routine
from fluxlab.interfaces.boundary import BoundaryCondition, End
from fluxlab.interfaces.formula import is_formula
from fluxlab.interfaces.outline import Outline
from fluxlab.interfaces.turning import turned
from fluxlab.interfaces.values import Array, Value
from fluxlab.solver.ends.corners import finite_in_corners
from fluxlab.solver.ends.equal_cells import NEAR, EqualEnd
from fluxlab.solver.workspace import Buffer, entries

#: The fractions of a step at which boundary data are sampled for the stages within it.
SAMPLES = np.linspace(0, 1, 5)


class Halo:
    def __init__(
        self,
        ends: Sequence[tuple[End, BoundaryCondition]],
        engine: Engine,
        equal: Sequence[EqualEnd],
    ) -> None:
        self.ends, self.equal = ends, equal
        self.passive = all(condition.passive for _, condition in ends)
        self._ghosts = [_routine(*e, "ghosts", engine, q) for e, q in zip(ends, equal, strict=True)]
        self._memories = [
            _routine(*e, "next_memory", engine, q) for e, q in zip(ends, equal, strict=True)
        ]
        self._sample_times = engine.routine(lambda first, last: [first + SAMPLES * (last - first)])
        # Straight-line code for a whole side would take long to compile.
        self._lagged = engine.routine(_lagged, is_formula=len(ends) == 2)

    def fill(self, u: Buffer, t: Array, dt: Array) -> Block:
        return [self._bound(side, u, t, dt, ghosts) for side, ghosts in enumerate(u.ghosts)]

    def remember(self, u: Buffer, t: Array, dt: Array) -> Block:
        """Bring the memories of the ends up to date, after a step that ended at `u`."""
        return [
            routine.bind([end.memory, cells, t, dt], [end.memory])
            for (end, _), routine, cells in zip(self.ends, self._memories, u.inward, strict=True)
            if end.memory.size
        ]

    def _bound(self, side: int, u: Buffer, t: Array, dt: Array, out: Array) -> Instruction:
        return self._ghosts[side].bind([self.ends[side][0].memory, u.inward[side], t, dt], [out])

    def lag(self, u: Buffer, first: Array, last: Array, dt: Array, weights: Array) -> Block:
        """Give the boundary data the same error as the stage has, or the order would drop to 2.

        See Carpenter, Gottlieb, Abarbanel and Don (1995). The step runs from `first` to `last`.
        """
        times = np.zeros(len(SAMPLES))
        block = [self._sample_times.bind([first, last], [times])]
        for side, ghosts in enumerate(u.ghosts):
            if not self.ends[side][1].passive:
                samples = np.zeros((*ghosts.shape, len(SAMPLES)))
                for k, t in enumerate(entries(times)):
                    block.append(self._bound(side, u, t, dt, samples[..., k]))
                block.append(self._lagged.bind([ghosts, samples, weights], [ghosts]))
        return block

    def fill_fields(self, fields: Buffer, names: tuple[str, ...]) -> None:
        """Continue the first rows of `fields`, which are those of `names`, beyond the ends."""
        for side, (end, condition) in enumerate(self.ends):
            inward, ghosts = fields.inward[side][: len(names)], fields.ghosts[side][: len(names)]
            given = functools.partial(condition.ghost_fields, end)
            ghosts[...] = self.equal[side].ghosts(inward, given)


def _routine(
    end: End, condition: BoundaryCondition, hook: str, engine: Engine, equal: EqualEnd
) -> Routine:
    method = getattr(condition, hook)

    order = turned(end.problem.model, range(len(end.problem.model.variables)))

    def called(memory: Array, u: Array, t: float, dt: float) -> list[Array]:
        own = attrs.evolve(end, memory=memory.copy()) if memory.size else end
        if hook != "ghosts":
            return [method(own, equal.cells(u), t, dt)]
        if not end.axis:
            return [equal.ghosts(u, lambda cells: method(own, cells, t, dt))]
        # Turning the variables copies them, so the middle of the grid is left out.
        near = [
            *range(min(u.shape[-1], NEAR)),
            *range(max(u.shape[-1] - end.width, NEAR), u.shape[-1]),
        ]
        values = method(own, u if order == sorted(order) else u[..., near][order], t, dt)
        ghosts = np.broadcast_to(values, (*u.shape[:2], end.width))[order]
        return [ghosts if condition.passive else finite_in_corners(ghosts, end.width)]

    # A passive end is a formula by its own word, but not by that of a class that it overrides.
    author = next(cls for cls in type(condition).__mro__ if hook in vars(cls))
    is_passive, marked = vars(author).get("passive") is True, is_formula(method)
    # Along the side of a plane, NumPy is fast.
    compiles = (marked or is_passive) and end.problem.grid.across is None
    owner = f"the {hook} of {condition.title()}"
    return engine.routine(called, owner, is_formula=compiles, quiet=not marked)


def _lagged(ghosts: Value, samples: Value, weights: Value) -> list[Value]:
    departures = samples - ghosts[..., None]
    spread = departures.max(axis=-1) - departures.min(axis=-1)
    smooth = abs(departures @ np.array([1, -4, 6, -4, 1])) < 0.1 * spread
    return [ghosts + np.where(smooth, departures @ weights, 0.0)]


def stage_weights(outline: Outline) -> dict[int, Array]:
    """By call, the weights of the samples that give what the stepper makes of a function.

    Stage i holds the sum over k of (A^k 1)[i] dt^k g^(k). A stage that is exact is left out.
    """
    degrees, a = range(len(SAMPLES)), outline.calls.a * ~outline.is_stiff
    moments = np.array([np.linalg.matrix_power(a, k).sum(axis=1) for k in degrees])
    taylor = np.array([SAMPLES**k / factorial(k) for k in degrees])
    return {i: np.linalg.solve(taylor, row) for i, row in enumerate(moments.T) if row[1:].any()}
