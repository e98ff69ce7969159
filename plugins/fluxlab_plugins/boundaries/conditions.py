"""Ghost cells from conditions at the end itself, at the order of the scheme.

This is the inverse Lax-Wendroff procedure (Tan and Shu 2010). The outgoing waves are extrapolated.
The incoming ones follow from the conditions, and their derivatives in x from those in t.
"""

from __future__ import annotations

import functools
from abc import abstractmethod
from collections.abc import Callable, Sequence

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
    derivative,
    dot,
    evolve,
    formula,
    term,
)
from fluxlab_plugins.boundaries.end_series import cells_needed, extrapolated, ghost_averages, spread

NEWTON_STEPS = 6


@attrs.frozen(slots=False, kw_only=True)
class Conditions(BoundaryCondition):
    """Give `count` conditions as `residuals`: one for each wave that enters."""

    @property
    def count(self) -> int:
        return 1

    @abstractmethod
    def residuals(self, model: Model, u: State) -> Sequence[Value]:
        """What must vanish at the end, where `u.inward` leads into the grid. A formula."""

    def guess(self, model: Model, inner: State, inward: int) -> State:
        """A state that nearly meets the conditions. A formula."""
        return inner

    def check_model(self, model: Model) -> None:
        if model.gives("coefficients") or isinstance(model, HamiltonJacobi):
            raise InputError(
                f"{self.title()} cannot follow the waves of {model.title()}; "
                "use the model's own boundaries, or 'outflow'"
            )

    def adapt(self, end: End) -> BoundaryCondition:
        model = end.problem.model
        self.check_model(model)
        if self.count < len(model.variables) and not model.has_waves:
            raise InputError(
                f"{model.title()} gives no eigenvectors, so give 'inflow' all its variables"
            )
        order, cells = end.problem.order, cells_needed(end)
        formula = _Ghosts(
            self,
            model,
            order,
            end.inward,
            end.width,
            float(end.faces[0]),
            float(abs(end.faces[1] - end.faces[0])),
            {
                name: [float(c) for c in extrapolated(list(f[:cells]), order)]
                if np.ndim(f)
                else [f]
                for name, f in end.fields.items()
            },
        )
        return _Solved(solve=end.compile(formula, len(model.variables) * cells), cells=cells)

    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        return self.adapt(end).ghosts(end, u, t, dt)


@attrs.frozen(slots=False, kw_only=True)
class _Solved(BoundaryCondition):
    solve: Callable[[Array, float], Array]
    cells: int

    @formula
    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        variables, segments = u.shape[:2]
        inside = u[..., : self.cells].transpose(0, 2, 1).reshape(-1, segments)
        return self.solve(inside, t).reshape(variables, -1, segments).transpose(0, 2, 1)

    def ghost_fields(self, end: End, fields: Array) -> Array:
        terms = extrapolated(list(np.moveaxis(fields[..., : self.cells], -1, 0)), end.problem.order)
        return np.stack(ghost_averages(terms, end.width), axis=-1)


@attrs.frozen
class _Ghosts:
    """The formula from the first cells of each variable to its ghost cells.

    Series are in the distance from the end, in cells, so dx is negative at the right end.
    """

    conditions: Conditions
    model: Model
    order: int
    inward: int
    width: int
    x: float
    size: float
    fields: dict[str, list[float]]

    def __call__(self, values: Sequence[Value], t: Value) -> list[Value]:
        model, count = self.model, len(values) // len(self.model.variables)
        rows = [values[start : start + count] for start in range(0, len(values), count)]
        terms = [
            Vector(each) for each in zip(*(extrapolated(r, self.order) for r in rows), strict=True)
        ]
        dx = self.inward * self.size
        place: dict[str, Value] = {
            name: Series.in_space(each) for name, each in self.fields.items()
        }
        place |= {"x": Series.in_space([self.x, dx]), "t": Series.in_time([t, self.size])}
        place["inward"] = self.inward

        u, incoming = self._state_at_end(State(terms[0], place).map(term))
        terms[0], pushed = Vector(u), incoming
        for k in range(1, self.order):
            # The k-th term in x enters the k-th term in t as (-A dt / dx)^k times itself.
            pushed = [-self.inward * _along(model.flux, u, each) for each in pushed]
            series = map(Series.in_space, zip(*terms[: k + 1], strict=True))
            evolving = evolve(model, State(series, place), self.size, dx)
            missing = [term(each, 0, k) for each in self.conditions.residuals(model, evolving)]
            terms[k] = terms[k] - dot(self._strengths(u, pushed, missing), incoming)
        return self._ghosts(u, terms, rows)

    def _state_at_end(self, inner: State) -> tuple[State, list[Vector]]:
        """The state that meets the conditions, and the directions of the waves that lead to it."""
        model, count = self.model, self.conditions.count
        u = self.conditions.guess(model, inner, self.inward)
        incoming = [Vector(row) for row in np.eye(len(u)).tolist()]
        if count < len(u):
            waves = model.waves((u + inner) / 2)
            chosen = slice(-count, None) if self.inward > 0 else slice(count)
            incoming = [Vector(each) for each in waves.right[chosen]]
            u = inner + dot(list(waves.split(u - inner))[chosen], incoming)
        for _ in range(1 if model.linear else NEWTON_STEPS):
            u = u - dot(self._strengths(u, incoming, self.conditions.residuals(model, u)), incoming)
        return u, incoming

    def _strengths(
        self, u: State, directions: list[Vector], missing: Sequence[Value]
    ) -> list[Value]:
        """How much of each direction changes the residuals by `missing`, by Cramer's rule."""
        residuals = functools.partial(self.conditions.residuals, self.model)
        columns = [list(_along(residuals, u, each)) for each in directions]
        whole = _determinant(columns)
        whole = np.where(whole == 0, np.inf, whole)
        return [
            _determinant([*columns[:j], list(missing), *columns[j + 1 :]]) / whole
            for j in range(len(columns))
        ]

    def _ghosts(self, u: State, terms: list[Vector], rows: list[Sequence[Value]]) -> list[Value]:
        """The series' averages, or just its first term where the grid does not resolve it."""
        by_variable = []
        for at_end, series, cells in zip(u, zip(*terms, strict=True), rows, strict=True):
            resolved = sum(map(abs, series[1:])) <= 4 * spread([at_end, *cells])
            by_variable.append(
                [np.where(resolved, g, at_end) for g in ghost_averages(series, self.width)]
            )
        sound: Value = True
        for ghost in zip(*by_variable, strict=True):
            for quantity in self.model.positive(u.holding(ghost)).values():
                sound = sound & (quantity > 0)
        return [
            np.where(sound, g, at_end)
            for at_end, row in zip(u, by_variable, strict=True)
            for g in row
        ]


def _along(formula: Callable[[State], Sequence[Value]], u: State, direction: Vector) -> Vector:
    return Vector(derivative(lambda v: formula(u.holding(v)), u, direction))


def _determinant(columns: list[list[Value]]) -> Value:
    if len(columns) == 1:
        return columns[0][0]
    minors = [[c[1:] for c in (*columns[:j], *columns[j + 1 :])] for j in range(len(columns))]
    return dot([(-1) ** j * c[0] for j, c in enumerate(columns)], map(_determinant, minors))
