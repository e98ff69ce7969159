"""One time level: the state, and what the stepper remembers beside it."""

from collections.abc import Sequence

import numpy as np

from fluxlab.basics.values import Array
from fluxlab.solver.workspace import Buffer, Workspace, entries
from fluxlab.stepping.form import Kinds


class Level:
    """A state, and the storage for what the stepper remembers with it.

    `memories` has an entry for each phase of a multistep method. The entry says of each remembered
    value whether it is a state (True) or a number (False).
    """

    def __init__(self, workspace: Workspace, memories: Sequence[Kinds]) -> None:
        self.state, self.memories = workspace.buffer(), memories
        self._states = [workspace.buffer() for _ in range(max(map(sum, memories)))]
        self._numbers = np.zeros(max(kinds.count(False) for kinds in memories))

    def memory(self, phase: int) -> list[Buffer | Array]:
        """The storage of each value that the stepper remembers as a step in this phase begins."""
        states, numbers = iter(self._states), iter(entries(self._numbers))
        kinds = self.memories[min(phase, len(self.memories) - 1)]
        return [next(states) if is_state else next(numbers) for is_state in kinds]

    @property
    def arrays(self) -> list[Array]:
        """The arrays that hold all that the stepper remembers, to be stored and restored."""
        return [self._numbers, *(each.writable for each in self._states)]
