"""Filling the ghost cells, of the state at every stage and of the fields."""

from collections.abc import Sequence
from math import factorial

import numpy as np

from fluxlab.engine.choice import Engine
from fluxlab.engine.program import Block
from fluxlab.engine.routine import Routine
from fluxlab.interfaces.boundary import BoundaryCondition, End
from fluxlab.interfaces.formula import is_formula
from fluxlab.interfaces.stepper import Tableau
from fluxlab.interfaces.values import Array, Value
from fluxlab.solver.workspace import Buffer, entries

#: The fractions of a step at which boundary data are sampled for the stages within it.
SAMPLES = np.linspace(0, 1, 5)


class Halo:
    def __init__(self, ends: Sequence[tuple[End, BoundaryCondition]], engine: Engine) -> None:
        self.ends = ends
        self.passive = all(condition.passive for _, condition in ends)
        self._ghosts = [_routine(end, condition, engine) for end, condition in ends]
        self._sample_times = engine.routine(lambda first, last: [first + SAMPLES * (last - first)])
        self._lagged = engine.routine(_lagged)

    def fill(self, u: Buffer, t: Array, dt: Array) -> Block:
        sides = zip(self._ghosts, u.inward, u.ghosts, strict=True)
        return [routine.bind([cells, t, dt], [ghosts]) for routine, cells, ghosts in sides]

    def lag(self, u: Buffer, first: Array, last: Array, dt: Array, weights: Array) -> Block:
        """Give the boundary data the same error as the stage has, or the order would drop to 2.

        See Carpenter, Gottlieb, Abarbanel and Don (1995). The step runs from `first` to `last`.
        """
        times = np.zeros(len(SAMPLES))
        block = [self._sample_times.bind([first, last], [times])]
        for (_, condition), routine, cells, ghosts in zip(
            self.ends, self._ghosts, u.inward, u.ghosts, strict=True
        ):
            if not condition.passive:
                samples = np.zeros((*ghosts.shape, len(SAMPLES)))
                for k, t in enumerate(entries(times)):
                    block.append(routine.bind([cells, t, dt], [samples[..., k]]))
                block.append(self._lagged.bind([ghosts, samples, weights], [ghosts]))
        return block

    def fill_fields(self, fields: Buffer, names: tuple[str, ...]) -> None:
        """Continue the first rows of `fields`, which are those of `names`, beyond the ends."""
        for side, (end, condition) in enumerate(self.ends):
            inward, ghosts = fields.inward[side][: len(names)], fields.ghosts[side][: len(names)]
            if condition.gives("ghost_fields"):
                ghosts[...] = condition.ghost_fields(end, inward)
                continue
            ghosts[...] = inward[..., :1]
            functions = end.problem.model.fields()
            for row, name in zip(ghosts, names, strict=True):
                if name in functions:
                    beyond = end.problem.grid.sample(functions[name], end.faces)
                    row[...] = np.where(np.isfinite(beyond), beyond, row)


def _routine(end: End, condition: BoundaryCondition, engine: Engine) -> Routine:
    marked = is_formula(condition.ghosts)
    # A passive end is a formula by its own word, but not by that of a class that it overrides.
    author = next(cls for cls in type(condition).__mro__ if "ghosts" in vars(cls))
    return engine.routine(
        lambda u, t, dt: [condition.ghosts(end, u, t, dt)],
        f"the ghosts of {condition.title()}",
        is_formula=marked or vars(author).get("passive") is True,
        quiet=not marked,
    )


def _lagged(ghosts: Value, samples: Value, weights: Value) -> list[Value]:
    departures = samples - ghosts[..., None]
    spread = departures.max(axis=-1) - departures.min(axis=-1)
    smooth = abs(departures @ np.array([1, -4, 6, -4, 1])) < 0.1 * spread
    return [ghosts + np.where(smooth, departures @ weights, 0.0)]


def stage_weights(tableau: Tableau) -> dict[int, Array]:
    """By stage, the weights of the samples that give what the stepper makes of a function.

    Stage i holds the sum over k of (A^k 1)[i] dt^k g^(k). A stage that is exact is left out.
    """
    degrees = range(len(SAMPLES))
    moments = np.array([np.linalg.matrix_power(tableau.a, k).sum(axis=1) for k in degrees])
    taylor = np.array([SAMPLES**k / factorial(k) for k in degrees])
    return {i: np.linalg.solve(taylor, row) for i, row in enumerate(moments.T) if row[1:].any()}
