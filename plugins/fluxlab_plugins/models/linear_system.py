"""Linear systems of one or two waves, solved exactly by following characteristics back."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from fluxlab import Array, BoundaryCondition, Model, Problem, State, Value, Waves, dot
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.boundaries.inflow import Inflow
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.boundaries.wall import Wall


@attrs.frozen(slots=False, kw_only=True)
class LinearSystem(Model):
    """u_t + A u_x = 0 with a constant A."""

    linear = True

    def exact(self, problem: Problem) -> Callable[[Array, float], Sequence[Value]] | None:
        if self.has_source or not all(map(self.can_follow, (problem.left, problem.right))):
            return None
        waves = self._constant_waves
        return lambda x, t: list(
            waves.join(self._strength(problem, k, x, t) for k in range(len(waves.speeds)))
        )

    def can_follow(self, boundary: BoundaryCondition) -> bool:
        """Whether the waves that enter at this boundary are known."""
        if isinstance(boundary, Inflow):
            return {name.lower() for name in boundary.given} <= set(self.variables)
        return boundary.periodic or isinstance(boundary, Exact | Outflow | Wall)

    def entering(
        self, problem: Problem, boundary: BoundaryCondition, k: int, t: Value, arriving: Value
    ) -> Value:
        """The strength with which wave k leaves a boundary, as the other wave arrives there."""
        waves = self._constant_waves
        if isinstance(boundary, Inflow):
            given = {self.variables.index(n.lower()): g(t) for n, g in boundary.given.items()}
        else:
            given = {list(self.parity or ()).index(-1): 0.0}
        if len(given) == len(self.variables):
            return dot(waves.left[k], [given[n] for n in sorted(given)])
        ((n, value),) = given.items()
        return (value - waves.right[1 - k][n] * arriving) / waves.right[k][n]

    @property
    def _constant_waves(self) -> Waves:
        return self.waves(State(0.0 for _ in self.variables))

    def _strength(self, problem: Problem, k: int, x: Value, t: Value) -> Value:
        """Wave k at (x, t): back through its reflections to the start, then forward again."""
        (a, b), waves = problem.grid.domain, self._constant_waves
        reflections = []
        while True:
            speed = waves.speeds[k]
            end, boundary = (a, problem.left) if speed > 0 else (b, problem.right)
            foot = x - speed * (t - problem.start)
            if boundary.periodic:
                foot = a + (foot - a) % (b - a)
            elif not isinstance(boundary, Exact):
                foot = np.where(entered := (foot - end) * speed < 0, end, foot)
            strength = dot(waves.left[k], self.initial_at(problem, foot))
            if boundary.periodic or isinstance(boundary, Exact | Outflow) or not entered.any():
                break
            x, t = end, np.where(entered, t - (x - end) / speed, problem.start)
            reflections.append((boundary, k, t, entered, strength))
            if len(waves.speeds) == 1:  # A lone wave comes from the boundary, not from an echo.
                break
            k = 1 - k
        for boundary, k, t, entered, original in reversed(reflections):
            strength = np.where(entered, self.entering(problem, boundary, k, t, strength), original)
        return strength
