"""The base class of `RecordedStages` and `CalledStages`, which take a stepper's stages."""

import functools
from abc import ABC, abstractmethod

import numpy as np

from fluxlab.discretisation.stage import Numbers
from fluxlab.engine.program import Block
from fluxlab.solver.spatial_operator import SpatialOperator
from fluxlab.solver.stages.level import Level
from fluxlab.solver.stages.newton import Newton
from fluxlab.solver.step_control.rules import Clock
from fluxlab.solver.workspace import Buffer
from fluxlab.stepping.requests import Request


def numbers_of(request: Request, clock: Clock) -> Numbers:
    """The scalar inputs of the stage that answers a request.

    A time within the step is clipped to [`clock.first`, `clock.last`], so that no stage reads data
    from the other side of a jump at which the step starts or ends.
    """
    t = request.t
    t = np.where(t <= clock.t + clock.dt, np.minimum(t, clock.last), t)
    t = np.where(t >= clock.t, np.maximum(t, clock.first), t)
    return Numbers(t, clock.dt, request.keep, request.blend, request.advance, clock.last)


class Stages(ABC):
    """Makes the instructions that take a stepper's stages, from one time level to a trial level."""

    def __init__(self, operator: SpatialOperator) -> None:
        self.operator, self.workspace, self.clock = operator, operator.workspace, operator.clock
        self.newton = Newton(operator)
        self.spare = functools.cache(lambda key: operator.workspace.buffer())

    @abstractmethod
    def block(self, now: Level, trial: Level, phase: int, limited: bool) -> Block: ...

    def answer(
        self, k: int, request: Request, out: Buffer, state: Buffer, limited: bool, at_start: bool
    ) -> Block:
        """The instructions that answer the stepper's k-th request in a step from `state`.

        The request's `u` and `base` are buffers, and the answer goes to `out`.
        """
        part, u, base = request[:3]
        if u is None and (part != "stiff" or self.operator.has_stiff_terms):
            # When only the stiff terms are solved for, `base` is the better first guess, since it
            # is already right in every variable that those terms do not change.
            guess = base if part == "stiff" else state
            return [self.newton.instruction(k, part, guess, base, out, limited)]
        is_start = k == 0 and at_start and u is state
        return self.operator.stage(k, (part, u or base, base), out, limited, is_start)
