"""An end's formula on the side of a plane, where it acts on every line that meets the side."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from fluxlab import Array, End, Function, Model, State, Value
from fluxlab_plugins.boundaries.end_series import normal

#: The nodes of Gauss's rule of two, in cells from the middle of a line.
NODE = 1 / np.sqrt(12)


def value_at(signal: Function, model: Model, u: State) -> Value:
    """An end's data at the time of a state, and on a plane at its position too."""
    return signal(u.t, u.position) if model.has_y_axis else signal(u.t)


def moved_to(model: Model, u: State, x: float) -> State:
    """The same state, with `x` as its coordinate normal to the end."""
    return u.holding(u, **{normal(model): x})


def anywhere(end: End, holds: Value) -> bool:
    """Whether it holds on any line that meets the end. Under MPI every rank must ask."""
    return bool(end.problem.grid.span(np.asarray(holds, float))[1])


def everywhere(end: End, holds: Value) -> bool:
    return not anywhere(end, np.logical_not(holds))


def compiled(end: End, formula: Any, cells: int) -> Callable[[Array, float], Array]:
    """Prepare a formula of the first `cells`, whose attributes may hold a number for each line."""
    rows = len(end.problem.model.variables) * cells
    if end.problem.grid.across is None:
        return end.compile(formula, rows)
    known: list[Array] = []

    def numbered(along_side: Array) -> _Row:
        known.append(along_side)
        return _Row(rows + len(known) - 1)

    on_a_line = _OnALine(_replaced(formula, np.ndarray, numbered), rows)
    averages = end.problem.order > 2 and not end.holds_points
    return _Side(end.compile(on_a_line, rows + len(known)), np.array(known, float), averages)


@attrs.frozen
class _Row:
    """Stands for one of the values that a formula is called with."""

    number: int


def _replaced(formula: Any, kind: type, by: Callable[[Any], Any]) -> Any:
    def within(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: within(each) for name, each in value.items()}
        if isinstance(value, list):
            return [within(each) for each in value]
        return by(value) if isinstance(value, kind) else value

    return attrs.evolve(formula, **within(attrs.asdict(formula, recurse=False)))


@attrs.frozen
class _OnALine:
    formula: Any
    rows: int

    def __call__(self, values: Sequence[Value], t: Value) -> Sequence[Value]:
        values = list(values)
        formula = _replaced(self.formula, _Row, lambda row: values[row.number])
        return formula(values[: self.rows], t)


@attrs.frozen(eq=False)
class _Side:
    solve: Callable[[Array, float], Array]
    known: Array
    #: Whether to average across each line. Its middle alone would be of second order.
    averages: bool

    def __call__(self, cells: Array, t: float) -> Array:
        values = np.concatenate([cells, self.known])
        if not self.averages:
            return self.solve(values, t)
        step = NODE * _slopes(values)
        mean = (self.solve(values - step, t) + self.solve(values + step, t)) / 2
        is_sound = np.isfinite(mean).all(axis=0)
        return mean if is_sound.all() else np.where(is_sound, mean, self.solve(values, t))


def _slopes(values: Array) -> Array:
    """From line to line, or none at a jump or an extremum."""
    steps = np.diff(values)
    steps = np.concatenate([steps[:, 1:2], steps, steps[:, -2:-1]], axis=1)
    before, after = steps[:, :-1], steps[:, 1:]
    mean = (before + after) / 2
    return np.where(abs(after - before) < abs(mean), mean, 0.0)
