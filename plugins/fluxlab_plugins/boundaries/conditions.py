"""Ghost cells at the order of the scheme, from conditions that hold at the end of the grid.

This is the inverse Lax-Wendroff procedure (Tan and Shu 2010). The outgoing waves are extrapolated.
The incoming waves follow from the conditions, and their derivatives in x from the conditions'
derivatives in t. Under diffusion or dispersion, and on a plane, the equation has further terms that
prevent this. The derivatives in x then come from a polynomial fitted to the cells and the value at
the end.
"""

from __future__ import annotations

import functools
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from fluxlab import (
    Array,
    BoundaryCondition,
    End,
    HamiltonJacobi,
    InputError,
    Model,
    Series,
    State,
    Value,
    Vector,
    dot,
    evolve,
    formula,
    term,
    waves_of,
)
from fluxlab_plugins.boundaries import end_series
from fluxlab_plugins.boundaries.newton import along, strengths
from fluxlab_plugins.boundaries.side import compiled

#: The Newton steps that solve the conditions. Their number is fixed, since a formula cannot branch.
NEWTON_STEPS = 6


class AtEnd(NamedTuple):
    """The state at the end, and the directions of the waves that enter."""

    u: State
    incoming: list[Vector]
    #: Whether the conditions also determine the derivatives of the state, which fails in critical
    #: flow. If they do not, the ghost cells are of first order.
    regular: Value = True


@attrs.frozen(slots=False, kw_only=True)
class Conditions(BoundaryCondition):
    """A boundary given by equations for the state at the end, one for each wave that enters.

    A subclass returns its `count` equations from `residuals`.
    """

    @property
    def count(self) -> int:
        return 1

    @abstractmethod
    def residuals(self, model: Model, u: State) -> Sequence[Value]:
        """The `count` values that must vanish for the state `u` at the end. This is a formula.

        `u.inward` is the direction along x that leads into the grid, 1 or -1.
        """

    def guess(self, model: Model, inner: State, inward: int) -> State:
        """A state that nearly meets the conditions, to start Newton's method. This is a formula."""
        return inner

    def check_model(self, model: Model) -> None:
        """Refuse a model to which these conditions cannot be applied."""
        if model.gives("coefficients") or isinstance(model, HamiltonJacobi):
            raise InputError(
                f"{self.title()} cannot follow the waves of {model.title()}; "
                "use the model's own boundaries, or 'outflow'"
            )

    def adapt(self, end: End) -> BoundaryCondition:
        model = end.problem.model
        self.check_model(model)
        if model.has_term("dispersion") and not _takes_one_condition(end):
            raise InputError(
                f"the dispersion of {model.title()} needs a slope as well as a value at this end, "
                f"which {self.title()} cannot give; use 'outflow', 'exact' or 'periodic'"
            )
        order = self._series_order(end)
        cells = end_series.cells_needed(end, order)
        fields, series = (
            end_series.first_fields(end, cells),
            {**end.fields, **end_series.known_along(end)},
        )
        series = {name: [f] for name, f in series.items()}
        for name in (name for name, f in end.fields.items() if np.ndim(f)):
            series[name] = _plain(end_series.extrapolated(fields[name], order, end.holds_points))
        x, size = float(end.faces[0]), float(abs(end.faces[1] - end.faces[0]))
        formula = _Ghosts(
            self, model, order, end.inward, end.width, x, size, fields, series, end.holds_points
        )
        return Solved(solve=compiled(end, formula, cells), cells=cells, order=order)

    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        return self.adapt(end).ghosts(end, u, t, dt)

    # The methods below are steps of the procedure, which a model's own boundary may override.

    def _series_order(self, end: End) -> int:
        """The number of terms in the Taylor series from which the ghost cells are filled."""
        return end.problem.order

    def _newton_steps(self, model: Model) -> int:
        return 1 if model.linear else NEWTON_STEPS

    def _at_end(self, model: Model, inner: State, cells: list[State]) -> AtEnd:
        """Solve the conditions by Newton's method, varying only the incoming waves.

        `inner` is the state at the end as extrapolated from the first `cells`.
        """
        count, residuals = self.count, functools.partial(self.residuals, model)
        u = self.guess(model, inner, inner.inward)
        incoming = [Vector(row) for row in np.eye(len(u)).tolist()]
        if count < len(u):
            waves = waves_of(model, (u + inner) / 2)
            chosen = slice(-count, None) if inner.inward > 0 else slice(count)
            incoming = [Vector(each) for each in waves.right[chosen]]
            u = inner + dot(list(waves.split(u - inner))[chosen], incoming)
        for _ in range(self._newton_steps(model)):
            u = u - dot(strengths(residuals, u, incoming, residuals(u)), incoming)
        return AtEnd(u, incoming)

    def _admissible(self, model: Model, ghosts: list[State], at_end: State) -> list[State]:
        """The ghost cells, or copies of `at_end` if any has lost positivity, as of density."""
        sound: Value = True
        for ghost in ghosts:
            for quantity in model.positive(ghost).values():
                sound = sound & (quantity > 0)
        return [end_series.either(sound, ghost, at_end) for ghost in ghosts]


def _transport(model: Model, u: State, u_x: Vector) -> Vector:
    """The product (f'(u) + B(u)) u_x, where B is the matrix of any non-conservative term."""
    f_x = along(model.flux, u, u_x)
    if not model.has_term("nonconservative"):
        return f_x
    product = model.nonconservative_transport(u, u_x)
    return f_x + (Vector(product) if len(u) > 1 or isinstance(product, list) else product)


