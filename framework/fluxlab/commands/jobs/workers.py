"""Running many cases: here, in local processes, or on a Dask cluster."""

import contextlib
import functools
import importlib.util
import io
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, as_completed
from typing import Any, Protocol

import attrs

from fluxlab.basics.errors import InputError, RunError, explain
from fluxlab.inspection.fingerprints import Definitions
from fluxlab.planning.identity import code_in
from fluxlab.registry.plugins import load_source
from fluxlab.solver.loop import Report

#: A fork starts at once, but is safe only on Linux.
FORKS = sys.platform == "linux"
#: The type of a function that `functools.cache` has wrapped.
CACHED = type(functools.cache(abs))
Job = Callable[[Any, Report], Any]
# Warning filters and the registry are global to a process, so even a worker with several threads
# runs one case at a time.
_one_at_a_time = threading.Lock()


class Case(Protocol):
    """What a job works on: a case, or several that belong together."""

    @property
    def plugins(self) -> Mapping[str, str]: ...


@attrs.frozen
class Outcome:
    """What a job returned, or why it failed."""

    value: Any = None
    reason: str = ""
    is_bad_input: bool = False
    warnings: Sequence[str] = ()
    #: Whether the job never ended, because its workers died.
    is_lost: bool = False


Outcomes = Generator[tuple[int, Outcome], None, None]


def outcome_of(job: Job, case: Case, report: Report = lambda done: None) -> Outcome:
    """Run a job in this process, and record its warnings and any error instead of raising."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            outcome = Outcome(job(case, report))
        except Exception as error:
            outcome = Outcome(reason=explain(error), is_bad_input=isinstance(error, InputError))
    for_developers = ResourceWarning | DeprecationWarning
    own = (str(each.message) for each in caught if not issubclass(each.category, for_developers))
    return attrs.evolve(outcome, warnings=list(dict.fromkeys(own)))


def outcomes(
    job: Job, cases: Sequence[Case], jobs: int, scheduler: str | None, report: Report
) -> Outcomes:
    """Run a job on each case, and yield the case's index and outcome as each finishes.

    `report` is called with the fraction of the work that is done.
    """
    if scheduler is None and min(jobs, len(cases)) <= 1:
        for k, case in enumerate(cases):
            yield k, outcome_of(job, case, lambda done, k=k: report((k + done) / len(cases)))  # type: ignore[misc]
        return
    finished = _on_cluster(job, cases, scheduler) if scheduler else _in_processes(job, cases, jobs)
    with contextlib.closing(finished):
        for count, pair in enumerate(finished, 1):
            report(count / len(cases))
            yield pair


def _parcel(job: Job, case: Case, is_for_fork: bool = False) -> bytes:
    """The job and its case, pickled with any classes that a script or a notebook has defined."""
    if is_for_fork:  # A forked worker has those classes already, so plain pickle will often do.
        with contextlib.suppress(pickle.PicklingError, AttributeError):
            return pickle.dumps((job, case))
    import cloudpickle

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, value: Any) -> Any:
            # A script's function under functools.cache would be pickled by its name, which no
            # worker can import. So the function inside is sent, and is wrapped again there.
            if isinstance(value, CACHED) and value.__module__ == "__main__":
                return _cached, (value.__wrapped__, value.cache_parameters())
            return super().reducer_override(value)

    try:
        Pickler(parcel := io.BytesIO()).dump((job, case))
        return parcel.getvalue()
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"the case cannot be sent to another process ({error}); "
            "define its components in a module or a plugin file, or use jobs=1"
        ) from None


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _remotely(plugins: Mapping[str, str], parcel: bytes, *report: Report) -> Outcome:
    """Unpickle a job and its case in a worker, and run the job."""
    # The case carries its data tables, so the worker needs no files. Its local plugins must be
    # loaded before unpickling, which looks up their classes.
    with _one_at_a_time:
        for name, source in plugins.items():
            load_source(source, name)
        job, case = pickle.loads(parcel)
        return outcome_of(job, case, *report)


def _serve(parent: int) -> None:
    """Set up a worker process to ignore Ctrl-C, and to exit when its parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if os.name == "nt" and (process := multiprocessing.parent_process()):
            process.join()
        else:
            while os.getppid() == parent:  # A process gets another parent when its own dies.
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def _pool(size: int) -> Executor:
    start: dict[str, Any] = {"initializer": _serve, "initargs": (os.getpid(),)}
    if FORKS:
        return ProcessPoolExecutor(size, multiprocessing.get_context("fork"), **start)
    import loky  # Python's own spawned workers would each run the user's script again.

    return loky.ProcessPoolExecutor(size, **start)


def _in_processes(job: Job, cases: Sequence[Case], jobs: int) -> Outcomes:
    parcels = [_parcel(job, case, FORKS) for case in cases]
    others = multiprocessing.active_children()
    pool = _pool(min(jobs, len(cases)))
    try:
        tasks = zip((case.plugins for case in cases), parcels, strict=True)
        futures = {pool.submit(_remotely, *task): k for k, task in enumerate(tasks)}
        for future in as_completed(futures):
            yield futures[future], future.result()
    except BrokenExecutor:
        raise RunError("a worker process died, perhaps for lack of memory; lower --jobs") from None
    except BaseException:
        for child in set(multiprocessing.active_children()) - set(others):
            child.terminate()
        raise
    finally:
        pool.shutdown()


def _on_cluster(job: Job, cases: Sequence[Case], address: str) -> Outcomes:
    if not importlib.util.find_spec("distributed"):
        raise InputError('--scheduler needs Dask; install the extra: pip install ".[cluster]"')
    from fluxlab.commands.jobs import cluster

    definitions = Definitions({part for case in cases for part in code_in(case)})
    tasks = [functools.partial(_remotely, case.plugins, _parcel(job, case)) for case in cases]
    lost = Outcome(reason="its Dask workers died, even when it ran alone", is_lost=True)
    with cluster.connected(address, definitions.modules) as connection:
        for k, outcome in connection.results(tasks):
            yield k, outcome or lost
