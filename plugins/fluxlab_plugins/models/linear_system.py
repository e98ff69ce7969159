"""Linear systems of one or two waves, solved exactly by following characteristics back."""

import functools
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from fluxlab import Array, BoundaryCondition, Model, Problem, State, Value, Waves, choose, dot
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.boundaries.inflow import Inflow
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.boundaries.wall import Wall


@attrs.frozen(slots=False, kw_only=True)
class LinearSystem(Model):
    """u_t + A u_x = 0 with a constant A."""

    linear = True

    def exact(self, problem: Problem) -> Callable[[Array, float], Sequence[Value]] | None:
        # A subclass that changes the equation has another solution.
        if self.has_source or not all(map(self._is_known, (problem.left, problem.right))):
            return None
        waves = self.waves(State(0.0 for _ in self.variables))
        strength = functools.partial(self._strength, problem, waves)
        return lambda x, t: list(waves.join(strength(k, x, t) for k in range(len(waves.speeds))))

    def _is_known(self, boundary: BoundaryCondition) -> bool:
        if isinstance(boundary, Inflow):
            return {name.lower() for name in boundary.given} <= set(self.variables)
        return boundary.periodic or isinstance(boundary, Exact | Outflow | Wall)

    def _strength(self, problem: Problem, waves: Waves, k: int, x: Value, t: Value) -> Array:
        """Wave k at (x, t): what it was at the start or on entering, reflection by reflection."""
        a, b = problem.grid.domain

        def initial(k: int, x: Value) -> Value:
            return dot(waves.left[k], self.initial_at(problem, x))

        if problem.left.periodic:
            return initial(k, a + (x - waves.speeds[k] * (t - problem.start) - a) % (b - a))
        strength, share = np.zeros_like(x), np.ones_like(x)
        while share.any():
            speed = waves.speeds[k]
            end, boundary = (a, problem.left) if speed > 0 else (b, problem.right)
            foot = x - speed * (t - problem.start)
            entered = ((foot - end) * speed < 0) & (not isinstance(boundary, Exact))
            strength += np.where(entered | (share == 0), 0.0, share * initial(k, foot))
            if not entered.any():
                break
            x, t, share = (
                end,
                np.where(entered, t - (x - end) / speed, problem.start),
                share * entered,
            )
            if isinstance(boundary, Outflow):
                return strength + share * initial(k, end)
            given, reflected = self._entering(boundary, waves, k, t)
            strength += np.where(share == 0, 0.0, share * given)
            share, k = share * reflected, len(waves.speeds) - 1 - k
        return strength

    def _entering(
        self, boundary: BoundaryCondition, waves: Waves, k: int, t: Value
    ) -> tuple[Value, float]:
        """Wave k leaves a boundary as `given + reflected * (the other wave)`."""
        if isinstance(boundary, Inflow):
            names = list(self.variables)
            given = {names.index(choose("key", n, names)): g(t) for n, g in boundary.given.items()}
        else:
            given = {list(self.parity or ()).index(-1): 0.0}
        if len(given) == len(self.variables):
            return dot(waves.left[k], [given[n] for n in sorted(given)]), 0.0
        ((n, value),) = given.items()
        return value / waves.right[k][n], -waves.right[1 - k][n] / waves.right[k][n]
