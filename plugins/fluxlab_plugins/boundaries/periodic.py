from fluxlab import Array, BoundaryCondition, End, register


@register("periodic")
class Periodic(BoundaryCondition):
    """What leaves at one end comes back at the other."""

    passive = True
    periodic = True

    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        return u[..., : -end.width - 1 : -1]

    def ghost_fields(self, end: End, fields: Array) -> Array:
        return self.ghosts(end, fields, 0.0, 0.0)
