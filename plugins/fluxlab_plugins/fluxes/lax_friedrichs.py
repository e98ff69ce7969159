"""Central fluxes with added viscosity. They need a model's wave speeds, but no eigenvectors."""

import numpy as np

from fluxlab import FluxScheme, HamiltonJacobi, Model, State, Value, Vector, register


def viscous(model: Model, left: State, right: State, speed: Value) -> Vector:
    """The Lax-Friedrichs flux whose viscosity is `speed`.

    For a Hamilton-Jacobi model, the central part is the Hamiltonian of the mean slope.
    """
    if isinstance(model, HamiltonJacobi):
        return model.flux((left + right) / 2) - speed / 2 * (right - left)
    return (model.flux(left) + model.flux(right) - speed * (right - left)) / 2


@register("rusanov")
class Rusanov(FluxScheme):
    """Local Lax-Friedrichs: viscosity by the fastest wave at each face (Rusanov 1961)."""

    symmetric = True

    def flux(self, model: Model, left: State, right: State) -> Vector:
        if isinstance(model, HamiltonJacobi):
            return viscous(model, left, right, Vector(model.viscosity(left, right)))
        slowest, fastest = model.fan(left, right)
        return viscous(model, left, right, np.maximum(-slowest, fastest))


@register("lax-friedrichs")
class LaxFriedrichs(FluxScheme):
    """Global Lax-Friedrichs: viscosity by the fastest wave on the whole grid (Lax 1954).

    That speed stands for the original's dx / dt, so that short steps do not smear the solution.
    """

    symmetric = True
    uses_fastest = True

    def flux(self, model: Model, left: State, right: State) -> Vector:
        return viscous(model, left, right, left.fastest)


@register("force")
class Force(FluxScheme):
    """The mean of the global Lax-Friedrichs and the Lax-Wendroff flux (Toro and Billett 2000)."""

    symmetric = True
    uses_fastest = True

    def flux(self, model: Model, left: State, right: State) -> Vector:
        speed = np.where(left.fastest[0] > 0, left.fastest[0], np.inf)
        half_step = (left + right) / 2 - (model.flux(right) - model.flux(left)) / (2 * speed)
        return (viscous(model, left, right, left.fastest) + model.flux(half_step)) / 2
