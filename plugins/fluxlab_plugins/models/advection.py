from collections.abc import Callable
from typing import Annotated

from fluxlab import Function, Pair, Problem, State, Value, option, register
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.models.exact import premises
from fluxlab_plugins.models.linear_system import LinearSystem
from fluxlab_plugins.subclasses import redefines


@register("advection")
class Advection(LinearSystem):
    """u_t + (speed u)_x = 0, with its exact solution for any initial data at a constant speed."""

    variables = ("u",)
    vectors = ()
    defaults = {"grid": {"domain": [0.0, 1.0]}, "boundary": "periodic"}

    speed: float | Annotated[Function, "x", "t"] = option(
        "Positive to the right. In two dimensions, [along x, along y].", default=1.0, per_axis=True
    )

    def _speed_at(self, u: State) -> Value:
        return self.speed(u.position, u.t) if isinstance(self.speed, Function) else self.speed

    def flux(self, u: State) -> State:
        return self._speed_at(u) * u

    def speeds(self, u: State) -> tuple[Value, Value]:
        return self._speed_at(u), self._speed_at(u)

    def planar_exact(self, problem: Problem) -> Callable[[Pair, float], Value] | None:
        speed: Value = self.speed
        if self.has_source or redefines(self, "flux"):
            return problem.unsolved("the equation is more than advection")
        if isinstance(speed.x, Function) or isinstance(speed.y, Function):
            return problem.unsolved(premises.VARYING_FLUX)
        if why := premises.unsupported_end(problem, Exact):
            return problem.unsolved(why)
        grids, sides = (problem.grid, problem.grid.across), (problem.left, problem.bottom)

        def foot(point: Pair, t: float, axis: int) -> Value:
            grid, side = grids[axis], sides[axis]
            assert grid is not None and side is not None
            (a, b), x = grid.domain, point.on(axis) - speed.on(axis) * (t - problem.start)
            return a + (x - a) % (b - a) if side.periodic else x

        return lambda x, t: self.initial_at(problem, Pair(foot(x, t, 0), foot(x, t, 1)))
