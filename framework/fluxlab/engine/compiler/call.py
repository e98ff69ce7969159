"""A compiled function bound to its arguments, as an instruction of a program."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray


class Call:
    """Calls the compiled `function` with the address of the array `arguments`.

    The arguments include raw addresses, so `kept` holds their arrays to keep them from being freed.
    """

    def __init__(
        self, function: Callable[[int], None], arguments: NDArray[Any], kept: object = None
    ) -> None:
        self.function, self.address, self.kept = function, arguments.ctypes.data, (arguments, kept)

    def __call__(self) -> None:
        self.function(self.address)
