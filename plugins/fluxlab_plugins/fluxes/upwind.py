import contextlib

from fluxlab import FluxScheme, HamiltonJacobi, InputError, Model, State, Vector, register
from fluxlab_plugins.fluxes.godunov import Godunov
from fluxlab_plugins.fluxes.lax_friedrichs import LaxFriedrichs, Rusanov


@register("upwind")
class Upwind(FluxScheme):
    """The best upwind flux that the model supports."""

    symmetric = True

    def adapt(self, model: Model) -> FluxScheme:
        if isinstance(model, HamiltonJacobi):
            return LaxFriedrichs()
        with contextlib.suppress(InputError):
            return Godunov().adapt(model)
        return Rusanov()

    def flux(self, model: Model, left: State, right: State) -> Vector:
        return self.adapt(model).flux(model, left, right)
