"""Reconstructing a cell: every variable and field, wave by wave if asked, and kept admissible."""

import functools
from collections.abc import Sequence

import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import State, Value, Vector, Window, dot
from fluxlab.calculus.series import Series, evaluated, term
from fluxlab.calculus.stencils import polynomial, translated
from fluxlab.discretisation.positivity import admissible_share
from fluxlab.discretisation.stage import Stage
from fluxlab.discretisation.unequal_cells import evened
from fluxlab.discretisation.whole_rows import faces_of_rows
from fluxlab.equations.eigenvectors import waves_of
from fluxlab.equations.primitives import PrimitiveState, primitive_waves, primitives_of
from fluxlab.interfaces.powers import MovingFrame, declared_as
from fluxlab.interfaces.reconstruction import reads_rows

Terms = Sequence[Value]


def reconstructed(
    stage: Stage, u: Window[Value], *, derivatives: bool = False
) -> tuple[Terms, Terms]:
    """The Taylor coefficients at the left face and at the right.

    Without `derivatives`, each list holds only the value at the face.
    """
    method = stage.layout.reconstruction
    both: Value
    if reads_rows(method):
        both = faces_of_rows(stage, u)
    else:
        both = method.expansions(u) if derivatives else method.faces(u)
    is_listed = isinstance(both, tuple | list | Vector) or getattr(both, "ndim", 0) == 3
    if not is_listed or len(both) != 2:
        raise InputError(
            f"{method.title()} must return two things: one for the left face of its cell, "
            "and one for the right"
        )
    return (both[0], both[1]) if derivatives else ([both[0]], [both[1]])


