from collections.abc import Mapping
from typing import Annotated

from fluxlab import Function, Pair, Problem, State, Value, option, register
from fluxlab_plugins.models.any_flux import AnyFlux
from fluxlab_plugins.models.exact.premises import Solution
from fluxlab_plugins.models.exact.scalar_law import scalar_solution


@register("scalar")
class Scalar(AnyFlux):
    """u_t + f(u, x)_x = s(u, x, t), with f and s as expressions. f need not be convex."""

    variables = ("u",)
    vectors = ()
    has_stiff_source = True
    defaults = {"grid": {"domain": [0.0, 1.0]}, "boundary": "periodic"}

    example = {"flux": "u^3 - u"}

    f: Annotated[Function, "u", "x", "t"] = option(
        "The flux, as in u^3. In two dimensions, [along x, along y].", key="flux", per_axis=True
    )
    s: Annotated[Function, "u", "x", "t"] | None = option("The source.", default=None, key="source")
    solution: Annotated[Function, "x", "t"] | None = option(
        "The exact solution. With a flux of u alone and no source, it is found if it can be.",
        default=None,
        key="exact",
    )

    def __attrs_post_init__(self) -> None:
        fluxes = [self.f.x, self.f.y] if isinstance(self.f, Pair) else [self.f]
        self._find_support(lambda u, place: sum(f(u, place, place) for f in fluxes))

    def flux(self, u: State) -> Value:
        return self.f(self._supported(u[0]), u.position, u.t)

    @property
    def dries(self) -> bool:  # type: ignore[override]
        return any(end is not None for end in self._support)

    def positive(self, u: State) -> Mapping[str, Value]:
        ends = zip(self._support, (1, -1), ("lower", "upper"), strict=True)
        return {
            f"the margin of u to the {name} end of its flux": sign * (u[0] - end) + 1e-14 * abs(end)
            for end, sign, name in ends
            if end is not None
        }

    @property
    def has_source(self) -> bool:
        return self.s is not None

    def source(self, u: State) -> Value:
        return self.s(u[0], u.position, u.t) if self.s else 0.0

    def exact(self, problem: Problem) -> Solution | None:
        if (solution := self.solution) is not None:
            return lambda x, t: [solution(x, t)]
        return scalar_solution(problem)

    def planar_exact(self, problem: Problem) -> Solution | None:
        return self.exact(problem) if self.solution else None
