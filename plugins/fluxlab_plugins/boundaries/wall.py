import functools

import numpy as np

from fluxlab import Array, BoundaryCondition, End, InputError, Model, State, Value, Vector, register


@register("wall")
class Wall(BoundaryCondition):
    """A mirror. Nothing that is even in it, such as mass or energy, crosses it."""

    passive = True

    def adapt(self, end: End) -> BoundaryCondition:
        model = end.problem.model
        if model.parity is None:
            raise InputError(
                f"{self.title()} needs an equation that is the same in a mirror, and "
                f"{model.title()} declares no parity; use 'outflow', 'inflow' or 'periodic'"
            )
        return self

    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        return _signs(end) * u[..., : end.width]

    def ghost_fields(self, end: End, fields: Array) -> Array:
        return fields[..., : end.width]

    def flux(self, model: Model, flux: Vector, inner: State) -> list[Value]:
        # Mirrored ghost cells alone would leak under an off-centre stencil, or with a source.
        return [f if sign < 0 else 0.0 for f, sign in zip(flux, model.parity or (), strict=True)]


@functools.lru_cache(maxsize=4)
def _signs(end: End) -> Array:
    return np.array(end.problem.model.parity, dtype=float)[:, None, None]
