"""The processes that share a run, and all that they say to each other. Usually there is one."""

from collections.abc import Sequence
from typing import TypeVar

from fluxlab.basics.values import Array
from fluxlab.engine.program import Block

T = TypeVar("T")


class Ranks:
    """A process on its own. Where there are several, all make the same calls in the same order."""

    rank, size = 0, 1
    #: How many of them share this machine's memory.
    on_this_machine = 1

    @property
    def leads(self) -> bool:
        """Whether this is the one that prints, and writes the result."""
        return self.rank == 0

    def lines(self, count: int, rank: int) -> range:
        """A rank's share of so many lines."""
        return range(count * rank // self.size, count * (rank + 1) // self.size)

    def maxima(self, *numbers: Array) -> Block:
        """What replaces each number in memory by its largest value on any rank."""
        return []

    def gathered(self, value: T) -> list[T]:
        """Every rank's value, on every rank."""
        return [value]

    def fetched(self, values: Array, rank: int) -> Array:
        """On the leading rank, the values of another. The others keep their own."""
        return values

    def exchange(self, down: Array, up: Array, wraps: bool) -> Sequence[Array | None]:
        """Hand values to the ranks below and above, and return theirs; None where there is none."""
        return (up, down) if wraps else (None, None)


ALONE = Ranks()
