"""What has a component along each axis of a plane."""

from collections.abc import Sequence
from typing import Any

import attrs

AXES = ("x", "y")
#: The arguments of functions that gain a second component, with its name.
ACROSS = {"x": "y", "p": "q"}


@attrs.frozen
class Pair:
    """A position, a gradient or an option, in two dimensions. A `Function` takes one for its x."""

    x: Any
    y: Any

    @classmethod
    def of(cls, along: Any, across: Any, axis: int) -> "Pair":
        return cls(across, along) if axis else cls(along, across)

    def on(self, axis: int) -> Any:
        return self.y if axis else self.x


def spread(arguments: Sequence[Any]) -> list[Any]:
    """Each pair's x in its own place, and the y of each after all the others."""
    pairs = [each for each in arguments if isinstance(each, Pair)]
    return [each.x if isinstance(each, Pair) else each for each in arguments] + [p.y for p in pairs]
