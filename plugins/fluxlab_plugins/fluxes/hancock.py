from fluxlab import Model, State, Value, Vector, dot, evolve, gauss, register, term
from fluxlab_plugins.fluxes.ader import OverRiemannSolver, admissible, at_time


@register("hancock")
class Hancock(OverRiemannSolver):
    """Each side of a face evolves on its own, and the two meet at Gauss points in time.

    At second order this is Hancock's half step (van Leer 1984); above it, the scheme of Harten,
    Engquist, Osher and Chakravarthy (1987).
    """

    def averaged(
        self, model: Model, left: State, right: State, dt: Value, dx: Value, order: int
    ) -> Vector:
        sides = [evolve(model, side, dt, dx) for side in (left, right)]

        def flux(tau: float) -> Vector:
            a, b = (admissible(model, at_time(u, tau, order), u.map(term)) for u in sides)
            return self.between(model, a, b)

        nodes, weights = gauss((order + 1) // 2)
        return dot(weights, map(flux, nodes))
