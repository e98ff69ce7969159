"""The time that a run spends stepping, measured so that it repeats."""

import contextlib
import functools
import math
import time
from collections.abc import Callable

from fluxlab.basics.errors import FluxlabError
from fluxlab.basics.values import Array
from fluxlab.solver.loop import Solver

#: A run that takes more seconds than this is timed only once. A shorter run is repeated until the
#: repeats add up to this time, or their three quickest times agree.
PATIENCE = 0.3
#: How many repeats a very short run needs before agreement counts, and the most that any run gets.
FEWEST_REPEATS, MOST_REPEATS = 8, 40
#: The relative difference within which times agree.
AGREEMENT = 0.02


def stopwatch() -> Callable[[], float]:
    """A function that returns an upper bound on this thread's processor time since this call.

    Unlike the wall clock, it leaves out time spent waiting for a busy processor.
    """
    tick, began = _tick(), time.thread_time()
    return lambda: time.thread_time() - began + tick


@functools.cache
def _tick() -> float:
    """Two steps of the thread's clock, which on some systems are many milliseconds each."""
    readings = {time.thread_time()}
    while len(readings) < 3:
        readings.add(time.thread_time())
    return max(readings) - min(readings)


def seconds_of(finished: Solver, initial: Array, at_most: float = math.inf) -> float:
    """The seconds that a finished run spends stepping.

    A short run is repeated from the cells `initial`, which overwrites the solver's state. `at_most`
    is a known bound on the time of the first run.
    """
    steps, once = finished.progress.steps, min(finished.progress.seconds, at_most)
    if once > PATIENCE:
        return once
    with contextlib.suppress(FluxlabError):
        # A plugin that keeps state of its own may fail when it is run a second time.
        whole = _quickest(finished, initial, math.inf)
        if whole > 1e-3 or steps < 4:
            return whole
        # On a small grid, entering the time loop costs as much as several steps. Subtracting the
        # time of a run of one step removes that overhead.
        rest = whole - _quickest(finished, initial, 1)
        return rest * steps / (steps - 1) if rest > 0 else whole
    return once


def _quickest(solver: Solver, initial: Array, steps: float) -> float:
    """The least time of many repeats, since whatever else the machine does can only add to it."""
    times: list[float] = []
    while len(times) < MOST_REPEATS and sum(times) < PATIENCE and not _agree(times):
        solver.rewind(initial)
        worked = stopwatch()
        solver.advance(solver.timing.end, steps=steps)
        times.append(min(solver.progress.seconds, worked()))
    return min(times)


def _agree(times: list[float]) -> bool:
    # Three repeats are enough if together they are long beside an interruption by the operating
    # system.
    is_enough = len(times) >= (3 if sum(times) > PATIENCE / 10 else FEWEST_REPEATS)
    return is_enough and sorted(times)[2] <= (1 + AGREEMENT) * min(times)
