"""The part of a plan that formulas read. Each float in it becomes a parameter of the kernels."""

from collections.abc import Mapping
from typing import Any

import attrs

from fluxlab.discretisation.diffusion_stencils import DiffusionStencils
from fluxlab.interfaces.boundary import BoundaryCondition
from fluxlab.interfaces.equation import Equation, equation_of
from fluxlab.interfaces.flux import FluxScheme, is_one_step
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.reconstruction import Reconstruction, reads_rows
from fluxlab.interfaces.scheme import Scheme
from fluxlab.stepping.requests import Part


def ghost_cells(method: Reconstruction, stencils: DiffusionStencils) -> int:
    """How many ghost cells each end needs. A reconstruction of whole rows gets one more."""
    return max(method.radius + 1 + reads_rows(method), stencils.radius)


@attrs.frozen(kw_only=True)
class Axis:
    """One direction of the grid, with the model and the ends as they act along it."""

    #: 0 for x and 1 for y.
    index: int = 0
    model: Model
    is_periodic: bool
    #: For each end, its boundary condition if that gives the flux through the end face; else None.
    flux_setters: tuple[BoundaryCondition | None, ...] = (None, None)
    origin: float
    cells: float
    #: The length of a cell. It is None for unequal cells, whose centres and lengths are then the
    #: last two rows of the array of fields.
    dx: float | None
    #: A face's x is moved this far into its cell, so that data which jump exactly at the face are
    #: read on the correct side.
    inset: float
    #: On a plane: the length of a cell along the other axis, and the index of the lowest line in
    #: memory, which is a ghost line.
    dx_across: float = 1.0
    lowest_line: float = 0.0
    stencils: DiffusionStencils = DiffusionStencils()


@attrs.frozen(kw_only=True)
class StepperNeeds:
    """What the stepper needs of the terms of L."""

    #: Whether it solves for the stiff terms, which then do not bound the step.
    solves_stiff_terms: bool = False
    #: Stiff friction is solved for over this many steps, which weakens it enough for the stepper to
    #: stay stable.
    friction_steps: int = 1
    #: Whether a supply, such as rain, is to be read in the middle of the step.
    reads_supply_midway: bool = False

    @classmethod
    def of(cls, scheme: Scheme) -> "StepperNeeds":
        return cls(
            solves_stiff_terms=scheme.stepper_form.solves,
            # Solved over one step, stiff friction decays at the rate 1 / dt. Third-order
            # Adams-Bashforth is stable only up to 6 / 11 of that rate.
            friction_steps=3 if scheme.stepper_form.remembers else 1,
            # If rain were read at the start of each step, its total would be wrong wherever the
            # steps differ in length.
            reads_supply_midway=scheme.stepper.order == 1 and not scheme.one_step,
        )


@attrs.frozen(kw_only=True)
class Layout:
    """All that a sweep knows apart from its inputs: the method, the scheme and the axes."""

    #: The subclass of `Method` that discretises the model.
    method: Any
    reconstruction: Reconstruction
    flux: FluxScheme
    stepper: StepperNeeds = StepperNeeds()
    #: The axis that a formula acts along. On a plane it is x, with the whole planar model, until
    #: `Stage.along` picks one of the `directions`.
    axis: Axis
    #: On a plane: both axes, and the index of the one that dimensional splitting takes first.
    directions: tuple[Axis, ...] = ()
    first_axis: int = 0
    #: The model's fields that are the same in all cells.
    constant_fields: Mapping[str, float]
    #: The names of the fields and coefficients that vary from cell to cell. Each has a row in the
    #: kernel's array of fields, in this order.
    rows: tuple[str, ...] = ()
    #: The coefficients that have one value per segment, or under a one-step scheme one series.
    coefficients: tuple[str, ...] = ()
    #: Which terms of L a sweep evaluates. An analysis of waves also leaves out the source.
    part: Part = "whole"
    with_source: bool = True
    #: Whether the positivity limiter also acts on the fluxes, as in the retry of a failed step.
    limits_fluxes: bool = False
    #: Whether the reconstruction is known to give NaN on some data.
    gives_nan: bool = False

    @property
    def model(self) -> Model:
        return self.axis.model

    @property
    def equation(self) -> Equation:
        return equation_of(self.model)

    @property
    def width(self) -> int:
        """The number of ghost cells at each end."""
        return ghost_cells(self.reconstruction, self.axis.stencils)

    @property
    def can_limit(self) -> bool:
        """Whether `limited` would add limiting, so that a failed step is worth retrying with it."""
        positivity, equation = self.reconstruction.positivity, self.equation
        at_its_most = self.limits_fluxes or (positivity and equation.has_balance)
        return positivity is not False and equation.has_positive and not at_its_most

    def limited(self) -> "Layout":
        """This layout with the positivity limiter on.

        The fluxes are limited too, unless the model has a `balance`, which that would upset.
        """
        method = attrs.evolve(self.reconstruction, positivity=True)
        limits_fluxes = not self.equation.has_balance
        return attrs.evolve(self, reconstruction=method, limits_fluxes=limits_fluxes)

    def at(self, cfl: float | None) -> "Layout":
        """This layout for steps at this Courant number, or for a fixed step if it is None."""
        axes = self.axis, *self.directions
        first, *others = (attrs.evolve(each, stencils=each.stencils.at(cfl)) for each in axes)
        return attrs.evolve(self, axis=first, directions=tuple(others))

    @property
    def one_step(self) -> bool:
        return is_one_step(self.flux)

    @property
    def terms(self) -> int:
        """The number of Taylor terms in time: the order for a one-step scheme, otherwise 1."""
        return self.reconstruction.order if self.one_step else 1
