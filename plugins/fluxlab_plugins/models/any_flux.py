"""All that a scheme needs of a law in one variable, found from a flux that need not be convex."""

import functools
from itertools import pairwise

import attrs
import numpy as np

from fluxlab import Model, State, Value, Window, derivative

#: The parts into which the range between two states is cut, to find where f and f' are extreme.
PARTS = 16
#: A second difference above this share of the first marks a jump.
ROUGH = 0.1


def between(left: State, right: State, parts: int) -> list[State]:
    return [left, *(left + k / parts * (right - left) for k in range(1, parts)), right]


@attrs.frozen(slots=False, kw_only=True)
class AnyFlux(Model):
    def speeds(self, u: State) -> tuple[Value, Value]:
        (speed,) = derivative(lambda v: self.flux(u.holding(v)), u, [1.0])
        return speed, speed

    def fan(self, left: State, right: State) -> tuple[Value, Value]:
        speeds = [self.speeds(u)[1] for u in between(left, right, PARTS // 2)]
        return functools.reduce(np.minimum, speeds), functools.reduce(np.maximum, speeds)

    def troubled(self, cells: Window[State]) -> Value:
        """A jump across an inflection of f. High order there can converge to a wrong solution."""
        behind, own, ahead = cells[-cells.radius], cells[0], cells[cells.radius]
        states = between(own.holding(behind), own.holding(ahead), PARTS // 2)
        rises = [b - a for a, b in pairwise(self.speeds(u)[1] for u in states)]
        turns = functools.reduce(np.minimum, rises) * functools.reduce(np.maximum, rises) < 0
        return turns & (abs(ahead[0] - 2 * own[0] + behind[0]) > ROUGH * abs(ahead[0] - behind[0]))

    def riemann(self, left: State, right: State) -> State:
        """The state of least flux between the two if u rises, else of most (Osher 1984)."""
        # If the flux jumps here, that of the side which the waves come from holds.
        x = np.where(self.speeds(left)[1] + self.speeds(right)[1] >= 0, left.x, right.x)
        first, *others = between(left.holding(left, x=x), right.holding(right, x=x), PARTS)
        direction = np.sign(right[0] - left[0])
        best, least = first[0], direction * self.flux(first)[0]
        for u in others:
            flux = direction * self.flux(u)[0]
            best, least = np.where(flux < least, u[0], best), np.minimum(flux, least)
        return first.holding([best])
