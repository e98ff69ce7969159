"""Applies a boundary's formula on the side of a plane, to every line that meets the side."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from fluxlab import Array, End, Function, Model, State, Value
from fluxlab_plugins.boundaries.end_series import normal

#: The distance of the two-point Gauss nodes from the middle of a line, in widths of the line.
NODE = 1 / np.sqrt(12)


def value_at(signal: Function, model: Model, u: State) -> Value:
    """A boundary's signal at the time of the state `u`, and on a plane at its position too."""
    return signal(u.t, u.position) if model.has_y_axis else signal(u.t)


def moved_to(model: Model, u: State, x: float) -> State:
    """The same state, with `x` as its coordinate normal to the end."""
    return u.holding(u, **{normal(model): x})


def anywhere(end: End, holds: Value) -> bool:
    """Whether `holds` is true on any line that meets the end. Every MPI rank must call this."""
    return bool(end.problem.grid.span(np.asarray(holds, float))[1])


def everywhere(end: End, holds: Value) -> bool:
    return not anywhere(end, np.logical_not(holds))


def compiled(end: End, formula: Any, cells: int) -> Callable[[Array, float], Array]:
    """Prepare a formula of the first `cells` for the run's engine, as a function of them and of t.

    On a plane, the formula's attributes may hold arrays with one number for each line. These are
    passed to the compiled formula as further rows of its input.
    """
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
    """A placeholder in a formula's attributes for the row of its input that has this number."""

    number: int


def _replaced(formula: Any, kind: type, by: Callable[[Any], Any]) -> Any:
    """A copy of the formula, with `by(value)` for each value of type `kind` in its attributes."""

    def within(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: within(each) for name, each in value.items()}
        if isinstance(value, list):
            return [within(each) for each in value]
        return by(value) if isinstance(value, kind) else value

    return attrs.evolve(formula, **within(attrs.asdict(formula, recurse=False)))


@attrs.frozen
class _OnALine:
    """A formula whose `_Row` placeholders are filled from the input after its first `rows`."""

    formula: Any
    rows: int

    def __call__(self, values: Sequence[Value], t: Value) -> Sequence[Value]:
        values = list(values)
        formula = _replaced(self.formula, _Row, lambda row: values[row.number])
        return formula(values[: self.rows], t)


@attrs.frozen(eq=False)
class _Side:
    """A compiled formula on the side of a plane, with the `known` rows that follow the cells."""

    solve: Callable[[Array, float], Array]
    known: Array
    #: Whether to average the ghost cells across the width of each line, by Gauss's rule. Evaluating
    #: the formula only at the middle of the line would be of second order.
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
    """The central difference of `(row, line)` from line to line, or 0 at a jump or an extremum."""
    steps = np.diff(values)
    steps = np.concatenate([steps[:, 1:2], steps, steps[:, -2:-1]], axis=1)
    before, after = steps[:, :-1], steps[:, 1:]
    mean = (before + after) / 2
    return np.where(abs(after - before) < abs(mean), mean, 0.0)
