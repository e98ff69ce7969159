from fluxlab import FluxScheme, HamiltonJacobi, InputError, Model, State, Vector, Waves, register


def upwinded(model: Model, left: State, right: State, waves: Waves, speeds: Vector) -> Vector:
    """The mean of the two sides' fluxes, minus half of each wave in the jump times its speed.

    `speeds` are the absolute wave speeds, or larger values where more viscosity is wanted.
    """
    viscous = waves.join(speeds * waves.split(right - left))
    return (model.flux(left) + model.flux(right) - viscous) / 2


@register("godunov")
class Godunov(FluxScheme):
    """The flux of the exact solution of the Riemann problem (Godunov 1959)."""

    symmetric = True

    def adapt(self, model: Model) -> FluxScheme:
        if not (model.gives("riemann") or (model.linear and model.has_waves)):
            other = "lax-friedrichs" if isinstance(model, HamiltonJacobi) else "upwind"
            raise InputError(
                f"{self.title()} needs an exact Riemann solution, which {model.title()} does not "
                f"give; use '{other}' or 'rusanov'"
            )
        return self

    def flux(self, model: Model, left: State, right: State) -> Vector:
        if model.gives("riemann"):
            return model.flux(model.riemann(left, right))
        waves = model.roe_waves(left, right)
        return upwinded(model, left, right, waves, abs(Vector(waves.speeds)))
