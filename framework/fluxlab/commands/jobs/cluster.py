"""Running tasks on a Dask cluster, and telling a failure of the cluster from that of a task."""

import contextlib
import functools
import importlib
import logging
import pickle
import queue
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from importlib import metadata
from typing import Any

import distributed

from fluxlab.basics.errors import InputError, RunError, explain, warn
from fluxlab.inspection.origin import built_in_packages, sources
from fluxlab.solver.loop import Report

SECONDS_TO_CONNECT = 15
#: While no result arrives, the scheduler is asked at this interval whether it has workers.
SECONDS_TO_ASK = 2
#: The key for fluxlab's version, in the mapping from module names to digests of their code.
VERSION = ""
#: A task takes a function to call with its progress, which raises if the task has been cancelled.
Task = Callable[[Report], Any]


@contextlib.contextmanager
def connected(address: str, modules: Iterable[str]) -> Iterator["Connection"]:
    """A connection to a Dask scheduler.

    Its workers must have the same code as this process, for fluxlab and for `modules`.
    """
    # Dask would log a traceback for failures that are reported here in one line.
    log = logging.getLogger("distributed.client")
    with contextlib.ExitStack() as stack:
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
        try:
            client = distributed.Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error}); check the address"
            ) from None
        stack.callback(client.close)
        yield Connection(client, address, _installed([*built_in_packages(), *modules]))


class Connection:
    def __init__(self, client: Any, address: str, installed: Mapping[str, str]) -> None:
        self.client, self.address, self.installed = client, address, installed
        self.has_workers = True

    def results(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Any]]:
        """Each task's index and value, as they finish. One that kills its workers gives None."""
        suspects = []
        for k, value in self._together(dict(enumerate(tasks))):
            if value is None:
                suspects.append(k)
            else:
                yield k, value
        # Dask blames a worker's death on every task that it held, so each is tried alone.
        for k in suspects:
            yield from self._together({k: tasks[k]})

    def _together(self, tasks: Mapping[int, Task]) -> Iterator[tuple[int, Any]]:
        parcels = [pickle.dumps(task) for task in tasks.values()]
        with self._talking():
            futures = self.client.map(_envelope(dict(self.installed)), parcels, pure=False)
        finished: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        for k, future in zip(tasks, futures, strict=True):
            future.add_done_callback(lambda done, k=k: finished.put((k, done)))
        for _ in futures:
            k, future = self._next(finished)
            yield k, self._value(future)

    def _next(self, finished: queue.SimpleQueue[tuple[int, Any]]) -> tuple[int, Any]:
        while True:
            with contextlib.suppress(queue.Empty):
                return finished.get(timeout=SECONDS_TO_ASK)
            with self._talking():
                workers = self.client.nthreads(callback_timeout=4 * SECONDS_TO_CONNECT)
            if self.has_workers and not workers:
                warn(
                    f"the Dask scheduler at {self.address} has no worker; waiting for one, "
                    f"such as `dask worker {self.address}` starts"
                )
            self.has_workers = bool(workers)

    def _value(self, future: Any) -> Any:
        with self._talking():
            try:
                value, complaint = future.result()
            except distributed.KilledWorker:
                return None
        if complaint:
            raise RunError(f"{complaint}; install the same code there as here, and restart it")
        return value

    @contextlib.contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            is_lost = isinstance(error, CancelledError | OSError) or self.client.status != "running"
            what = "was lost" if is_lost else f"failed ({explain(error)})"
            raise RunError(
                f"the Dask scheduler at {self.address} {what}; restart it, and run this again"
            ) from None


def _envelope(installed: dict[str, str]) -> Callable[[bytes], tuple[Any, str]]:
    """The function that a worker runs: it checks the worker's code, and then runs a task.

    It returns the task's value, and a complaint that is empty if all went well.
    """

    # A nested function is pickled with its code and not by name, so it runs even on a worker that
    # has another version of fluxlab, or none.
    def member(parcel: bytes) -> tuple[Any, str]:
        worker = f"the Dask worker {distributed.get_worker().address}"
        try:
            from fluxlab.commands.jobs.cluster import difference, perform
        except ImportError:
            return None, f"{worker} has another version of fluxlab, or none"
        try:
            if found := difference(installed):
                return None, f"{worker} has {found}"
            return perform(parcel), ""
        except Exception as error:
            return None, f"{worker} cannot load the case ({error})"

    return member


def _installed(modules: Iterable[str]) -> dict[str, str]:
    return {VERSION: metadata.version("fluxlab")} | sources(modules)


# A worker keeps running the code that it first imported, even if the files change.
@functools.cache
def _imported(module: str) -> str | None:
    """The digest of a module on this worker, or fluxlab's version for the key `VERSION`."""
    if module != VERSION:
        importlib.import_module(module)
    return _installed([module]).get(module)


def difference(installed: Mapping[str, str]) -> str:
    """How this worker's code differs from the client's, in words; empty if it does not."""
    if _imported(VERSION) != installed[VERSION]:
        return f"version {_imported(VERSION)} of fluxlab, and this is {installed[VERSION]}"
    other = (name for name, source in installed.items() if _imported(name) != source)
    return next((f"another version of {name}" for name in other), "")


def perform(parcel: bytes) -> Any:
    """Run a pickled task on this worker.

    Dask cannot stop a running task, so the task checks for cancellation whenever it reports
    progress.
    """
    worker = distributed.get_worker()
    state = worker.state.tasks[worker.get_current_task()]

    def heed(done: float) -> None:
        if state.state == "cancelled":
            raise CancelledError

    return pickle.loads(parcel)(heed)
