"""What a formula of the discretisation knows at one stage: the cells, their place, the time."""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from fluxlab.basics.pair import AXES
from fluxlab.basics.values import State, Value, Vector, Window
from fluxlab.calculus.series import Series
from fluxlab.discretisation.diffusion_stencils import Differences
from fluxlab.engine.kernel import Inputs, shift
from fluxlab.equations.rotation import turned
from fluxlab.interfaces.boundary import BoundaryCondition
from fluxlab.interfaces.flux import FluxScheme, is_one_step
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.reconstruction import Reconstruction, reads_rows
from fluxlab.stepping.requests import Part

#: The grids of a kernel, in order.
STATE, FIELDS, BASE = range(3)


class Numbers(NamedTuple):
    """The numbers of a kernel, in order. The highest speed of each variable follows them.

    A sweep gives `keep u + blend (base - u) + advance L(u)`.
    """

    t: Value
    dt: Value
    keep: Value
    blend: Value
    advance: Value
    #: The time at which the step ends.
    t_next: Value


def ghost_cells(method: Reconstruction, differences: Differences) -> int:
    """A row of differences between points is one shorter than the row of points."""
    return max(method.radius + 1 + reads_rows(method), differences.radius)


@attrs.frozen(kw_only=True)
class Layout:
    """The parts of a solver that its formulas use. Each float becomes a kernel's parameter."""

    model: Model
    reconstruction: Reconstruction
    flux: FluxScheme
    boundaries: tuple[BoundaryCondition, BoundaryCondition]
    origin: float
    cells: float
    #: The length of a cell. With unequal cells, centres and lengths are the last two field rows.
    dx: float | None
    #: How far inside its cell a face's x lies, so that each side of a jump sees its own value.
    inset: float
    constant_fields: Mapping[str, float]
    #: The fields and coefficients that have a row each in the grid of fields.
    rows: tuple[str, ...]
    #: The coefficients that have one value per segment, or under a one-step scheme one series.
    coefficients: tuple[str, ...] = ()
    #: Which terms of L a sweep takes.
    part: Part = "whole"
    #: Whether it takes the source at all, which an analysis of waves does not.
    with_source: bool = True
    #: Whether the stepper solves for the stiff terms, which then do not bound the step.
    is_implicit: bool = False
    is_multistep: bool = False
    #: Whether the stepper is of first order, and reads the data at the start or end of its step.
    reads_once: bool = False
    #: In two dimensions, what differs from the above along each axis; and the axis to start with.
    directions: tuple[dict[str, Any], ...] = ()
    first_axis: int = 0
    #: The axis that it acts along; and along y, the index of the padded grid's lowest line.
    axis: int = 0
    lowest_line: float = 0.0
    dx_across: float = 1.0
    #: Whether fluxes are kept from overdrawing a cell, as in a step that has failed without that.
    limits_fluxes: bool = False
    #: Whether the reconstruction is known to give NaN on some data.
    gives_nan: bool = False
    #: How diffusion and dispersion are differenced.
    differences: Differences = Differences()

    @property
    def width(self) -> int:
        """The ghost cells at each end."""
        return ghost_cells(self.reconstruction, self.differences)

    @property
    def can_limit(self) -> bool:
        """Whether there is more that the positivity limiter may do."""
        positivity, model = self.reconstruction.positivity, self.model
        at_its_most = self.limits_fluxes or (positivity and model.gives("balance"))
        return positivity is not False and model.gives("positive") and not at_its_most

    def limited(self) -> "Layout":
        """With the positivity limiter. A limited flux would upset a model's `balance`."""
        method = attrs.evolve(self.reconstruction, positivity=True)
        return attrs.evolve(
            self, reconstruction=method, limits_fluxes=not self.model.gives("balance")
        )

    @property
    def one_step(self) -> bool:
        return is_one_step(self.flux)

    @property
    def terms(self) -> int:
        """The length of a series in time."""
        return self.reconstruction.order if self.one_step else 1


