"""A reconstruction, a flux and a stepper together, and the named recipes for them."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from fluxlab.basics.errors import InputError
from fluxlab.interfaces.component import Component
from fluxlab.interfaces.flux import FluxScheme, declared, is_one_step, reads_cells, reads_faces
from fluxlab.interfaces.model import HamiltonJacobi, Model
from fluxlab.interfaces.reconstruction import Reconstruction, reads_rows
from fluxlab.interfaces.stepper import TimeStepper, outline


@attrs.frozen(slots=False, kw_only=True)
class Recipe(Component):
    """A named scheme. Each part is written as in a case file, and the recipe takes its options."""

    kind: ClassVar[str] = "scheme"
    #: Whether it serves a case that names no scheme, when the model names none either.
    is_default: ClassVar[bool] = False
    reconstruction: ClassVar[str | Mapping[str, Any]]
    flux: ClassVar[str | Mapping[str, Any]]
    stepper: ClassVar[str | Mapping[str, Any]]


@attrs.frozen
class Scheme:
    """The three parts of a scheme."""

    reconstruction: Reconstruction
    flux: FluxScheme
    stepper: TimeStepper

    @property
    def one_step(self) -> bool:
        """Whether the flux, and not the stepper, integrates over the step."""
        return is_one_step(self.flux)

    @property
    def order(self) -> int:
        """The order of accuracy at a fixed Courant number."""
        in_space = (
            declared(self.flux, "order") if reads_cells(self.flux) else self.reconstruction.order
        )
        if self.reconstruction.on_primitives:  # Those of a mean are not the mean of them.
            in_space = min(in_space, 2)
        return in_space if self.one_step else min(in_space, self.stepper.order)

    @property
    def declared_cfl(self) -> float | None:
        """The Courant number that the reconstruction's author calls safe, if there is one."""
        method = self.reconstruction
        is_own = method.gives("cfl") or "cfl" in attrs.fields_dict(type(method))
        return method.cfl if is_own else None

    def adapt(self, model: Model) -> "Scheme":
        """The scheme as it runs on this model, or an `InputError` with what would work."""
        self._require_one_stage()
        if not reads_faces(self.flux):
            self._require_finite_differences(model)
        if reads_rows(self.reconstruction):
            self._require_whole_rows(model)
        self._require_derivatives()
        self._require_balance_law(model)
        self._require_explicit_on_a_plane(model)
        reconstruction = self.reconstruction
        if reconstruction.positivity is None and model.dries:
            reconstruction = attrs.evolve(reconstruction, positivity=True)
        return Scheme(reconstruction, self.flux.adapt(model), self.stepper)

    def _require_one_stage(self) -> None:
        steps = outline(self.stepper) if self.one_step else None
        if steps and (len(steps.calls.b) > 1 or steps.remembers or steps.solves):
            raise InputError(
                f"{self.flux.title()} averages over the whole step, so it cannot run in the stages "
                f"of {self.stepper.title()}; use the stepper 'one-step', or a flux such as 'upwind'"
            )

    def _require_whole_rows(self, model: Model) -> None:
        self._require_rest(model, self.reconstruction)
        if self.reconstruction.characteristic:
            raise InputError(
                f"{self.reconstruction.title()} works on whole rows, and the waves differ from "
                "cell to cell; leave out characteristic = true"
            )

    def _require_derivatives(self) -> None:
        if self.one_step and not self.reconstruction.gives("expansions"):
            raise InputError(
                f"{self.flux.title()} needs derivatives, and {self.reconstruction.title()} gives "
                "only face values; use a polynomial reconstruction such as 'fixed-stencil' or "
                "'eno', or the flux 'upwind' with a stepper such as 'ssprk3'"
            )

    def _require_balance_law(self, model: Model) -> None:
        needs_one = self.one_step or self.reconstruction.characteristic
        if needs_one and isinstance(model, HamiltonJacobi):
            what = self.flux.title() if self.one_step else "characteristic = true"
            raise InputError(
                f"{what} is for balance laws, and {model.title()} is a Hamilton-Jacobi equation; "
                "use a Runge-Kutta scheme such as 'weno-kontos', variable by variable"
            )

    def _require_explicit_on_a_plane(self, model: Model) -> None:
        if model.has_y_axis and outline(self.stepper).solves:
            raise InputError(
                f"{self.stepper.title()} is implicit, which works in one dimension only; "
                "use an explicit stepper such as 'ssprk3'"
            )

    def _require_finite_differences(self, model: Model) -> None:
        method, flux = self.reconstruction, self.flux.title()
        if reads_cells(self.flux) and method.radius:
            raise InputError(
                f"{flux} reads the cells itself, so {method.title()} would do nothing; "
                "use the reconstruction 'constant'"
            )
        if method.on_primitives:
            raise InputError(f"{flux} reconstructs no state; leave out primitive = true")
        if isinstance(model, HamiltonJacobi):
            raise InputError(
                f"{flux} is for balance laws, and {model.title()} is a Hamilton-Jacobi equation; "
                "use a scheme such as 'weno-kontos', which is one of finite differences there"
            )
        needs_points = not reads_cells(self.flux) or declared(self.flux, "order") > 2
        if needs_points and model.gives("initial") and model.gives("integrands"):
            raise InputError(
                f"{flux} works on point values, and {model.title()} starts from cell averages of "
                "its own; use a finite-volume scheme such as 'weno-z'"
            )
        self._require_rest(model, self.flux)

    def _require_rest(self, model: Model, part: Component) -> None:
        """Only a cell's own reconstruction can stop at a shore, and balance a field's slope."""
        varying = [name for name, field in model.fields().items() if field.uses("x")]
        if varying and model.gives("balance"):
            raise InputError(
                f"{part.title()} would not keep a state of rest of {model.title()} "
                f"where its {varying[0]} varies; use a scheme such as 'weno-z' or 'muscl'"
            )
