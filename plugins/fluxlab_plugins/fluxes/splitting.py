from fluxlab import FluxScheme, Model, State, Vector, register


@register("splitting")
class Splitting(FluxScheme):
    """Conservative finite differences on point values, by any reconstruction (Shu and Osher 1989).

    The flux is split as Lax and Friedrichs's is, by the fastest wave on the grid.
    """

    symmetric = True
    uses_fastest = True

    def split_flux(self, model: Model, u: State) -> tuple[Vector, Vector]:
        f, viscous = model.flux(u), u.fastest * u
        return (f + viscous) / 2, (f - viscous) / 2
