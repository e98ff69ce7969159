"""The processes that share a run, and their collective operations. Usually there is only one."""

from collections.abc import Sequence
from typing import TypeVar

from fluxlab.basics.values import Array
from fluxlab.engine.program import Block

T = TypeVar("T")


class Ranks:
    """The collective operations for a single process, which `MpiRanks` overrides for several.

    Where there are several ranks, all must make the same calls in the same order.
    """

    rank, size = 0, 1
    #: How many ranks share this machine's memory.
    on_this_machine = 1

    @property
    def leads(self) -> bool:
        """Whether this is the leading rank, which prints and writes the result."""
        return self.rank == 0

    def lines(self, count: int, rank: int) -> range:
        """The lines that this `rank` holds, of a plane that has `count` lines."""
        return range(count * rank // self.size, count * (rank + 1) // self.size)

    def maxima(self, *numbers: Array) -> Block:
        """The instructions that replace each number, in place, by its maximum over all ranks."""
        return []

    def gathered(self, value: T) -> list[T]:
        """Every rank's value, on every rank."""
        return [value]

    def fetched(self, values: Array, rank: int) -> Array:
        """On the leading rank, the `values` of the given `rank`. Other ranks get their own back."""
        return values

    def exchange(self, down: Array, up: Array, wraps: bool) -> Sequence[Array | None]:
        """Send `down` to the rank below and `up` to the rank above, and return what they send.

        An entry is None where there is no neighbour. With `wraps`, the first rank and the last are
        neighbours.
        """
        return (up, down) if wraps else (None, None)


ALONE = Ranks()
