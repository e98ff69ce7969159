"""Machine code bound to its memory."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray


class Call:
    """`function` of the address of `arguments`. `kept` holds on to all that those point to."""

    def __init__(
        self, function: Callable[[int], None], arguments: NDArray[Any], kept: object = None
    ) -> None:
        self.function, self.address, self.kept = function, arguments.ctypes.data, (arguments, kept)

    def __call__(self) -> None:
        self.function(self.address)
