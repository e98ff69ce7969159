"""The ranks of a run under MPI. If one rank fails, all of them raise its error.

Every communication begins with the same small all-gather, the roll call. A rank that has failed
reports that in the next roll call, whatever the others were about to do, so none is left waiting.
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
#: How many numbers a rank's answer to the roll call can carry, in addition to its `Purpose`.
ROOM = 7
#: A waiting rank polls for SPIN_SECONDS. After that it sleeps between polls, for DOZE_SHARE of the
#: time waited so far, but for at most DOZE_SECONDS.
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
        """A context in which an exception on any one rank is raised on all of them."""
        # Ctrl-C is deferred to the next roll call, or it could interrupt a message half sent.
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
        # A second roll call, since the sender or the receiver may just have run out of memory.
        self._roll_call(Purpose.FETCHING)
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
                requests.append(self.world.Irecv(received[way], neighbour % self.size, tag=1 - way))
                requests.append(self.world.Isend(sent[way], neighbour % self.size, tag=way))
            else:
                received[way] = None
        _wait(requests)
        return received

    def _roll_call(self, purpose: Purpose, numbers: Sequence[Any] = ()) -> Array:
        """Every rank's `numbers`, as `(rank, ROOM)`.

        This raises unless all have the same `purpose`.
        """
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
    """The error as an exception of a class that any rank can unpickle."""
    for kind in (KeyboardInterrupt, MemoryError, InputError):
        if isinstance(error, kind):
            return kind(str(error))
    return RunError(explain(error))


def _wait(requests: Sequence[MPI.Request]) -> None:
    """Wait for the requests to complete, sleeping between polls.

    MPI's own wait spins, and so may take the core from the very rank that it is waiting for.
    """
    began = time.perf_counter()
    while not MPI.Request.Testall(requests):
        if (waited := time.perf_counter() - began) > SPIN_SECONDS:
            time.sleep(min(DOZE_SHARE * waited, DOZE_SECONDS))
