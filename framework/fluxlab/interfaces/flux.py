"""The interface of a numerical flux, from the two states at a face or the cells around it."""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar

import attrs

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import State, Value, Window
from fluxlab.interfaces.component import Component
from fluxlab.interfaces.model import Model

#: The methods by which a flux may be given. Of those that a class defines, the first is called.
FORMS = ("averaged", "flux", "averaged_from_cells", "flux_from_cells", "split_flux")


class Stencil(Window[State]):
    """The cells around the face between `u[0]` and `u[1]`: `radius` of them on either side."""

    def __init__(self, cells: Iterable[State], face: State, reader: str = "a formula") -> None:
        super().__init__(cells, reader)
        self.face = face

    def __getitem__(self, offset: int) -> State:
        if (needed := max(offset, 1 - offset)) > self.radius:
            raise InputError(
                f"{self._reader} reads cell {offset:+d}, outside its stencil from "
                f"{1 - self.radius} to {self.radius}; declare radius = {needed}"
            )
        return self._cells[self.radius - 1 + offset]

    def map(self, function: Callable[[State], Any]) -> "Stencil":
        return Stencil(map(function, self), function(self.face), self._reader)


@attrs.frozen(slots=False, kw_only=True)
class FluxScheme(Component):
    """The base class of numerical fluxes. A subclass gives one of the methods in `FORMS`.

    Finite volumes use `flux`, or `averaged` in a one-step scheme. The other three are for finite
    differences. All are formulas. A flux that reads cells may declare its `radius` and its `order`,
    both of which are 1 by default.
    """

    kind: ClassVar[str] = "flux"
    #: Whether it reads `left.fastest`, the highest speed on the whole grid, for each variable.
    uses_fastest: ClassVar[bool] = False
    #: Whether it treats waves to the left as it does waves to the right.
    symmetric: ClassVar[bool] = False

    def flux(self, model: Model, left: State, right: State) -> Any:
        """The flux between two states, one value per variable."""
        raise NotImplementedError

    def averaged(
        self, model: Model, left: State, right: State, dt: Value, dx: Value, order: int
    ) -> Any:
        """The flux averaged over the step. The states hold `Series` of degree `order - 1`."""
        raise NotImplementedError

    def flux_from_cells(self, model: Model, u: Window[State]) -> Any:
        """The flux between `u[0]` and `u[1]`, from `radius` cells on either side and `u.face`."""
        raise NotImplementedError

    def averaged_from_cells(self, model: Model, u: Window[State], dt: Value, dx: Value) -> Any:
        """As `flux_from_cells`, but averaged over the step.

        The solver couples any source to this flux at second order.
        """
        raise NotImplementedError

    def split_flux(self, model: Model, u: State) -> tuple[Any, Any]:
        """The parts of f(u) that move right and left. Each is reconstructed from upwind."""
        raise NotImplementedError

    def adapt(self, model: Model) -> "FluxScheme":
        """The flux to use on this model.

        If it cannot work there, raise an `InputError` that names an alternative.
        """
        return self


def hook_of(flux: FluxScheme | type[FluxScheme]) -> str:
    return next(filter(flux.gives, FORMS), "flux")


def is_one_step(flux: FluxScheme | type[FluxScheme]) -> bool:
    """Whether the flux, and not the stepper, integrates over the step."""
    return hook_of(flux).startswith("averaged")


def reads_cells(flux: FluxScheme | type[FluxScheme]) -> bool:
    return hook_of(flux).endswith("from_cells")


def reads_faces(flux: FluxScheme | type[FluxScheme]) -> bool:
    """Whether it is a finite-volume flux, which takes the two states at a face."""
    return hook_of(flux) in ("flux", "averaged")


def declared(flux: FluxScheme, name: str) -> int:
    """The `radius` or the `order` of a flux that reads cells."""
    number = getattr(flux, name, 1)
    if not isinstance(number, int) or number < 1:
        raise InputError(f"the {name} of {flux.title()} must be a whole number from 1 up")
    return number
