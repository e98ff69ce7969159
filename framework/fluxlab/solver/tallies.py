"""A model's tallies (its running totals), updated after each accepted step."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fluxlab.basics.values import Value
from fluxlab.engine.program import Block
from fluxlab.interfaces.equation import equation_of
from fluxlab.interfaces.formula import is_formula
from fluxlab.interfaces.problem import Snapshot, Step
from fluxlab.solver.budget import Budget
from fluxlab.solver.workspace import Buffer


class Tallies:
    def __init__(self, budget: Budget, now: Snapshot, stored: Mapping[str, Any]) -> None:
        self.budget, self.operator, self.model = budget, budget.operator, now.problem.model
        nothing = np.zeros((3, *now.u.shape[:2]))
        self._values = {**self.model.tally({}, Step(now, 0.0, nothing[:2], nothing[2])), **stored}
        self._in_memory = is_formula(self.model.tally)
        if self._in_memory:
            self._values = {name: np.array(value, float) for name, value in self._values.items()}
        engine, owner = self.operator.workspace.engine, f"the tally of {self.model.title()}"
        self.routine = engine.routine(self._updated, owner, is_formula=self._in_memory)

    @property
    def values(self) -> Mapping[str, Any]:
        if self._in_memory:
            return {name: value.copy()[()] for name, value in self._values.items()}
        return self._values

    def update(self, u: Buffer) -> Block:
        """The instructions that update the tallies after a step that ended at `u`."""
        if not equation_of(self.model).has_tally:
            return []
        operator, own = self.operator, list(self._values.values()) if self._in_memory else []
        step = [operator.clock.t, operator.clock.dt, *self.budget.terms]
        return [self.routine.bind([*own, *step, *operator.coefficients.memory(u.cells)], own)]

    def _updated(self, *memory: Value) -> list[Value]:
        given = iter(memory)
        so_far = {name: next(given) for name in self._values} if self._in_memory else self._values
        t, dt = next(given), next(given)
        budget = self.budget.of_step(dt, [next(given) for _ in self.budget.terms])
        now = self.operator.coefficients.snapshot(t, *given)
        values = self.model.tally(so_far, Step(now, dt, budget[:2], budget[2]))
        if self._in_memory:
            # The unary plus copies each value, since one may be a view of a tally that is about to
            # be overwritten.
            return [+values[name] for name in so_far]
        self._values = dict(values)
        return []
