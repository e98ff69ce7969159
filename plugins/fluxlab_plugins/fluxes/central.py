"""The central flux, and the central-upwind flux."""

from fluxlab import FluxScheme, Model, State, Vector, register
from fluxlab_plugins.fluxes.hll import Hll


@register("central")
class Central(FluxScheme):
    """The mean of the two fluxes. It damps nothing, so it is for smooth solutions."""

    symmetric = True

    def flux(self, model: Model, left: State, right: State) -> Vector:
        return (model.flux(left) + model.flux(right)) / 2


@register("central-upwind")
class CentralUpwind(Hll):
    """The flux of Kurganov, Noelle and Petrova (2001), whose formula is that of 'hll'."""
