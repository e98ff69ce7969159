"""All that the planner and the solver ask of a method of discretisation."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

import attrs
import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array, State, Value, Vector, is_zero, total
from fluxlab.calculus.jacobian_bounds import fastest
from fluxlab.discretisation.diffusion import with_gradient_terms
from fluxlab.discretisation.stage import Stage
from fluxlab.equations.rotation import rotated
from fluxlab.grids.line import Grid
from fluxlab.grids.mapped import holding_points
from fluxlab.interfaces.component import Component
from fluxlab.interfaces.equation import (
    Friction,
    Source,
    SourceFunction,
    equation_of,
    friction_of,
    source_terms,
)
from fluxlab.interfaces.flux import FluxScheme
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.reconstruction import reads_rows
from fluxlab.interfaces.scheme import Scheme


class RightHandSide(NamedTuple):
    """L(u), and the terms of its budget.

    Summed over the cells, those terms give the flux through each end and the total source.
    """

    rate: Vector
    through_left_end: Vector
    through_right_end: Vector
    from_source: Vector


class Bounds(NamedTuple):
    """The quantities in each cell that bound the length of the next step."""

    #: The Courant number per unit of time, or infinity where the state is not admissible.
    rate: Value
    #: The fastest rate at which the source changes the state.
    stiffness: Value
    #: The highest speed of each variable, along each axis.
    speeds: list[Value]


@attrs.frozen(slots=False)
class Discretisation(ABC):
    """A way from the values on a grid to L(u, t). Each method of an instance is a formula."""

    stage: Stage

    @abstractmethod
    def right_hand_side(self) -> RightHandSide: ...

    @abstractmethod
    def bounds(self) -> Bounds: ...

    @abstractmethod
    def rate_of(self, u: State) -> Value:
        """The Courant number per unit of time of the cells `u`, from each one's own waves."""