class Cell:
    """The reconstruction of each cell, as states at its two faces and as a polynomial inside."""

    def __init__(self, stage: Stage, mean: State, *, derivatives: bool) -> None:
        self.stage, self.mean, self.derivatives = stage, mean, derivatives
        layout = stage.layout
        self.model, self.method = layout.model, layout.reconstruction
        self.cells = stage.neighbours(mean, self.method.radius)
        self.on_primitives = self.method.on_primitives and bool(self.model.primitives)
        lifted = self.cells
        if self.on_primitives:
            lifted = stage.neighbours(primitives_of(self.model, mean), self.method.radius)
        #: `drift` is the velocity of the moving frame in which the variables are reconstructed, or
        #: None if they are reconstructed at rest.
        self.drift, self.frame = None, declared_as(self.model, MovingFrame)
        is_by_variable = not (self.on_primitives or self.method.characteristic)
        if self.frame and is_by_variable and self.method.radius:
            self.drift = self.frame.frame_velocity(mean)
        lifted = lifted.map(lambda u: self._in_frame(u, 1))
        if self.stage.layout.equation.has_datum:
            pairs = zip(lifted, self.cells, strict=True)
            lifted = Window(w + Vector(self.model.datum(u)) for w, u in pairs)
        #: The stencil of each variable, and then that of each field.
        rows = self._windows([[*u, *(u.place[n] for n in layout.rows)] for u in lifted])
        self.stencils = [Window(evened(stage, row), self.method.title()) for row in rows]
        self.sides = self._sides()

    @functools.cached_property
    def faces(self) -> tuple[State, State]:
        """The states at the left and right faces. With `derivatives`, they hold series."""
        left, right = (self._limited(side) for side in self._unlimited_faces)
        return left, right

    @functools.cached_property
    def inside(self) -> State:
        """The state inside the cell, as series about its centre.

        The polynomials have the cell's averages, and the reconstructed values at both faces.
        """
        rows = zip(self.stencils, *self.sides, strict=True)
        polynomials = [Series.in_space(self._polynomial(*row)) for row in rows]
        return self._limited(self._state(polynomials, 0.0, as_series=True))

    @property
    def terms(self) -> int:
        """How many terms of the series `inside` are needed for the scheme's order."""
        order, one_step = self.method.order, self.stage.layout.one_step
        return 1 if order == 1 else max(order if one_step else order // 2 * 2 + 1, 3)

    def _windows(self, cells: Sequence[Sequence[Value]]) -> list[Window[Value]]:
        return [Window(row, self.method.title()) for row in zip(*cells, strict=True)]

    def _sides(self) -> list[list[Terms]]:
        """For the left face and the right, the Taylor coefficients of each variable and field."""
        count, stencils = len(self.mean), self.stencils
        if not self.method.characteristic or count == 1:
            return [list(side) for side in zip(*map(self._reconstructed, stencils), strict=True)]
        model, u = self.model, self.mean
        waves = primitive_waves(model, u) if self.on_primitives else waves_of(model, u)
        # Only departures from the cell's mean are split into waves, so that a constant state is
        # reconstructed without round-off.
        mean = Vector(stencil[0] for stencil in stencils[:count])
        strengths = [list(waves.split(u - mean)) for u in zip(*stencils[:count], strict=True)]
        strengths[self.method.radius] = list(np.zeros_like(mean))
        rows = [*self._windows(strengths), *stencils[count:]]
        sides = []
        for side in zip(*map(self._reconstructed, rows), strict=True):
            first, *higher = (waves.join(each) for each in zip(*side[:count], strict=True))
            sides.append([*zip(mean + first, *higher, strict=True), *side[count:]])
        return sides

    def _reconstructed(self, u: Window[Value]) -> tuple[Terms, Terms]:
        return reconstructed(self.stage, u, derivatives=self.derivatives)

    def _polynomial(self, u: Window[Value], left: Terms, right: Terms) -> Terms:
        if self.method.order == 1:
            return [u[0]]
        if self.derivatives:
            pairs = zip(translated(left, 0.5), translated(right, -0.5), strict=True)
            terms = [(a + b) / 2 for a, b in pairs]
        else:
            radius = min(self.method.radius, self.method.order // 2)
            terms = polynomial(u, range(-radius, radius + 1))
        terms += [0.0] * (3 - len(terms))
        # Adding a parabola of zero mean makes the polynomial match the two face values.
        at_left, at_right = (dot([xi**n for n in range(len(terms))], terms) for xi in (-0.5, 0.5))
        short_left, short_right = left[0] - at_left, right[0] - at_right
        odd, even = short_right - short_left, short_right + short_left
        return [terms[0] - even / 4, terms[1] + odd, terms[2] + 3 * even, *terms[3:]]

    def _state(self, rows: Sequence[Value], xi: float, as_series: bool) -> State:
        """The state at xi cell lengths from the centre, from the reconstructed `rows`.

        These are the variables and then the fields. The datum, the moving frame and the change to
        primitives are undone here.
        """
        stage, count, name = self.stage, len(self.mean), self.stage.coordinate
        x = stage.x + xi * (stage.dx - stage.axis.inset)
        place = dict(zip(stage.layout.rows, rows[count:], strict=True))
        place[name] = Series.in_space([x, stage.dx]) if as_series else x
        place |= stage.in_time() if as_series else {}
        u = self.mean.holding(rows[:count], **place)
        u = u - Vector(self.model.datum(u)) if self.stage.layout.equation.has_datum else u
        return PrimitiveState(self.model, u) if self.on_primitives else self._in_frame(u, -1)

    def _in_frame(self, u: State, sign: int) -> State:
        """The state as seen from the moving frame. With `sign` -1, the inverse transformation."""
        if self.frame is None or self.drift is None:
            return u
        return u.holding(self.frame.seen_from_frame(u, sign * Vector(self.drift)))

    @functools.cached_property
    def _unlimited_faces(self) -> list[State]:
        value = Series.in_space if self.derivatives else lambda terms: terms[0]
        return [
            self._state([value(terms) for terms in side], xi, self.derivatives)
            for side, xi in zip(self.sides, (-0.5, 0.5), strict=True)
        ]

    @functools.cached_property
    def _share(self) -> Value | None:
        """The fraction of the reconstruction's departure from the mean that each cell keeps.

        It is 0 in a troubled cell. It is None if no cell can need limiting.
        """
        limits = self.method.positivity and self.stage.layout.equation.has_positive
        if self.method.radius == 0:
            return None
        if (troubled := self.model.troubled(self.cells)) is False and not limits:
            return None
        left, right = (side.map(term) for side in self._unlimited_faces)
        share = admissible_share(self.model, self.mean, left, right) if limits else 1.0
        if limits and self.stage.layout.gives_nan:
            troubled = troubled | np.isnan(sum(terms[0] for side in self.sides for terms in side))
        return np.where(troubled, 0.0, share)

    def _limited(self, u: State) -> State:
        share = self._share
        if share is None:
            return u

        def toward(mean: Value, value: Value) -> Value:
            return np.where(share > 0, value + (1 - share) * (mean - value), mean)

        fields = {n: toward(self.mean.place[n], u.place[n]) for n in self.stage.layout.rows}
        u = u.holding(map(toward, self.mean, u), **fields)
        return PrimitiveState(self.model, primitives_of(self.model, u)) if self.on_primitives else u


def state_at(u: State, xi: float, tau: float, terms: int) -> State:
    """A state of series, evaluated at xi cells from the centre and tau steps from the start."""
    return u.map(lambda value: evaluated(value, xi, tau, terms))
