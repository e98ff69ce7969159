from typing import Annotated

from fluxlab import Function, HamiltonJacobi, Pair, Problem, State, Value, option, register
from fluxlab_plugins.models.any_flux import AnyFlux
from fluxlab_plugins.models.exact.hopf import viscosity_solution
from fluxlab_plugins.models.exact.premises import Solution


@register("hamilton-jacobi")
class ScalarHamiltonJacobi(AnyFlux, HamiltonJacobi):
    """phi_t + H(p, phi, x, t) = 0 with p = phi_x, and H as an expression. H need not be convex."""

    variables = ("phi",)
    vectors = ()
    defaults = {"grid": {"domain": [0.0, 1.0]}, "boundary": "periodic", "scheme": "weno-kontos"}
    example = {"hamiltonian": "-cos(p + 1)"}

    h: Annotated[Function, "p", "phi", "x", "t"] = option(
        "As in p^2 / 2. In two dimensions q is phi_y.", key="hamiltonian"
    )
    solution: Annotated[Function, "x", "t"] | None = option(
        "The exact solution. With H of p alone, it is found if it can be.",
        default=None,
        key="exact",
    )

    def __attrs_post_init__(self) -> None:
        self._find_support(lambda p, place: self.h(p, place, place, place))

    def hamiltonian(self, p: State) -> Value:
        slope = self._supported(p[0])
        gradient = Pair.of(slope, p.phi_across, self.sweep_axis) if self.has_y_axis else slope
        return self.h(gradient, p.phi, p.position, p.t)

    def exact(self, problem: Problem) -> Solution | None:
        if (solution := self.solution) is not None:
            return lambda x, t: [solution(x, t)]
        return viscosity_solution(problem)

    def planar_exact(self, problem: Problem) -> Solution | None:
        return self.exact(problem) if self.solution else None