@attrs.frozen(slots=False)
class Stage:
    """The state at one stage of a step: a kernel's inputs, seen through a layout."""

    layout: Layout
    inputs: Inputs
    #: The cells, where they are not those of the inputs.
    state: State | None = None
    #: How many times as long as the step its `dt` is.
    stretch: float = 1.0

    def along(self, axis: int, u: State | None = None, stretch: float = 1.0) -> "Stage":
        """The one-dimensional stage of the state `u` along an axis, with its step stretched."""
        layout = attrs.evolve(self.layout, directions=(), axis=axis, **self.layout.directions[axis])
        inputs, count = self.inputs, len(layout.model.variables)
        numbers = self.numbers._replace(dt=stretch * self.numbers.dt)
        inputs = inputs._replace(
            numbers=[*numbers, *list(self.fastest)[axis * count :][:count]],
            position=inputs.line + layout.lowest_line if axis else inputs.position,
        )
        return Stage(layout, inputs, u and u.holding(turned(layout.model, list(u))), stretch)

    @property
    def coordinate(self) -> str:
        """The name of `x` among what a state knows."""
        return AXES[self.layout.axis]

    @property
    def numbers(self) -> Numbers:
        return Numbers(*self.inputs.numbers[: len(Numbers._fields)])

    @property
    def fastest(self) -> Vector:
        return Vector(self.inputs.numbers[len(Numbers._fields) :])

    @property
    def dx(self) -> Value:
        return self.inputs.grids[FIELDS][-1] if self.layout.dx is None else self.layout.dx

    @functools.cached_property
    def x(self) -> Value:
        layout, position = self.layout, self.inputs.position
        if layout.dx is None:
            return self.inputs.grids[FIELDS][-2]
        if layout.boundaries[0].periodic:
            position = np.where(position < 0, position + layout.cells, position)
            position = np.where(position < layout.cells, position, position - layout.cells)
        return layout.origin + (position + 0.5) * layout.dx

    @functools.cached_property
    def u(self) -> State:
        """The cell averages, with all that is known at the cell at the present time."""
        if self.state is not None:
            return self.state
        layout, grids = self.layout, self.inputs.grids
        place = {"x": self.x, "t": self.numbers.t, **layout.constant_fields}
        place |= {"y": self.along(1).x} if layout.directions else {}
        place |= zip(layout.rows, grids[FIELDS], strict=False)
        place |= zip(layout.coefficients, self.inputs.per_segment[:: layout.terms], strict=False)
        return State(grids[STATE], place)

    def takes(self, is_stiff: bool) -> bool:
        """Whether a term belongs to the part of L that is asked for."""
        return self.layout.part in ("whole", "stiff" if is_stiff else "explicit")

    def shift(self, value: Value, offset: int) -> Value:
        """The value in the cell `offset` to the right."""
        if isinstance(value, Series):
            return Series(lambda i, k: self.shift(value.term(i, k), offset))
        return shift(value, offset, self.layout.axis)

    def shifted(self, u: State, offset: int) -> State:
        return u.map(lambda value: self.shift(value, offset))

    def neighbours(self, u: State, radius: int) -> Window[State]:
        return Window(self.shifted(u, offset) for offset in range(-radius, radius + 1))

    def only_in(self, cell: Value, values: Vector) -> Vector:
        """The values in one cell, and 0 in all others."""
        return Vector(np.where(self.inputs.position == cell, each, 0.0) for each in values)

    def in_time(self) -> dict[str, Value]:
        """The time and the coefficients as series over the step, under a one-step scheme."""
        if not self.layout.one_step:
            return {}
        terms, table = self.layout.terms, self.inputs.per_segment
        return {"t": Series.in_time([self.numbers.t, self.numbers.dt])} | {
            name: Series.in_time(table[k * terms : (k + 1) * terms])
            for k, name in enumerate(self.layout.coefficients)
        }
