"""From cell averages to the values on each side of a face."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

import attrs

from fluxlab.basics.values import Array, Value, Window
from fluxlab.interfaces.component import Component, option

#: The highest order of accuracy that a reconstruction may be asked for.
MAX_ORDER = 21


@attrs.frozen(slots=False, kw_only=True)
class Reconstruction(Component):
    """Give `order`, `radius`, and `faces` or `expansions`, which are formulas of one variable.

    A cell's right face is the left side of the face that it shares with the next cell.
    """

    kind: ClassVar[str] = "reconstruction"
    #: Whether a mirrored window gives the mirrored faces.
    symmetric: ClassVar[bool] = False
    #: A Courant number at which it is safe. A case that gives none runs at no more than one
    #: declared here, and at this one if the scheme has no linear form.
    cfl: ClassVar[float] = 0.5

    characteristic: bool = option("Reconstruct wave by wave, not by variable.", default=False)
    positivity: bool | None = option(
        "Limit toward the cell average to keep density, pressure or depth positive. "
        "By default only in a step that fails without it, or always where a bed may run dry.",
        default=None,
    )
    on_primitives: bool = option(
        "Reconstruct the model's primitive variables, such as velocity and pressure. "
        "On cell averages that limits the order to 2.",
        default=False,
        key="primitive",
    )

    if TYPE_CHECKING:  # Each may be a class attribute, an option or a property.

        @property
        def order(self) -> int:
            """The order of accuracy on smooth data."""

        @property
        def radius(self) -> int:
            """How many cells it reads on either side of its own."""

    def faces(self, u: Window[Value]) -> tuple[Value, Value]:
        """The values at the left and right faces of cell 0."""
        left, right = self.expansions(u)
        return left[0], right[0]

    def expansions(self, u: Window[Value]) -> tuple[Sequence[Value], Sequence[Value]]:
        """Taylor coefficients at those faces, dx^k u^(k) / k! for k below the order, for ADER."""
        raise NotImplementedError

    def faces_of_row(self, u: Array, periodic: bool) -> tuple[Array, Array]:
        """In place of those two, in ordinary Python: both faces of every cell on the last axis.

        A row that is not periodic has `radius + 1` ghost cells at each end. Of those, only the
        innermost needs its faces.
        """
        raise NotImplementedError


@attrs.frozen(slots=False, kw_only=True)
class Limiter(Component, ABC):
    """A slope limiter, for the reconstructions that take one. Give `slope`, which is a formula."""

    kind: ClassVar[str] = "limiter"
    #: Whether swapping the two differences leaves the slope as it is, which halves the work.
    symmetric: ClassVar[bool] = False

    @abstractmethod
    def slope(self, behind: Value, ahead: Value) -> Value:
        """The slope toward the face ahead: phi(behind / ahead) ahead, in Sweby's terms."""


def reads_rows(method: Reconstruction) -> bool:
    return method.gives("faces_of_row") and not (
        method.gives("faces") or method.gives("expansions")
    )
