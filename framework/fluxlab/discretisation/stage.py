"""What a formula of the discretisation knows at one stage: the cells, their place, the time."""

import functools
from typing import NamedTuple

import attrs
import numpy as np

from fluxlab.basics.pair import AXES
from fluxlab.basics.values import State, Value, Vector, Window
from fluxlab.calculus.series import Series
from fluxlab.discretisation.layout import Axis, Layout
from fluxlab.engine.kernel import Inputs, shift
from fluxlab.equations.rotation import rotated

#: The indices of a kernel's input arrays: the state, the fields, and `base` (see `Numbers`).
STATE, FIELDS, BASE = range(3)


class Numbers(NamedTuple):
    """The scalar inputs of a kernel, in order. The highest speed of each variable follows them.

    A sweep gives `keep u + blend (base - u) + advance L(u)`.
    """

    t: Value
    dt: Value
    keep: Value
    blend: Value
    advance: Value
    #: The time at which the step ends.
    t_next: Value


@attrs.frozen(slots=False)
class Stage:
    """The state at one stage of a step: a kernel's inputs, with the `Layout` that names them."""

    layout: Layout
    inputs: Inputs
    #: The state to use in place of the one in `inputs`, such as a rotated one; or None.
    state: State | None = None
    #: The factor by which this stage's `dt` exceeds the true step. It is 2 along an axis of a
    #: plane, unless the axes are split.
    stretch: float = 1.0

    def along(self, axis: int, u: State | None = None, stretch: float = 1.0) -> "Stage":
        """The one-dimensional stage of the state `u` along an axis, with dt times `stretch`."""
        layout = attrs.evolve(self.layout, directions=(), axis=self.layout.directions[axis])
        inputs, count = self.inputs, len(layout.model.variables)
        numbers = self.numbers._replace(dt=stretch * self.numbers.dt)
        inputs = inputs._replace(
            numbers=[*numbers, *list(self.fastest)[axis * count :][:count]],
            position=inputs.line + layout.axis.lowest_line if axis else inputs.position,
        )
        return Stage(layout, inputs, u and u.holding(rotated(layout.model, list(u))), stretch)

    @property
    def axis(self) -> Axis:
        return self.layout.axis

    @property
    def coordinate(self) -> str:
        """The name, "x" or "y", under which a state holds the coordinate along this axis."""
        return AXES[self.axis.index]

    @property
    def numbers(self) -> Numbers:
        return Numbers(*self.inputs.numbers[: len(Numbers._fields)])

    @property
    def fastest(self) -> Vector:
        return Vector(self.inputs.numbers[len(Numbers._fields) :])

    @property
    def dx(self) -> Value:
        return self.inputs.grids[FIELDS][-1] if self.axis.dx is None else self.axis.dx

    @functools.cached_property
    def x(self) -> Value:
        layout, position = self.layout, self.inputs.position
        if layout.axis.dx is None:
            return self.inputs.grids[FIELDS][-2]
        if layout.axis.is_periodic:
            cells = layout.axis.cells
            position = np.where(position < 0, position + cells, position)
            position = np.where(position < cells, position, position - cells)
        return layout.axis.origin + (position + 0.5) * layout.axis.dx

    @functools.cached_property
    def u(self) -> State:
        """The values in the cells, with their position, time, fields and coefficients attached."""
        if self.state is not None:
            return self.state
        layout, grids = self.layout, self.inputs.grids
        place = {"x": self.x, "t": self.numbers.t, **layout.constant_fields}
        place |= {"y": self.along(1).x} if layout.directions else {}
        place |= zip(layout.rows, grids[FIELDS], strict=False)
        place |= zip(layout.coefficients, self.inputs.per_segment[:: layout.terms], strict=False)
        return State(grids[STATE], place)

    def takes(self, is_stiff: bool) -> bool:
        """Whether the part of L being swept includes the stiff terms, or else the explicit ones."""
        return self.layout.part in ("whole", "stiff" if is_stiff else "explicit")

    def shift(self, value: Value, offset: int) -> Value:
        """The value in the cell `offset` to the right."""
        if isinstance(value, Vector):
            return Vector(self.shift(each, offset) for each in value)
        if isinstance(value, Series):
            return Series(lambda i, k: self.shift(value.term(i, k), offset))
        return shift(value, offset, self.axis.index)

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
        series = (Series.in_time(table[k : k + terms]) for k in range(0, len(table), terms))
        coefficients = dict(zip(self.layout.coefficients, series, strict=False))
        return {"t": Series.in_time([self.numbers.t, self.numbers.dt]), **coefficients}
