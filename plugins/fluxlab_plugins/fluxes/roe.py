import numpy as np

from fluxlab import (
    FluxScheme,
    HamiltonJacobi,
    InputError,
    Model,
    State,
    Value,
    Vector,
    option,
    register,
    waves_of,
)
from fluxlab_plugins.fluxes.godunov import upwinded


@register("roe")
class Roe(FluxScheme):
    """The exact flux of a linearised Riemann problem (Roe 1981).

    For a model without eigenvectors, they are found numerically at the mean of the two states.
    """

    symmetric = True
    entropy_fix: bool = option("Open fans at sonic points (Harten and Hyman 1983).", default=True)

    def adapt(self, model: Model) -> FluxScheme:
        if isinstance(model, HamiltonJacobi) and not model.has_waves:
            raise InputError(
                f"{self.title()} needs eigenvectors, which {model.title()} does not give; "
                "use 'hll' or 'rusanov'"
            )
        return self

    def flux(self, model: Model, left: State, right: State) -> Vector:
        if model.has_waves or model.gives("roe_waves"):
            waves = model.roe_waves(left, right)
        else:
            waves = waves_of(model, (left + right) / 2)
        speeds: Value = Vector(waves.speeds)
        viscosity = abs(speeds)
        if self.entropy_fix and not model.linear:
            before, after = (Vector(waves_of(model, u).speeds) for u in (left, right))
            # If the flux is not convex, speeds between the two states can exceed those at either
            # state, so use the model's own bounds on them.
            if model.gives("fan"):
                before, after = model.fan(left, right)
            viscosity = np.maximum(viscosity, np.maximum(speeds - before, after - speeds))
        return upwinded(model, left, right, waves, viscosity)
