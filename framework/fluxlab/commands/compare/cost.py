"""The time that a run spends stepping, measured so that it repeats."""

import contextlib
import functools
import math
import time
from collections.abc import Callable

from fluxlab.basics.errors import FluxlabError
from fluxlab.basics.values import Array
from fluxlab.solver.loop import Solver

#: A run that takes longer than this is its own measurement. A shorter one is repeated that long,
#: or that often, unless its three quickest times agree before.
PATIENCE = 0.3
FEWEST_REPEATS, MOST_REPEATS = 8, 40
AGREEMENT = 0.02


def stopwatch() -> Callable[[], float]:
    """A bound on this thread's work from now on, without its waits for a busy processor."""
    tick, began = _tick(), time.thread_time()
    return lambda: time.thread_time() - began + tick


@functools.cache
def _tick() -> float:
    """The step of a thread's clock, which on some systems is many milliseconds."""
    readings = {time.thread_time()}
    while len(readings) < 3:
        readings.add(time.thread_time())
    return max(readings) - min(readings)


def seconds_of(finished: Solver, initial: Array, at_most: float = math.inf) -> float:
    """The cost of a finished run, which began with the cells `initial`. The solver is used up."""
    steps, once = finished.progress.steps, min(finished.progress.seconds, at_most)
    if once > PATIENCE:
        return once
    with contextlib.suppress(FluxlabError):  # A plugin with memory may not run a second time.
        whole = _quickest(finished, initial, math.inf)
        if whole > 1e-3 or steps < 4:
            return whole
        # Starting the steps costs as much as several of them on a small grid, and is left out.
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
    # A few repeats are enough once they outlast the system's interruptions.
    is_enough = len(times) >= (3 if sum(times) > PATIENCE / 10 else FEWEST_REPEATS)
    return is_enough and sorted(times)[2] <= (1 + AGREEMENT) * min(times)