class Method(Discretisation):
    """A discretisation along one axis. Its class methods say what is stored in a cell.

    By default a cell stores the mean of each variable.
    """

    name: ClassVar[str]
    #: Whether the stored values must be those at the cells' centres, whatever the case asks for.
    holds_points: ClassVar[bool] = False
    #: Whether the model's formulas take the stored variables themselves, whose totals are
    #: conserved. Those of a Hamilton-Jacobi equation take their slopes instead.
    takes_variables: ClassVar[bool] = True
    #: Whether the reconstruction acts on the gaps between the centres, and not on the cells.
    reconstructs_gaps: ClassVar[bool] = False

    @property
    def model(self) -> Model:
        return self.stage.layout.model

    @classmethod
    @abstractmethod
    def serves(cls, model: Model, flux: FluxScheme) -> bool:
        """Whether it is the method for this model and this flux."""

    @classmethod
    def check_scheme(cls, model: Model, scheme: Scheme) -> None:
        """Raise an `InputError` that names an alternative, if the scheme cannot run the model."""
        method = scheme.reconstruction
        if reads_rows(method):
            refuse_to_upset_rest(model, method)
        if reads_rows(method) and method.characteristic:
            raise InputError(
                f"{method.title()} works on whole rows, and the waves differ from "
                "cell to cell; leave out characteristic = true"
            )
        if scheme.one_step and not method.gives("expansions"):
            raise InputError(
                f"{scheme.flux.title()} needs derivatives, and {method.title()} gives "
                "only face values; use a polynomial reconstruction such as 'fixed-stencil' or "
                "'eno', or the flux 'upwind' with a stepper such as 'ssprk3'"
            )

    @classmethod
    def check_plane(cls, problem: Problem) -> None:
        """Raise an `InputError` if the method cannot run this problem's model in two dimensions."""

    @classmethod
    def grid_for(cls, grid: Grid, model: Model) -> Grid:
        """The grid whose `sample` gives data as this method stores them: averages or points."""
        return holding_points(grid, is_mapped=True) if cls.holds_points else grid

    @classmethod
    def stored(cls, problem: Problem, means: Array) -> Array:
        """The array to store at the start, from the cell means that the model's `initial` gave."""
        return means

    @classmethod
    def means(cls, stored: Value) -> Value:
        """The cells as results and plugins see them, with one row for each variable."""
        return stored

    @classmethod
    def variables(cls, model: Model, u: State) -> Vector:
        """The model's variables, taken from a state of the kind that its formulas are given."""
        return u

    @classmethod
    def states(cls, line: Problem, cells: State) -> State:
        """The states that the formulas of one axis take, computed from whole arrays of cells.

        By default they are the cells, rotated. For a Hamilton-Jacobi equation they are slopes.
        """
        return cells.holding(rotated(line.model, list(cells)))

    @property
    def takes_gradient_terms(self) -> bool:
        return bool(self.stage.axis.stencils.radius) and self.stage.takes(is_stiff=True)

    @property
    def sources(self) -> list[SourceFunction]:
        """The source terms that belong to the part of L (whole, explicit or stiff) being swept."""
        stage, numbers = self.stage, self.stage.numbers
        terms = source_terms(self.model) if stage.layout.with_source else []

        def in_time(source: Source) -> SourceFunction:
            if not (source.is_supply and stage.layout.stepper.reads_supply_midway):
                return source
            middle = numbers.t_next - numbers.dt / (2 * stage.stretch)
            return lambda u: source(u.holding(u, t=middle))

        return [in_time(each) for each in terms if stage.takes(each.is_stiff)]

    @property
    def friction(self) -> Friction | None:
        """The model's stiff friction, if it has any and the sweep includes the explicit terms."""
        is_asked_for = self.stage.layout.with_source and self.stage.takes(is_stiff=False)
        return friction_of(self.model) if is_asked_for else None

    @property
    def bounding_sources(self) -> list[Source]:
        """The source terms that bound the step, since the stepper does not solve for them."""
        solves = self.stage.layout.stepper.solves_stiff_terms
        return [s for s in source_terms(self.model) if not (solves and s.is_stiff)]

    @classmethod
    def in_both_directions(cls, x: Stage, y: Stage, rate: Callable[[Stage], Vector]) -> Vector:
        """L in two dimensions, from the `rate` of a stage along either axis."""
        return rate(x) + rate(y)

    def bounds(self) -> Bounds:
        u, speeds = self.wave_speeds()
        stiffness = self.stiffness(u)
        rate = self._courant_rate(u, functools.reduce(np.maximum, speeds), stiffness)
        return Bounds(rate, stiffness, speeds)

    def rate_of(self, u: State) -> Value:
        return self._courant_rate(u, fastest(*self.model.speeds(u)))

    def _courant_rate(self, u: State, speed: Value, stiffness: Value = 0.0) -> Value:
        dx = self.stage.dx
        rate = with_gradient_terms(self.stage, self.model.step_speed(u, speed, dx) / dx)
        if not is_zero(stiffness):
            # The source shortens the step only if its stiffness is above a ninth of the waves'
            # rate. A milder one fits in the margin that the usual Courant number leaves.
            rate = np.maximum(rate, 0.9 * (rate + stiffness))
        admissible = np.isfinite(rate + total(u))
        for quantity in self.model.positive(u).values():
            admissible = admissible & (quantity >= 0)
        return np.where(admissible, rate, np.inf)

    @abstractmethod
    def wave_speeds(self) -> tuple[State, list[Value]]:
        """The state as the model takes it, and for each variable the highest speed around it."""

    @abstractmethod
    def stiffness(self, u: State) -> Value:
        """The fastest rate at which the state changes itself in one cell, as through a source."""


def refuse_to_upset_rest(model: Model, part: Component) -> None:
    """Refuse a `part` of a scheme that would disturb a well-balanced model's state of rest.

    This applies where a field such as the bed varies. Only a reconstruction of the state, cell by
    cell, can stop at a shore and balance the field's slope.
    """
    varying = [name for name, field in model.fields().items() if field.uses("x")]
    if varying and equation_of(model).has_balance:
        raise InputError(
            f"{part.title()} would not keep a state of rest of {model.title()} "
            f"where its {varying[0]} varies; use a scheme such as 'weno-z' or 'muscl'"
        )
