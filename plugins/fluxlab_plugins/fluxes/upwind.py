import contextlib

from fluxlab import FluxScheme, HamiltonJacobi, InputError, Model, State, Vector, register
from fluxlab_plugins.fluxes.godunov import Godunov
from fluxlab_plugins.fluxes.hll import Hll, Hllc
from fluxlab_plugins.fluxes.lax_friedrichs import LaxFriedrichs
from fluxlab_plugins.fluxes.roe import Roe


@register("upwind")
class Upwind(FluxScheme):
    """The best upwind flux that the model supports: hllc, godunov, roe or hll, in that order.

    For a Hamilton-Jacobi model it is lax-friedrichs.
    """

    symmetric = True

    def adapt(self, model: Model) -> FluxScheme:
        if isinstance(model, HamiltonJacobi):
            return LaxFriedrichs()
        for candidate in (Hllc(), Godunov(), Roe())[: 2 + model.has_waves]:
            with contextlib.suppress(InputError):
                return candidate.adapt(model)
        return Hll()

    def flux(self, model: Model, left: State, right: State) -> Vector:
        return self.adapt(model).flux(model, left, right)
