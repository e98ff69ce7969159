"""Exact solutions of u_t + f(u)_x = 0 for one variable."""

from collections.abc import Callable, Sequence

import numpy as np

from fluxlab import Array, Problem, State, Value
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.boundaries.inflow import Inflow
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.models.exact.riemann_problem import (
    PROBES,
    Solution,
    initial_values,
    riemann_solution,
)

MAX_BRANCHES = 400


def scalar_solution(problem: Problem) -> Solution | None:
    """The entropy solution, for a flux that depends on u alone."""
    law = _Law(problem)
    if solution := riemann_solution(problem, law.osher):
        return solution
    fed = isinstance(problem.left, Inflow) and isinstance(problem.right, Outflow)
    unfed = all(isinstance(end, Exact | Outflow) for end in (problem.left, problem.right))
    return law.by_characteristics if fed or unfed or problem.left.periodic else None


def _bisect(
    below: Callable[[Array], Value], a: Array, b: Array, halvings: int
) -> tuple[Array, Array]:
    for _ in range(halvings):
        middle = (a + b) / 2
        is_below = below(middle)
        a, b = np.where(is_below, middle, a), np.where(is_below, b, middle)
    return a, b


class _Law:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.model = problem, problem.model
        self.a, self.b = problem.grid.domain
        self.place = problem.place(np.array(self.a), problem.start)

    def flux(self, u: Array) -> Array:
        return self.model.flux(State([u], self.place))[0] + 0 * u

    def speed(self, u: Array) -> Array:
        return self.model.speeds(State([u], self.place))[1] + 0 * u

    def osher(self, left: State, right: State, xi: Array) -> list[Array]:
        """A Riemann problem with any flux: u follows the convex hull of f (Osher 1984)."""
        from scipy.optimize import isotonic_regression

        u = np.linspace(left[0], right[0], 5 * PROBES)
        hull_slopes = isotonic_regression(np.diff(self.flux(u)) / np.diff(u)).x
        between = np.concatenate([u[:1], (u[2:-1] + u[1:-2]) / 2, u[-1:]])
        return [np.interp(xi, hull_slopes, between)]

    def foot(self, s: Array) -> tuple[Array, Array, Array]:
        """Place, time and value along the data: s runs down the inflow's times, then along x."""
        problem, x, t = self.problem, s, self.problem.start + 0 * s
        if problem.left.periodic:
            inside = self.a + (s - self.a) % (self.b - self.a)
        else:
            low = -np.inf if isinstance(problem.left, Exact) else self.a
            inside = np.clip(s, low, np.inf if isinstance(problem.right, Exact) else self.b)
        u = initial_values(problem, inside)[0]
        if isinstance(problem.left, Inflow):
            x, t = np.maximum(s, self.a), t + np.maximum(self.a - s, 0.0)
            fed = problem.left.guess(self.model, State([u], self.place | {"t": t}), 1)[0]
            u = np.where(s < self.a, fed, u)
        return x, t, u

    def by_characteristics(self, x: Array, t: float) -> Sequence[Value]:
        """Where characteristics cross, the least action wins (Lax 1957). NaN if f is not convex."""

        def position(s: Array) -> Array:
            x0, t0, u = self.foot(s)
            return x0 + self.speed(u) * (t - t0)

        elapsed, inside = t - self.problem.start, np.linspace(self.a, self.b, PROBES)
        travel = 1.1 * elapsed * abs(self.speed(self.foot(inside)[2])).max() + 1e-3 * (
            self.b - self.a
        )
        before = np.linspace(min(x.min(), self.a) - travel, self.a, PROBES)[:-1]
        if fed := isinstance(self.problem.left, Inflow):
            before = np.linspace(self.a - elapsed, self.a, PROBES)[:-1]
        s = np.concatenate(
            [before, inside, np.linspace(self.b, max(x.max(), self.b) + travel, PROBES)[1:]]
        )
        (x0, t0, u), arrived = self.foot(s), position(s)
        action = np.cumsum(_means(u) * np.diff(x0) - _means(self.flux(u)) * np.diff(t0))
        action = np.insert(action, 0, 0.0)
        branches = np.split(np.arange(len(s)), np.flatnonzero(np.diff(arrived) < 0) + 1)
        branches = [each for each in branches if len(each) > 1]
        bend = np.diff(self.speed(np.linspace(u.min(), u.max(), 1001)))
        convex, concave = bend.min() >= 0, bend.max() <= 0
        simple = len(branches) == 1 and np.ptp(u) >= 20 * abs(np.diff(u)).max()
        leaves = fed and self.speed(u).min() < 0
        solution, least = np.full_like(x, np.nan), np.full_like(x, np.inf)
        if leaves or len(branches) > MAX_BRANCHES or not (convex or concave or simple):
            return [solution]
        for branch in branches:
            (within,) = np.nonzero((x >= arrived[branch[0]]) & (x <= arrived[branch[-1]]))
            k = branch[0] + np.searchsorted(arrived[branch], x[within]).clip(1)
            start, value = self._traced(position, s[k - 1], s[k], x[within], t)
            from_x, from_t, _ = self.foot(start)
            cost = np.interp(start, s, action) + (x[within] - from_x) * value
            cost = (cost - (t - from_t) * self.flux(value)) * (1 if convex else -1)
            better = cost < least[within]
            solution[within[better]], least[within[better]] = value[better], cost[better]
        return [solution]

    def _traced(
        self, position: Callable[[Array], Array], low: Array, high: Array, x: Array, t: float
    ) -> tuple[Array, Array]:
        """The foot of the characteristic through each x, and the value that it carries."""
        low, high = _bisect(lambda s: position(s) < x, low, high, 12)
        (x0, t0, u_low), u_high = self.foot(low), self.foot(high)[2]
        behind, gap = x - position(low), position(high) - position(low)
        u = u_low + (u_high - u_low) * np.where(gap > 0, behind / gap, 0.0)
        # Where the data jump, a fan opens.
        fan = gap > 1e3 * (high - low) * np.maximum(abs(self.speed(u)), 1.0)
        if fan.any():
            wanted = ((x - x0) / (t - t0))[fan]
            u[fan] = _bisect(lambda v: self.speed(v) < wanted, u_low[fan], u_high[fan], 50)[0]
        return low, u


def _means(values: Array) -> Array:
    return (values[1:] + values[:-1]) / 2
