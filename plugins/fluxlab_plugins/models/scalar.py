import functools
from typing import Annotated

import numpy as np

from fluxlab import Function, Model, Problem, State, Value, Window, derivative, option, register
from fluxlab_plugins.models.exact.riemann_problem import Solution
from fluxlab_plugins.models.exact.scalar_law import scalar_solution

#: The parts into which the range between two states is cut, to find where f and f' are extreme.
PARTS = 16
#: A second difference above this share of the first marks a jump.
ROUGH = 0.1


def between(left: State, right: State, parts: int) -> list[State]:
    return [left, *(left + k / parts * (right - left) for k in range(1, parts)), right]


def sampled_fan(model: Model, left: State, right: State) -> tuple[Value, Value]:
    speeds = [model.speeds(u)[1] for u in between(left, right, PARTS // 2)]
    return functools.reduce(np.minimum, speeds), functools.reduce(np.maximum, speeds)


@register("scalar")
class Scalar(Model):
    """u_t + f(u, x)_x = s(u, x, t), with f and s as expressions. f need not be convex."""

    variables = ("u",)
    defaults = {"grid": {"domain": [0.0, 1.0]}, "boundary": "periodic"}

    f: Annotated[Function, "u", "x", "t"] = option("The flux, as in u^3.", key="flux")
    s: Annotated[Function, "u", "x", "t"] | None = option("The source.", default=None, key="source")
    solution: Annotated[Function, "x", "t"] | None = option(
        "The exact solution. With a flux of u alone and no source, it is found if it can be.",
        default=None,
        key="exact",
    )

    def flux(self, u: State) -> Value:
        return self.f(u[0], u.x, u.t)

    def speeds(self, u: State) -> tuple[Value, Value]:
        (speed,) = derivative(lambda v: self.flux(u.holding(v)), u, [1.0])
        return speed, speed

    @property
    def has_source(self) -> bool:
        return self.s is not None

    def source(self, u: State) -> Value:
        return self.s(u[0], u.x, u.t) if self.s else 0.0

    def fan(self, left: State, right: State) -> tuple[Value, Value]:
        return sampled_fan(self, left, right)

    def troubled(self, cells: Window[State]) -> Value:
        """A jump across an inflection of f. High order there can converge to a wrong solution."""
        behind, own, ahead = cells[-cells.radius][0], cells[0][0], cells[cells.radius][0]

        def bend(u: Value) -> Value:
            step = 1e-3 * (ahead - behind)
            return (
                self.speeds(cells[0].holding([u + step]))[1] - self.speeds(cells[0].holding([u]))[1]
            )

        jumps = abs(ahead - 2 * own + behind) > ROUGH * abs(ahead - behind)
        return jumps & (bend(behind) * bend(ahead) < 0)

    def riemann(self, left: State, right: State) -> State:
        """The state of least flux between the two if u rises, else of most (Osher 1984)."""
        # If the flux jumps here, that of the side which the waves come from holds.
        x = np.where(self.speeds(left)[1] + self.speeds(right)[1] >= 0, left.x, right.x)
        first, *others = between(left.holding(left, x=x), right.holding(right, x=x), PARTS)
        direction = np.sign(right[0] - left[0])
        best, least = first[0], direction * self.flux(first)[0]
        for u in others:
            flux = direction * self.flux(u)[0]
            best, least = np.where(flux < least, u[0], best), np.minimum(flux, least)
        return first.holding([best])

    def exact(self, problem: Problem) -> Solution | None:
        if (solution := self.solution) is not None:
            return lambda x, t: [solution(x, t)]
        plain = not (self.has_source or self.f.uses("x") or self.f.uses("t"))
        return scalar_solution(problem) if plain else None
