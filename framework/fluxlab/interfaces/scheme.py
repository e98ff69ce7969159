"""A reconstruction, a flux and a stepper together, and the named recipes for them."""

import functools
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from fluxlab.interfaces.component import Component
from fluxlab.interfaces.flux import FluxScheme, declared, is_one_step, reads_cells
from fluxlab.interfaces.reconstruction import Reconstruction
from fluxlab.interfaces.stepper import TimeStepper, form_of_stepper
from fluxlab.stepping.form import StepperForm


@attrs.frozen(slots=False, kw_only=True)
class Recipe(Component):
    """A named scheme. Its three parts are written as in a case file, and it takes their options."""

    kind: ClassVar[str] = "scheme"
    #: Whether this is the scheme to use when neither the case nor the model names one.
    is_default: ClassVar[bool] = False
    reconstruction: ClassVar[str | Mapping[str, Any]]
    flux: ClassVar[str | Mapping[str, Any]]
    stepper: ClassVar[str | Mapping[str, Any]]


@attrs.frozen(slots=False)
class Scheme:
    """The three parts of a scheme."""

    reconstruction: Reconstruction
    flux: FluxScheme
    stepper: TimeStepper

    @functools.cached_property
    def stepper_form(self) -> StepperForm:
        return form_of_stepper(self.stepper)

    @property
    def one_step(self) -> bool:
        """Whether the flux, and not the stepper, integrates over the step."""
        return is_one_step(self.flux)

    @property
    def riemann_solver(self) -> FluxScheme:
        """The flux itself, or the Riemann solver that it holds as an option, as ADER does."""
        options = attrs.astuple(self.flux, recurse=False)
        return next((each for each in options if isinstance(each, FluxScheme)), self.flux)

    @property
    def order(self) -> int:
        """The order of accuracy at a fixed Courant number."""
        flux, method = self.flux, self.reconstruction
        in_space = declared(flux, "order") if reads_cells(flux) else method.order
        if self.reconstruction.on_primitives:
            # The primitives of a cell average match the averaged primitives only to second order.
            in_space = min(in_space, 2)
        return in_space if self.one_step else min(in_space, self.stepper.order)

    @property
    def declared_cfl(self) -> float | None:
        """The Courant number that the reconstruction's author calls safe, if there is one."""
        method = self.reconstruction
        is_own = method.gives("cfl") or "cfl" in attrs.fields_dict(type(method))
        return method.cfl if is_own else None
