"""The shape and velocity that a cable starts with."""

from collections.abc import Sequence
from typing import Annotated, Any

import attrs
import numpy as np

from fluxlab import Array, Function, InputError, Problem, option

#: A function of the position along a span, which runs from 0 to 1 and may be written s or x.
Shape = Annotated[Function, "s", "x"]


def per_span(value: Any, spans: int, key: str) -> list[Any]:
    """A list with a value for each span, from an option that is one value or a tuple of them."""
    if not isinstance(value, tuple):
        return [value] * spans
    if len(value) != spans:
        raise InputError(f"{key} has {len(value)} values for {spans} spans; give one, or {spans}")
    return list(value)


@attrs.frozen(kw_only=True)
class Release:
    """The `[initial]` table of a cable, whose displacements and velocities add up.

    Each option is one value for all spans, or a list of one for each.
    """

    sag: float | tuple[float, ...] | None = option(
        "Start as a parabola of this sag, in metres, in place of the hanging one.", default=None
    )
    loops: int | tuple[int, ...] = option("The mode sin(loops pi s).", default=1, at_least=1)
    amplitude: float | tuple[float, ...] = option("That mode's displacement, upward.", default=0.0)
    speed: float | tuple[float, ...] = option("That mode's velocity.", default=0.0)
    sag_rate: float | tuple[float, ...] = option(
        "The velocity of a parabola, downward at mid-span.", default=0.0
    )
    displacement: Shape | tuple[Shape, ...] | None = option(
        "A further displacement, which is 0 at both supports.", default=None
    )
    velocity: Shape | tuple[Shape, ...] | None = option("A further velocity.", default=None)

    def each(self, key: str, spans: int) -> Array:
        """The value of the option `key` for each span, as a column `(span, 1)`."""
        return np.array(per_span(getattr(self, key), spans, f"initial.{key}"))[:, None]

    def displaced(self, s: Array, sags: Sequence[float], metre: float) -> Array:
        """The initial displacement from rest at the positions s, as `(span, s)`.

        `sags` are the sags at rest in m, and `metre` is one metre in the model's unit of height.
        """
        spans, at_rest = len(sags), np.array(sags)[:, None]
        deeper = 0.0 if self.sag is None else (self.each("sag", spans) - at_rest) * metre
        return self._shape(s, deeper, self.each("amplitude", spans), "displacement")

    def cells(self, problem: Problem, sags: Sequence[float], metre: float) -> Array:
        """The cell averages of the velocity and of the displacement's slope: `(2, span, cell)`."""
        spans, grid = len(sags), problem.grid
        if grid.domain != (0, 1) or getattr(grid, "sampling", "") == "point":
            raise InputError("grid: each span runs from 0 to 1 and holds averages; give only cells")
        y = self.displaced(grid.faces, sags, metre)
        require_zero_at_supports(y, "initial.displacement")
        rate, speed = self.each("sag_rate", spans), self.each("speed", spans)
        v = grid.sample(lambda s: self._shape(s, rate, speed, "velocity"))
        return np.array([v, np.diff(y) / grid.sizes])

    def _shape(self, s: Array, parabola: Any, mode: Array, key: str) -> Array:
        """The sum of a parabola, a sine mode and the function in the option `key`: `(span, s)`."""
        spans = len(mode)
        y = parabola * 4 * s * (s - 1) + mode * np.sin(np.pi * self.each("loops", spans) * s)
        listed = per_span(getattr(self, key), spans, f"initial.{key}")
        return y + np.array([0 * s + (0 if f is None else f(s, s)) for f in listed])


def require_zero_at_supports(y: Array, key: str) -> None:
    if np.any(abs(y[:, [0, -1]]) > 1e-6 * abs(y).max()):
        raise InputError(f"{key} must be 0 at s = 0 and s = 1, where the supports hold the cable")
