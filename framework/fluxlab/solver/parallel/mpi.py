"""Ranks under MPI, which fail together.

Every message begins with the same small gathering, a roll call. A rank that has failed answers the
next one with that news, whatever the others were about to say, and so none is left waiting.
"""

import contextlib
import enum
import functools
import signal
import time
import traceback
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

import numpy as np
from mpi4py import MPI

from fluxlab.basics.errors import InputError, RunError, explain
from fluxlab.basics.values import Array
from fluxlab.engine.program import Block
from fluxlab.solver.parallel.ranks import Ranks, T

Purpose = enum.IntEnum("Purpose", "FAILURE MAXIMA GATHERING FETCHING EXCHANGE END")
#: The numbers that an answer to the roll call has room for, beside its purpose.
ROOM = 7
#: A rank that has waited this long dozes, for a share of the time waited and at most so long.
SPIN_SECONDS, DOZE_SHARE, DOZE_SECONDS = 3e-4, 1 / 16, 0.01
DOWN, UP = range(2)


class MpiRanks(Ranks):
    def __init__(self) -> None:
        self.world = MPI.COMM_WORLD
        self.rank, self.size = self.world.rank, self.world.size
        self._failure: BaseException | None = None
        self._is_interrupted = False

    @functools.cached_property
    def on_this_machine(self) -> int:  # type: ignore[override]
        return self.gathered(machine := MPI.Get_processor_name()).count(machine)

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """What fails in here on one rank is raised on all."""
        # Ctrl-C waits for the next roll call, or it could tear a message in two.
        usual = signal.signal(signal.SIGINT, lambda *_: setattr(self, "_is_interrupted", True))
        try:
            yield
            self._roll_call(Purpose.END)
        except BaseException as error:
            if self._failure is None:
                self._answers(Purpose.FAILURE)
                self._fail(error)
            raise
        finally:
            signal.signal(signal.SIGINT, usual)

    def maxima(self, *numbers: Array) -> Block:
        def reduce(some: Sequence[Array]) -> None:
            largest = self._roll_call(Purpose.MAXIMA, some).max(axis=0)
            for number, value in zip(some, largest, strict=False):
                number[...] = value

        starts = range(0, len(numbers), ROOM)
        return [functools.partial(reduce, numbers[k : k + ROOM]) for k in starts]

    def gathered(self, value: T) -> list[T]:
        self._roll_call(Purpose.GATHERING)
        return self.world.allgather(value)

    def fetched(self, values: Array, rank: int) -> Array:
        if rank == 0:
            return values
        lengths = self._roll_call(Purpose.FETCHING, [len(values)])[:, 0]
        if self.leads:
            values = np.empty((int(lengths[rank]), *values.shape[1:]))
        elif self.rank == rank:
            values = np.ascontiguousarray(values, float)
        self._roll_call(Purpose.FETCHING)  # Either may have run out of memory.
        if self.leads:
            _wait([self.world.Irecv(values, rank)])
        elif self.rank == rank:
            _wait([self.world.Isend(values, 0)])
        return values

    def exchange(self, down: Array, up: Array, wraps: bool) -> Sequence[Array | None]:
        sent = np.stack([down, up])
        received: list[Array | None] = list(np.empty_like(sent))
        self._roll_call(Purpose.EXCHANGE)
        requests = []
        for way, neighbour in ((DOWN, self.rank - 1), (UP, self.rank + 1)):
            if wraps or 0 <= neighbour < self.size:
                requests += [
                    self.world.Irecv(received[way], neighbour % self.size, tag=1 - way),
                    self.world.Isend(sent[way], neighbour % self.size, tag=way),
                ]
            else:
                received[way] = None
        _wait(requests)
        return received

    def _roll_call(self, purpose: Purpose, numbers: Sequence[Any] = ()) -> Array:
        """Each rank's numbers, if all are here for this purpose."""
        if self._failure:
            raise self._failure
        if self._is_interrupted:
            raise KeyboardInterrupt
        answers = self._answers(purpose, numbers)
        if (answers[:, 0] != purpose).any():
            self._fail(None)
        return answers[:, 1:]

    def _answers(self, purpose: Purpose, numbers: Sequence[Any] = ()) -> Array:
        own, answers = np.zeros(1 + ROOM), np.empty((self.size, 1 + ROOM))
        own[: 1 + len(numbers)] = purpose, *numbers
        _wait([self.world.Iallgather(own, answers)])
        return answers

    def _fail(self, own: BaseException | None) -> NoReturn:
        """Raise the failure of the lowest rank that has one."""
        told = self.world.allgather(own and (_portable(own), traceback.format_exception(own)))
        rank = next((rank for rank, each in enumerate(told) if each), None)
        if rank is None:
            self._failure = RunError(
                "the ranks have gone different ways, as they do if a plugin decides anything "
                "by the whole state; run this case without mpiexec"
            )
        elif own and rank == self.rank:
            self._failure = own
        else:
            self._failure, trace = told[rank]
            self._failure.__cause__ = RunError(f"on rank {rank}:\n{''.join(trace)}")
        raise self._failure


def _portable(error: BaseException) -> BaseException:
    """The same news in a class that any process can rebuild."""
    for kind in (KeyboardInterrupt, MemoryError, InputError):
        if isinstance(error, kind):
            return kind(str(error))
    return RunError(explain(error))


def _wait(requests: Sequence[MPI.Request]) -> None:
    """MPI's own wait spins, and so takes the core from the very rank that it may be waiting for."""
    began = time.perf_counter()
    while not MPI.Request.Testall(requests):
        if (waited := time.perf_counter() - began) > SPIN_SECONDS:
            time.sleep(min(DOZE_SHARE * waited, DOZE_SECONDS))
