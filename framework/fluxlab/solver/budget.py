"""The budget of a step: what crosses the ends and what the source adds, integrated in time."""

import itertools

import numpy as np

from fluxlab.basics.values import Array, Value, dot
from fluxlab.engine.program import Block
from fluxlab.interfaces.formula import is_formula
from fluxlab.interfaces.stepper import TimeStepper
from fluxlab.solver.spatial_operator import SpatialOperator
from fluxlab.solver.stages.level import Level
from fluxlab.solver.workspace import Buffer
from fluxlab.stepping.requests import Requesting


class Budget:
    """Integrates the boundary fluxes and the source over a step, as the stepper does the state.

    For a Runge-Kutta method that is the weighted sum over the stages. A multistep method is applied
    to the running totals as to further unknowns, so that they balance the change of the state.
    """

    def __init__(self, operator: SpatialOperator, stepper: TimeStepper) -> None:
        self.operator, self.stepper, self.form = operator, stepper, operator.form
        self.is_stepped = self.form.remembers and operator.workspace.layout.equation.has_tally
        if self.is_stepped:
            self._change = np.zeros_like(operator.budgets(1)[0])
            # For each of the two time levels: the totals, and what the stepper remembers of them.
            self._totals = np.zeros((2, 1 + max(map(sum, self.form.memories)), *self._change.shape))

    def memory(self, side: int) -> list[Array]:
        return [self._totals[side]] if self.is_stepped else []

    @property
    def terms(self) -> list[Array]:
        """The arrays from which `of_step` computes the budget of the last step."""
        return [self._change] if self.is_stepped else self.operator.budgets(self.form.stages)

    def of_step(self, dt: Value, terms: list[Value]) -> Value:
        return terms[0] if self.is_stepped else dt * dot(self.form.calls.b.tolist(), terms)

    def stepping(self, now: Level, side: int, phase: int) -> Block:
        """The instructions that advance the running totals, under a multistep method.

        They follow the stages of a step that starts from the time level `now`, whose index is
        `side`.
        """
        if not self.is_stepped:
            return []
        operator, places, kinds = self.operator, now.memory(phase), self.form.memories
        totals, *states = self._totals[side]
        memory = [states.pop(0) if isinstance(each, Buffer) else each for each in places]

        def step(u: Value, t: Value, dt: Value, *given: Value) -> list[Value]:
            slopes = iter(given[len(memory) :])
            L = Requesting(lambda request: request.answered(next(slopes)), given[: len(memory)])
            new = self.stepper.step(L, +u, t, dt)
            return [new - u, new, *itertools.compress(L.remembered, handed_on)]

        handed_on = kinds[min(phase + 1, len(kinds) - 1)]
        title, is_marked = self.stepper.title(), is_formula(self.stepper.step)
        routine = operator.workspace.engine.routine(step, title, is_formula=is_marked, quiet=True)
        slopes = operator.budgets(len(self.form.phases[phase].parts))
        inputs = [totals, operator.clock.t, operator.clock.dt, *memory, *slopes]
        return [routine.bind(inputs, [self._change, *self._totals[1 - side, : 1 + sum(handed_on)]])]
