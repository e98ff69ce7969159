"""The `outflow` boundary, and the hooks by which a model says what lies beyond it."""

import functools
from typing import Literal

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
from fluxlab_plugins.boundaries.radiation import can_radiate, needs_lake, radiating
from fluxlab_plugins.boundaries.side import anywhere
from fluxlab_plugins.subclasses import redefines

#: The values of the option `beyond`. All but "same" are for water over a bed.
Beyond = Literal["same", "slope", "lake", "overfall", "lake-then-slope"]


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
    _own_beyond: Beyond | None = option(
        "For shallow water: what lies beyond the end. By default it is inferred from the bed.",
        default=None,
        key="beyond",
    )

    def adapt(self, end: End) -> BoundaryCondition:
        usual = int(isinstance(end.problem.model, HamiltonJacobi))
        degree = usual if self.degree is None else self.degree
        if degree >= end.problem.grid.cells:
            raise InputError(f"degree {degree} needs more than {degree} cells; lower it")
        model, beyond = end.problem.model, self._own_beyond
        copying = attrs.evolve(self, degree=degree)
        diffuses = model.has_term("diffusion") and not model.has_term("dispersion")
        if redefines(self, "ghosts"):
            return copying
        plain = _Level() if self.degree is None and diffuses else copying
        if beyond:
            return plain if beyond == "same" else named_outflow(model, end, beyond, degree)

        may_slope = plain is copying and not (degree or redefines(self, "ghost_fields"))
        return inferred_outflow(model, end, plain, degree, may_slope)

    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        if not self.degree:
            return u[..., :1]
        return u[..., : self.degree + 1] @ extrapolation(self.degree, end.width)

    def ghost_fields(self, end: End, fields: Array) -> Array:
        return self.ghosts(end, fields, 0.0, 0.0)


@functools.singledispatch
def named_outflow(model: Model, end: End, beyond: Beyond, degree: int) -> BoundaryCondition:
    """The boundary that the option `beyond` names. A model may register a function of its own."""
    if beyond == "lake" and can_radiate(model):
        return radiating(end, degree)
    raise InputError(f"beyond = '{beyond}' has no meaning for {model.title()}; leave it out")


@functools.singledispatch
def inferred_outflow(
    model: Model, end: End, plain: BoundaryCondition, degree: int, may_slope: bool
) -> BoundaryCondition:
    """The boundary to use when the case does not give `beyond`.

    It is `plain`, the extrapolating boundary, unless that would be unstable; then a lake is assumed
    beyond the end. If `may_slope`, a function that a model registers may continue the bed's slope.
    """
    if not anywhere(end, held := needs_lake(end, degree)):
        return plain
    end.assume("lake", "over an uneven bed, extrapolating the cells would feed or drain the lake")
    return radiating(end, degree, held)


class _Level(BoundaryCondition):
    """A zero-gradient boundary of any order, whose ghost cells mirror the cells inside.

    Copies of the last cell would leave a gradient of order dx at the end.
    """

    passive = True

    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        return u[..., : end.width]

    def ghost_fields(self, end: End, fields: Array) -> Array:
        return fields[..., : end.width]
