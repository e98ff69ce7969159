import functools

import attrs
import numpy as np

from fluxlab import (
    MAX_ORDER,
    Array,
    BoundaryCondition,
    End,
    HamiltonJacobi,
    InputError,
    Value,
    option,
    register,
)


@register("outflow")
class Outflow(BoundaryCondition):
    """Waves leave: the ghost cells continue the cells inside."""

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
        return attrs.evolve(self, degree=degree)

    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        if not self.degree:
            return u[..., :1]
        return u[..., : self.degree + 1] @ extrapolation(self.degree, end.width)

    def ghost_fields(self, end: End, fields: Array) -> Array:
        return self.ghosts(end, fields, 0.0, 0.0)


@functools.cache
def extrapolation(degree: int, width: int) -> Array:
    """The weights of the first cells in each ghost cell. A polynomial's averages are one too."""
    cells: list[Value] = list(np.eye(degree + 1))
    highest_difference = np.poly(np.ones(degree + 1))
    for _ in range(width):
        cells.insert(0, -highest_difference[1:] @ np.array(cells[: degree + 1]))
    return np.array(cells[:width][::-1]).T
