"""Filling the ghost cells, for the state at every stage and for the fields once."""

import functools
from math import factorial
from typing import Any

import numpy as np

from fluxlab.engine.choice import Engine
from fluxlab.interfaces.boundary import BoundaryCondition, End
from fluxlab.interfaces.errors import InputError
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.stepper import Tableau
from fluxlab.interfaces.values import Array, Value
from fluxlab.solver.workspace import Buffer

#: The fractions of a step at which boundary data are sampled for the stages within it.
SAMPLES = np.linspace(0, 1, 5)
#: The size of state below which the Python around a kernel counts.
SMALL = 100_000


class Ghosts:
    """The two ends of a problem, each with its condition."""

    def __init__(
        self, problem: Problem, fields: dict[str, Value], width: int, engine: Engine
    ) -> None:
        if problem.left.periodic != problem.right.periodic:
            raise InputError("boundary: one end is periodic and the other is not; make both so")
        grid = problem.grid
        compiler = functools.partial(engine.at_a_point, segments=problem.model.segments)
        outward = np.arange(width + 1)
        reversed_fields = {name: f[::-1] if np.ndim(f) else f for name, f in fields.items()}
        (a, b), (first, last) = grid.domain, grid.sizes[[0, -1]]
        self.ends = (
            End(problem, "left", a - first * outward, fields, compiler),
            End(problem, "right", b + last * outward, reversed_fields, compiler),
        )
        self.conditions = (
            _adapted(problem.left, self.ends[0]),
            _adapted(problem.right, self.ends[1]),
        )
        self.passive = all(condition.passive for condition in self.conditions)
        self._sides = tuple(zip((0, 1), self.conditions, self.ends, strict=True))
        #: The places of the ghost cells in a buffer, of the cells that they copy, and the signs.
        self.copies: tuple[Any, Any, Array] | None = None

    def learn(self, like: Buffer) -> None:
        """See whether each ghost cell is a cell or its negative, which one indexing then copies."""
        if not self.passive or like.flat.size > SMALL:
            return
        rows, segments, cells = like.cells.shape
        places, noise = (Buffer(rows, segments, cells, self.ends[0].width) for _ in range(2))
        places.flat[:] = np.arange(size := places.flat.size)
        noise.flat[:] = np.random.default_rng(0).normal(size=size)
        to = np.ravel(places.ghosts).astype(int)
        for u in (places, noise):
            self.fill(u, 0.0, 0.0)
        of, signs = abs(places.flat[to]).astype(int) % size, np.sign(places.flat[to])
        if np.array_equal(noise.flat[to], signs * noise.flat[of]) and not np.isin(of, to).any():
            self.copies = to, of, signs

    def fill(self, u: Buffer, t: float, dt: float) -> None:
        if self.copies:
            to, of, signs = self.copies
            u.flat[to] = signs * u.flat[of]
            return
        for side, condition, end in self._sides:
            ghosts = condition.ghosts(end, u.inward[side], t, dt)
            try:
                u.ghosts[side][...] = ghosts
            except ValueError:
                raise InputError(
                    f"{condition.title()} returned ghost cells of shape {np.shape(ghosts)}; "
                    f"return {u.ghosts[side].shape}, for (variable, segment, cell)"
                ) from None

    def correct_for_stage(self, u: Buffer, start: float, dt: float, weights: Array) -> None:
        """Give the boundary data the same error as the stage has, or the order would drop to 2.

        See Carpenter, Gottlieb, Abarbanel and Don (1995). Data that jump are left as they are.
        """
        for side, condition, end in self._sides:
            if condition.passive:
                continue
            samples = np.empty((*u.ghosts[side].shape, len(SAMPLES)))
            for k, fraction in enumerate(SAMPLES):
                samples[..., k] = condition.ghosts(end, u.inward[side], start + fraction * dt, dt)
            samples -= u.ghosts[side][..., None]
            smooth = np.abs(samples @ [1, -4, 6, -4, 1]) < 0.1 * np.ptp(samples, axis=-1)
            u.ghosts[side][...] += np.where(smooth, samples @ weights, 0.0)

    def fill_fields(self, fields: Buffer, names: tuple[str, ...]) -> None:
        """Continue the first rows of `fields`, which are those of `names`, beyond the ends."""
        for side, condition, end in self._sides:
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


def stage_weights(tableau: Tableau) -> list[Array | None]:
    """For each stage, the weights of the samples that give what the stepper makes of a function.

    Stage i holds the sum over k of (A^k 1)[i] dt^k g^(k). None stands for a stage that is exact.
    """
    degrees = range(len(SAMPLES))
    moments = np.array([np.linalg.matrix_power(tableau.a, k).sum(axis=1) for k in degrees])
    taylor = np.array([SAMPLES**k / factorial(k) for k in degrees])
    return [np.linalg.solve(taylor, stage) if stage[1:].any() else None for stage in moments.T]


def _adapted(condition: BoundaryCondition, end: End) -> BoundaryCondition:
    try:
        return condition.adapt(end)
    except InputError as error:
        raise InputError(f"boundary.{end.side}: {error}") from None
