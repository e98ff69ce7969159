"""Pairs of x and y components, for positions, gradients and options on a plane."""

from collections.abc import Sequence
from typing import Any

import attrs

AXES = ("x", "y")
#: The arguments of a user's function that have a second component on a plane, with that component's
#: name: the position x has y, and the gradient p has q.
ACROSS = {"x": "y", "p": "q"}


@attrs.frozen
class Pair:
    """The x and y components of a position, a gradient or an option on a plane.

    In two dimensions, a `Function` of x is called with a pair in place of x.
    """

    x: Any
    y: Any

    @classmethod
    def of(cls, along: Any, across: Any, axis: int) -> "Pair":
        return cls(across, along) if axis else cls(along, across)

    def on(self, axis: int) -> Any:
        return self.y if axis else self.x


def spread(arguments: Sequence[Any]) -> list[Any]:
    """Flatten the pairs among some arguments, so that (Pair(x, y), t) becomes [x, t, y].

    Each pair is replaced by its x, and the y of each pair is appended at the end.
    """
    pairs = [each for each in arguments if isinstance(each, Pair)]
    return [each.x if isinstance(each, Pair) else each for each in arguments] + [p.y for p in pairs]