def _plain(values: list[Value]) -> list[Value]:
    """The values, with NumPy scalars converted to Python floats and arrays left as they are."""
    return [each if np.ndim(each) else float(each) for each in values]


def _takes_one_condition(end: End) -> bool:
    """Whether a dispersive model needs only one condition at this end.

    That is so for a scalar law whose short dispersive waves leave the grid there.
    """
    model, (u,) = end.problem.model, end_series.initial_cells(end, 1)
    if len(u) > 1:
        return False
    flux = model.flux_by_dispersion(u, Vector([0.0]), Vector([1.0]))
    return bool(end.inward * np.ravel(list(flux) if isinstance(flux, Vector) else flux)[0] >= 0)


@attrs.frozen(slots=False, kw_only=True)
class Solved(BoundaryCondition):
    """A boundary whose ghost cells come from `solve`, a compiled formula of the first `cells`."""

    solve: Callable[[Array, float], Array]
    cells: int
    order: int

    @formula
    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        variables, segments = u.shape[:2]
        inside = u[..., : self.cells].transpose(0, 2, 1).reshape(-1, segments)
        return self.solve(inside, t).reshape(variables, -1, segments).transpose(0, 2, 1)

    def ghost_fields(self, end: End, fields: Array) -> Array:
        cells = list(np.moveaxis(fields[..., : self.cells], -1, 0))
        terms = end_series.extrapolated(cells, self.order, end.holds_points)
        return np.stack(end_series.ghost_averages(terms, end.width, end.holds_points), axis=-1)


@attrs.frozen
class _Ghosts:
    """The formula from the first cells to the ghost cells, both listed variable by variable.

    Its Taylor series are in the distance from the end, measured in cells, so dx is negative at the
    right end. The model's datum (such as the bed) is added to the state before a series is
    extrapolated or truncated, so that a state of rest is preserved.
    """

    conditions: Conditions
    model: Model
    order: int
    inward: int
    width: int
    x: float
    size: float
    #: The values of each field in the first cells, and then its Taylor coefficients at the end.
    fields: dict[str, list[Value]]
    field_series: dict[str, list[Value]]
    of_points: bool

    def __call__(self, values: Sequence[Value], t: Value) -> list[Value]:
        model, dx = self.model, self.inward * self.size
        place: dict[str, Value] = {n: Series.in_space(f) for n, f in self.field_series.items()}
        place |= {
            end_series.normal(model): Series.in_space([self.x, dx]),
            "t": Series.in_time([t, self.size]),
        }
        place["inward"] = self.inward

        cells = end_series.states(model, values, self.fields, self.x, dx, t)
        rows = list(zip(*(end_series.lifted(model, cell) for cell in cells), strict=True))
        series = (
            Series.in_space(end_series.extrapolated(row, self.order, self.of_points))
            for row in rows
        )
        inner = end_series.lowered(model, State(series, place))
        end = self.conditions._at_end(model, inner.map(term), cells)
        if model.has_y_axis or model.has_term("diffusion") or model.has_term("dispersion"):
            pairs = zip(end_series.lifted(model, end.u), rows, strict=True)
            fit = end_series.fitted if model.has_y_axis else end_series.through
            terms_of_each = (fit(*each, self.order, self.of_points) for each in pairs)
            outer = inner.holding(map(Series.in_space, terms_of_each))
        else:
            outer = end_series.lifted(model, self._continued(inner, end))

        in_ghosts = functools.partial(
            end_series.ghost_averages, width=self.width, of_points=self.of_points
        )
        averages = []
        for variable, row in zip(outer, rows, strict=True):
            first, *higher = terms = [term(variable, k) for k in range(self.order)]
            # Where the higher terms are too large for the grid to resolve, or the conditions do not
            # determine them, the ghost cells take only the value at the end.
            resolved = end.regular & (sum(map(abs, higher)) <= 4 * end_series.spread([first, *row]))
            averages += [np.where(resolved, g, first) for g in in_ghosts(terms)]
        beyond = {name: in_ghosts(terms) for name, terms in self.field_series.items()}
        ghosts = [
            end_series.lowered(model, g)
            for g in end_series.states(model, averages, beyond, self.x, -dx, t)
        ]
        return end_series.by_variable(self.conditions._admissible(model, ghosts, end.u))

    def _continued(self, inner: State, end: AtEnd) -> State:
        """The state's series in x, whose incoming waves keep the conditions true in time."""
        model, pushed, dx = self.model, end.incoming, self.inward * self.size
        residuals = functools.partial(self.conditions.residuals, model)
        terms = [Vector(end.u), *(Vector(term(v, k) for v in inner) for k in range(1, self.order))]

        def series(length: int) -> State:
            return inner.holding(map(Series.in_space, zip(*terms[:length], strict=True)))

        for k in range(1, self.order):
            # The k-th Taylor coefficient in x contributes (-A dt / dx)^k times itself to the k-th
            # coefficient in t, where A = f' + B.
            pushed = [-self.inward * _transport(model, end.u, each) for each in pushed]
            evolving = evolve(model, series(k + 1), self.size, dx, is_step=False)
            missing = [term(each, 0, k) for each in residuals(evolving)]
            terms[k] = terms[k] - dot(strengths(residuals, end.u, pushed, missing), end.incoming)
        return series(self.order)
