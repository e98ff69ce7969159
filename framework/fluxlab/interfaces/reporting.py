"""The side of a model that faces its user: initial data, exact solution, outputs and plots."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from fluxlab.basics.pair import AXES
from fluxlab.basics.values import Array, State, Value
from fluxlab.interfaces.problem import Problem, Snapshot, Step
from fluxlab.interfaces.terms import Terms

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

#: An output's dimensions, time aside, and its values.
Output = tuple[tuple[str, ...], Any]


@attrs.frozen(slots=False, kw_only=True)
class Reporting(Terms):
    """The methods of `Model` that are ordinary Python and that no scheme calls."""

    #: The keys of `[initial]`, if they are not the conserved variables. See `conserved`.
    primitives: ClassVar[tuple[str, ...]] = ()
    #: The names of the variables, primitives and derived fields that are vectors. A model runs in
    #: two dimensions only if it declares this, even as `()`. There each vector's component along
    #: the axis is followed by its component across the axis.
    vectors: ClassVar[tuple[str, ...] | None] = None
    #: The solver sets these two: whether the model is in two dimensions, and the axis along which
    #: its formulas act (0 for x, 1 for y).
    has_y_axis: ClassVar[bool] = False
    sweep_axis: ClassVar[int] = 0
    #: An attrs class that `[initial]` fills, for a model that has its own `initial`.
    Initial: ClassVar[type | None] = None
    #: The units of outputs, coordinates and summary entries, by name. Others have units of "1".
    units: ClassVar[Mapping[str, str]] = {}
    #: What a case may leave out, as tables of the case file: `{"grid": {"cells": 64}}`.
    defaults: ClassVar[Mapping[str, Any]] = {}

    @property
    def segments(self) -> int:
        """The number of copies of the grid, such as a cable's spans. Each has its own two ends."""
        return 1

    def by_component(self, name: str, values: Sequence[Value]) -> dict[str, Value]:
        """A vector's components by name, such as `name_x` and `name_y`; or just `name` on a line.

        `values` holds the component along the axis, and then any component across it.
        """
        if len(values) == 1:
            return {name: values[0]}
        axes = AXES[::-1] if self.sweep_axis else AXES
        return {f"{name}_{axis}": value for axis, value in zip(axes, values, strict=True)}

    def conserved(self, primitives: State) -> Sequence[Value]:
        """The conserved variables, from the values of `primitives`."""
        return tuple(primitives)

    def having(self, u: State, given: Mapping[str, Value]) -> State:
        """A state near `u` in which the `given` variables or derived fields have these values.

        A boundary condition uses it as its first guess.
        """
        if self.primitives and given.keys() == set(self.primitives):
            return u.holding(self.conserved(u.holding(given[name] for name in self.primitives)))
        return u.holding(given.get(name, old) for name, old in zip(self.variables, u, strict=True))

    def initial_at(self, problem: Problem, x: Value) -> Sequence[Value]:
        """The conserved variables at the points `x` at the start."""
        values = [function(x) for function in problem.initial.values()]
        if tuple(problem.initial) == tuple(self.variables):
            return values
        return self.conserved(State(values, problem.place(x, problem.start)))

    def initial(self, problem: Problem) -> Array:
        """The cells at the start, as `(variable, segment, cell)` or `(variable, cell)`."""
        return problem.grid.sample(lambda x: self.initial_at(problem, x))

    def exact(self, problem: Problem) -> Callable[[Array, float], Sequence[Value]] | None:
        """The conserved variables as a function of x and t, if they are known for this problem.

        Where they are not, `return problem.unsolved(why)`, or None.
        """
        return None

    def planar_exact(self, problem: Problem) -> Callable[[Any, float], Sequence[Value]] | None:
        """As `exact`, but in two dimensions, where the position is a `Pair`."""
        return None

    def derived(self, u: State) -> Mapping[str, Value]:
        """Further fields, such as velocity or pressure. A formula."""
        return {}

    def coordinates(self, problem: Problem) -> Mapping[str, Output]:
        """The coordinates of the outputs."""
        along_x = {"x": (("x",), problem.grid.centres)}
        across = problem.grid.across
        return along_x if across is None else along_x | {"y": (("y",), across.centres)}

    def outputs(self, now: Snapshot) -> Mapping[str, Output]:
        """The fields of a frame. They must include the conserved variables, for a run to resume."""
        fields = dict(zip(self.variables, now.u, strict=True)) | dict(self.derived(now.state))
        cells = {name: np.broadcast_to(values, now.u.shape[1:]) for name, values in fields.items()}
        if now.problem.grid.across is not None:
            return {name: (("y", "x"), values) for name, values in cells.items()}
        if self.segments == 1:
            return {name: (("x",), values[0]) for name, values in cells.items()}
        return {name: (("segment", "x"), values) for name, values in cells.items()}

    def tally(self, so_far: Mapping[str, Any], step: Step) -> Mapping[str, Any]:
        """Running totals and other figures, updated at every step and stored with every frame.

        Each is a number or a flat array of fixed size. The first call has `so_far` empty and a step
        of no length.
        """
        return {}

    def summary(self, problem: Problem, result: xr.Dataset) -> Mapping[str, Any]:
        """The figures that answer the user's question: numbers, text, or lists of them."""
        return {}

    def plot(self, result: xr.Dataset, figure: Figure) -> None:
        """Draw the result in place of the usual panel per field, or draw nothing to keep those.

        `fluxlab.plot(result, variable=..., axes=...)` fills a panel, with the exact solution and at
        the user's times. To draw those by hand: `result.attrs["exact_at"](t)` has the exact outputs
        or is None, and `result.attrs.get("shown_frames")` lists the frames asked for.
        """
        raise NotImplementedError

    def animate(self, result: xr.Dataset, figure: Figure) -> Callable[[int], object]:
        """Set the figure up, and return the function that draws a frame by its index."""
        raise NotImplementedError
