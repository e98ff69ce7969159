from fractions import Fraction

from fluxlab import (
    MAX_ORDER,
    InputError,
    NamedStencils,
    Reconstruction,
    Value,
    Window,
    option,
    polynomial,
    register,
)


@register("fixed-stencil")
class FixedStencil(Reconstruction, NamedStencils):
    """The polynomial through the averages of cells i - shift to i - shift + order - 1.

    Kaisara (2008), equations (4.35) to (4.41). Mirrored, it is an upwind-biased finite difference,
    or for an even order with the default shift a centred one.
    """

    order: int = option("The number of cells.", default=3, at_least=1, at_most=MAX_ORDER)
    shift: int | None = option(
        "How many of them lie to the left. By default (order - 1) // 2.", default=None, at_least=0
    )
    mirror: bool = option("Mirror the stencil on the right side of each face.", default=False)

    def __attrs_post_init__(self) -> None:
        if self.shift is not None and self.shift >= self.order:
            raise InputError(f"shift must be from 0 to {self.order - 1} at order {self.order}")

    @property
    def stencils(self) -> tuple[range, range]:
        """The offsets of the cells that give the value at the left face, and at the right face."""
        shift = (self.order - 1) // 2 if self.shift is None else self.shift
        cells = range(-shift, self.order - shift)
        return range(1 - cells.stop, 1 + shift) if self.mirror else cells, cells

    @property
    def radius(self) -> int:
        return max(map(abs, self.stencils[1]))

    @property
    def symmetric(self) -> bool:  # type: ignore[override]
        left, right = self.stencils
        return left[0] == -right[-1]

    def named_stencils(self, face: float) -> dict[range, Fraction]:
        return {self.stencils[face > 0]: Fraction(1)}

    def faces(self, u: Window[Value]) -> tuple[Value, Value]:
        left, right = self.stencils
        return polynomial(u, left, -0.5, terms=1)[0], polynomial(u, right, 0.5, terms=1)[0]

    def expansions(self, u: Window[Value]) -> tuple[list[Value], list[Value]]:
        left, right = self.stencils
        return polynomial(u, left, -0.5), polynomial(u, right, 0.5)
