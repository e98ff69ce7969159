"""Converting between the mean over a cell of a plane and the mean along its middle line.

A scheme that treats each direction as one-dimensional confuses the two, and so is of second order.
They differ by a 24th of the second difference across the line (Buchmueller and Helzel 2014). That
is written here as a difference of the jumps at the cell's two faces, so the conversion conserves
totals even where a face's jump is dropped as not smooth.
"""

import functools

import numpy as np

from fluxlab.basics.values import State, Value, Vector, is_zero
from fluxlab.discretisation.stage import Stage
from fluxlab.interfaces.equation import equation_of

#: The cells that one conversion reads on either side.
REACH = 2


class Transverse:
    """The two conversions for the sweep along one axis, by differences along the other axis."""

    def __init__(self, along: Stage, across: Stage) -> None:
        self.layout, self.shift, self.mean = along.layout, across.shift, along.u
        #: Whether the face behind each cell may take part in a conversion. Each positive quantity
        #: must vary by less than a factor of 2 around it, which rules out nearly empty cells.
        self.is_safe: Value = True
        for quantity in self.layout.model.positive(self.mean).values():
            around = [self.shift(quantity, k) for k in range(-2, 2)]
            least, most = (functools.reduce(f, around) for f in (np.minimum, np.maximum))
            self.is_safe = self.is_safe & (most < 2 * least)
        if self.layout.rows and self.layout.equation.has_datum:
            # At a kink in the bed, the bed and the water's surface might be converted differently,
            # and the difference could swamp a shallow depth. So a face takes no part in the
            # conversion where the bed's third difference exceeds the depth.
            for own, datum in zip(self.mean, self.layout.model.datum(self.mean), strict=True):
                if not is_zero(datum):
                    a, b, c, d = (self.shift(datum, k) for k in range(-2, 2))
                    self.is_safe = self.is_safe & (abs(d - a - 3 * (c - b)) <= abs(own))

    def on_line(self) -> State:
        """The state's mean along the middle line of each cell. A state of rest stays at rest."""
        model, u = self.layout.model, self.mean
        fields = {name: self._converted(u.place[name], -1) for name in self.layout.rows}
        lifted = u + Vector(model.datum(u)) if equation_of(model).has_datum else u
        line = u.holding((self._converted(each, -1) for each in lifted), **fields)
        line = line - Vector(model.datum(line)) if equation_of(model).has_datum else line
        if self.layout.reconstruction.positivity:
            for quantity in model.positive(line).values():
                line = line.holding(np.where(quantity > 0, line, u))
        return line

    def over_cell(self, rate: Vector) -> Vector:
        """Convert a rate from its mean along the middle line to its mean over the cell."""
        return Vector(self._converted(each, 1) for each in rate)

    def _converted(self, value: Value, sign: int) -> Value:
        if is_zero(value):
            return value
        a, b, c, d = (self.shift(value, k) for k in range(-2, 2))
        step, span = c - b, d - a
        # At a jump the third difference is as large as the first differences. On smooth data it is
        # far smaller.
        is_smooth = abs(span - 3 * step) <= (abs(b - a) + abs(step) + abs(d - c)) / 2
        step = np.where(is_smooth & self.is_safe, step, 0.0)
        return value + sign / 24 * (self.shift(step, 1) - step)
