"""Running many cases: here, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from typing import Any

import attrs

from fluxlab.case.case import Case
from fluxlab.interfaces.errors import InputError, RunError, explain
from fluxlab.registry.plugins import load_source

SECONDS_TO_CONNECT = 15
Report = Callable[[float], None]
Job = Callable[[Case, Report], Any]
# Warnings and the registry belong to a whole process, so a worker runs one case at a time.
_one_at_a_time = threading.Lock()


@attrs.frozen
class Outcome:
    """What a job returned, or why it failed."""

    value: Any = None
    reason: str = ""
    is_bad_input: bool = False
    warnings: Sequence[str] = ()


def outcome_of(job: Job, case: Case, report: Report = lambda done: None) -> Outcome:
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        try:
            outcome = Outcome(job(case, report))
        except Exception as error:
            outcome = Outcome(reason=explain(error), is_bad_input=isinstance(error, InputError))
    for_developers = ResourceWarning | DeprecationWarning
    own = (str(each.message) for each in heard if not issubclass(each.category, for_developers))
    return attrs.evolve(outcome, warnings=list(dict.fromkeys(own)))


def outcomes(
    job: Job, cases: Sequence[Case], jobs: int, scheduler: str | None, report: Report
) -> Iterator[tuple[int, Outcome]]:
    """Each case's index and outcome, as they finish. `report` hears what share is done."""
    if scheduler is None and min(jobs, len(cases)) <= 1:
        for k, case in enumerate(cases):
            yield k, outcome_of(job, case, lambda done, k=k: report((k + done) / len(cases)))  # type: ignore[misc]
        return
    finished = _on_cluster(job, cases, scheduler) if scheduler else _in_processes(job, cases, jobs)
    for count, pair in enumerate(finished, 1):
        report(count / len(cases))
        yield pair


def _remotely(plugins: Mapping[str, str], parcel: bytes) -> Outcome:
    # A case holds its tables, and its local plugins are run first so that its classes are found.
    with _one_at_a_time:
        for name, source in plugins.items():
            load_source(source, name)
        return outcome_of(*pickle.loads(parcel))


def _serve() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _in_processes(job: Job, cases: Sequence[Case], jobs: int) -> Iterator[tuple[int, Outcome]]:
    # A fork starts at once, and knows the components that a script or a notebook has defined.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    try:
        parcels = [pickle.dumps((job, case)) for case in cases]
    except (pickle.PicklingError, AttributeError) as error:
        raise InputError(f"{error}; define the class at the top of a file, or use jobs=1") from None
    others = multiprocessing.active_children()
    pool = ProcessPoolExecutor(min(jobs, len(cases)), context, initializer=_serve)
    try:
        futures = {
            pool.submit(_remotely, cases[k].plugins, each): k for k, each in enumerate(parcels)
        }
        for future in as_completed(futures):
            yield futures[future], future.result()
    except BrokenExecutor:
        raise RunError("a worker process died, perhaps for lack of memory; lower --jobs") from None
    finally:
        for child in multiprocessing.active_children():
            if child not in others:
                child.terminate()
        pool.shutdown(cancel_futures=True)


def _on_cluster(job: Job, cases: Sequence[Case], address: str) -> Iterator[tuple[int, Outcome]]:
    try:
        import cloudpickle
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; install the extra: pip install ".[cluster]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); check the address"
        ) from None
    with client:
        parcels = [cloudpickle.dumps((job, case)) for case in cases]
        futures = client.map(_remotely, [case.plugins for case in cases], parcels, pure=False)
        index = {future.key: k for k, future in enumerate(futures)}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield index[future.key], future.result()
            except distributed.KilledWorker:
                yield index[future.key], Outcome(reason="it killed every worker that tried it")
