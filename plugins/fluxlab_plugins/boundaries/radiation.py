"""An open end over an uneven bed, where waves leave and none come in (Flather 1976).

With extrapolated ghost cells, the incoming wave is taken from the cells inside. On a slope that is
a feedback, by which a lake rises without bound. Here the incoming wave is taken instead from a lake
beyond the end, which stays as the water was at the start.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from fluxlab import Array, End, Model, State, Value, dot
from fluxlab_plugins.boundaries import end_series
from fluxlab_plugins.boundaries.conditions import Solved
from fluxlab_plugins.boundaries.side import compiled, everywhere

#: If the bed is level for this many cells from the end, no slope is near enough to matter.
REACH = 16
#: A bed counts as level, and water as undisturbed, if it varies by less than these shares of the
#: largest value in the state (usually the depth).
LEVEL, CALM = 1e-9, 1e-2


def can_radiate(model: Model) -> bool:
    """Whether a lake can lie beyond the model's ends, which needs a datum such as a bed."""
    return model.gives("datum") and not model.gives("coefficients") and model.segments == 1


def needs_lake(end: End, degree: int) -> Value:
    """On each line that meets the end, whether extrapolating at this degree would be unstable."""
    model = end.problem.model
    if not (can_radiate(model) and (degree or any(map(np.ndim, end.fields.values())))):
        return False
    return _where_held(model, end_series.initial_cells(end, max(REACH, degree + 1)), degree)


def radiating(end: End, degree: int, held: Value = True, is_empty: bool = False) -> Solved:
    """The boundary with a lake beyond the lines where `held` is true; other lines are extrapolated.

    The lake is the initial water at the end, continued outward. With `is_empty` it is a dry bed.
    """
    model, start = end.problem.model, end_series.initial_cells(end, degree + 1)
    formula = _Ghosts.at(end, degree)
    if not everywhere(end, _stays_wet(model, start, formula.extrapolated(start, 0.0))):
        formula = _Ghosts.at(end, degree := 0)
    lake = end_series.by_variable(formula.extrapolated(start[: degree + 1], end.problem.start))
    lake = [0 * each for each in lake] if is_empty else lake
    if model.has_y_axis:
        formula = attrs.evolve(formula, outside=lake, held=held + np.zeros_like(lake[0]))
    else:
        formula = attrs.evolve(formula, outside=[float(v) for v in lake])
    return _Radiating(solve=compiled(end, formula, degree + 1), cells=degree + 1, order=degree + 1)


def _where_held(model: Model, start: list[State], degree: int) -> Array:
    """For each line that meets the end, whether it needs a lake, judged by its initial cells."""
    u = np.array([list(each) for each in start]).reshape(len(start), len(start[0]), -1)
    bed = np.array([[level + 0 * u[0, 0] for level in model.datum(each)] for each in start])
    return np.array([_needs_holding(u[..., k], bed[..., k], degree) for k in range(u.shape[-1])])


def _needs_holding(u: Array, bed: Array, degree: int) -> bool:
    """Whether extrapolation would be unstable on one line, so that a lake must lie beyond it.

    `u` holds the first cells and `bed` their datum, both as `(cell, variable)`.
    """
    if np.ptp(bed, axis=0).max() <= LEVEL * abs(u).max():
        # On a level bed, copying the last cell (degree 0) is stable. Extrapolation of a higher
        # degree would let ripples on calm water grow.
        return bool(degree and np.ptp(u[: degree + 1], axis=0).max() < CALM * abs(u).max())
    # Water of even depth on an inclined plane is not a lake: it continues beyond the end, and
    # slides down as a whole.
    row = np.ptp(bed, axis=0).argmax()
    depth, bed = u[:4, row], bed[:4, row]
    plane = abs(np.diff(bed, 2)).sum() <= 1e-6 * np.ptp(bed)
    return not (plane and depth.min() > 0 and np.ptp(depth) < np.ptp(depth + bed) / 2)


def _stays_wet(model: Model, cells: list[State], ghosts: list[State]) -> Value:
    """Whether no shore, step or bore is near enough to spoil the extrapolation."""
    wet: Value = True
    for depths in zip(*(model.positive(u).values() for u in (*cells, *ghosts)), strict=True):
        wet = wet & (end_series.spread(depths) < depths[0] / 2)
    return wet


@attrs.frozen(slots=False, kw_only=True)
class _Radiating(Solved):
    """The boundary with a lake beyond it. The fields are extrapolated to the cells' degree."""

    def ghost_fields(self, end: End, fields: Array) -> Array:
        return fields[..., : self.cells] @ end_series.extrapolation(self.cells - 1, end.width)


@attrs.frozen
class _Ghosts:
    """The formula from the first cells to the ghost cells, both listed variable by variable."""

    model: Model
    inward: int
    width: int
    x: float
    dx: float
    #: For each ghost cell, the weights of the cells inside. At degree 0 all ghost cells are equal,
    #: and only one is listed.
    weights: list[list[float]]
    fields: dict[str, list[Value]]
    #: The state of the lake in the ghost cells, listed variable by variable.
    outside: list[Value] = attrs.Factory(list)
    #: On a plane, 1 on the lines that have the lake beyond them and 0 on the others.
    held: Value = None

    @classmethod
    def at(cls, end: End, degree: int) -> "_Ghosts":
        x, dx = float(end.faces[0]), float(end.faces[0] - end.faces[1])
        weights = end_series.extrapolation(degree, end.width if degree else 1).T.tolist()
        fields = end_series.first_fields(end, degree + 1)
        return cls(end.problem.model, end.inward, end.width, x, dx, weights, fields)

    def __call__(self, values: Sequence[Value], t: Value) -> list[Value]:
        model, count = self.model, len(self.weights)
        cells = end_series.states(model, values, self.fields, self.x, self.dx, t)
        inner = self.extrapolated(cells, t)
        if len(cells) > 1:
            sound = _stays_wet(model, cells, inner)
            inner = [end_series.either(sound, u, cells[0]) for u in inner]
        ghosts = [self._met(u, u.holding(self.outside[j::count])) for j, u in enumerate(inner)]
        if self.held is not None:
            ghosts = [
                end_series.either(self.held > 0, *pair) for pair in zip(ghosts, inner, strict=True)
            ]
        return end_series.by_variable(ghosts * (self.width // count))

    def extrapolated(self, cells: list[State], t: Value) -> list[State]:
        if len(cells) == 1:
            return cells
        model, weights = self.model, self.weights
        rows = zip(*(end_series.lifted(model, u) for u in cells), strict=True)
        # Departures from the first cell are extrapolated, so that a constant is exact.
        values = [r[0] + dot(w[1:], [v - r[0] for v in r[1:]]) for r in rows for w in weights]
        fields = {name: [dot(w, f) for w in weights] for name, f in self.fields.items()}
        return [
            end_series.lowered(model, u)
            for u in end_series.states(model, values, fields, self.x, -self.dx, t)
        ]

    def _met(self, inner: State, outside: State) -> State:
        """A ghost cell with the outgoing waves of `inner` and the incoming waves of `outside`."""
        if not self.model.gives("riemann"):
            return outside  # The scheme's numerical flux then takes only its incoming waves.
        return self.model.riemann(*((outside, inner) if self.inward > 0 else (inner, outside)))
