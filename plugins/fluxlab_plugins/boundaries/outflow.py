import functools

import attrs

from fluxlab import (
    MAX_ORDER,
    Array,
    BoundaryCondition,
    End,
    HamiltonJacobi,
    InputError,
    Model,
    option,
    register,
)
from fluxlab_plugins.boundaries.end_series import extrapolation
from fluxlab_plugins.boundaries.radiation import radiating
from fluxlab_plugins.subclasses import redefines


@register("outflow")
class Outflow(BoundaryCondition):
    """Waves leave: the ghost cells continue the cells inside.

    Under diffusion they mirror them, so that nothing diffuses through the end.
    Where that would feed or drain a lake, the water beyond the end stays as it was at the start.
    """

    passive = True
    degree: int | None = option(
        "The degree of the extrapolation; order - 1 keeps a scheme's order where all waves leave. "
        "By default the last cell is copied, or for a Hamilton-Jacobi model its slope.",
        default=None,
        at_least=0,
        at_most=MAX_ORDER,
    )

    def adapt(self, end: End) -> BoundaryCondition:
        usual = int(isinstance(end.problem.model, HamiltonJacobi))
        degree = usual if self.degree is None else self.degree
        if degree >= end.problem.grid.cells:
            raise InputError(f"degree {degree} needs more than {degree} cells; lower it")
        model = end.problem.model
        diffuses = model.has_term("diffusion") and not model.has_term("dispersion")
        if self.degree is None and diffuses and not redefines(self, "ghosts"):
            return radiating(end, 0) or _Level()
        held = None if redefines(self, "ghosts") else radiating(end, degree)
        usual_end = held or attrs.evolve(self, degree=degree)
        is_plain = not (degree or redefines(self, "ghosts", "ghost_fields"))
        return own_outflow(model, end, usual_end) if is_plain else usual_end

    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        if not self.degree:
            return u[..., :1]
        return u[..., : self.degree + 1] @ extrapolation(self.degree, end.width)

    def ghost_fields(self, end: End, fields: Array) -> Array:
        return self.ghosts(end, fields, 0.0, 0.0)


@functools.singledispatch
def own_outflow(model: Model, end: End, usual: BoundaryCondition) -> BoundaryCondition:
    """The end that a model makes of a plain `outflow`. One that knows better registers its own."""
    return usual


class _Level(BoundaryCondition):
    """No slope at the end, to any order. Copies of the last cell would leave one of order dx."""

    passive = True

    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        return u[..., : end.width]

    def ghost_fields(self, end: End, fields: Array) -> Array:
        return fields[..., : end.width]
