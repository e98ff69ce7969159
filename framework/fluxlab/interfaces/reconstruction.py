"""The interfaces of a reconstruction, from cell averages to face values, and of a limiter."""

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
    """The base class of reconstructions.

    A subclass gives `order`, `radius`, and either `faces` or `expansions`, which are formulas that
    act on one variable at a time. A method that needs a whole row gives `faces_of_row` instead.

    A cell's right face is the left side of the face that it shares with the next cell.
    """

    kind: ClassVar[str] = "reconstruction"
    #: Whether a mirrored window gives the mirrored faces.
    symmetric: ClassVar[bool] = False
    #: A Courant number at which the reconstruction is safe. If a subclass declares one, it caps the
    #: default Courant number. It is also the default where the scheme has no linear form to
    #: analyse.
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

    if TYPE_CHECKING:
        # `order` and `radius` may each be a class attribute, an option or a property.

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
        """The Taylor coefficients dx^k u^(k) / k! at the left and right faces of cell 0.

        k runs from 0 to `order - 1`. One-step schemes such as ADER need them.
        """
        raise NotImplementedError

    def faces_of_row(self, u: Array, periodic: bool) -> tuple[Array, Array]:
        """The values at the left and right faces of every cell along the last axis of `u`.

        This is ordinary Python, and is given in place of `faces` and `expansions`. A row that is
        not periodic has `radius + 1` ghost cells at each end, of which only the innermost needs its
        faces.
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
        """The limited slope toward the face ahead, from the differences behind and ahead.

        With Sweby's limiter function phi, it is phi(behind / ahead) * ahead.
        """


def reads_rows(method: Reconstruction) -> bool:
    """Whether the reconstruction gives only `faces_of_row`, and so needs whole rows of cells."""
    is_local = method.gives("faces") or method.gives("expansions")
    return method.gives("faces_of_row") and not is_local
