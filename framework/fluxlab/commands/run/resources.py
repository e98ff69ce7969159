"""What a run needs of the machine: memory, disk, and an engine that suits its size."""

import contextlib
import itertools
import math
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

import numpy as np

from fluxlab.basics.errors import InputError, choose
from fluxlab.case.case import Case
from fluxlab.engine.choice import Engine, EngineName, repays_compiling
from fluxlab.interfaces.equation import source_terms
from fluxlab.interfaces.stepper import outline
from fluxlab.solver.loop import Solver
from fluxlab.solver.parallel.strip import whole


def check_memory(case: Case) -> float:
    """Refuse a grid that this machine cannot hold, and return the bytes that it leaves."""
    cells, ranks = math.prod(whole(case.problem).shape[1:]), case.ranks
    state = 8 * len(case.model.variables) * cells
    working = state * (len(outline(case.scheme.stepper).calls.b) + 3)
    working = working * ranks.on_this_machine // ranks.size
    memory = _memory()
    if working > memory:
        raise InputError(
            f"grid.cells: {cells:,} cells need {working / 1e9:.3g} GB of memory, and there are "
            f"{memory / 1e9:.3g} GB; use fewer"
        )
    return memory - working


def check_room(case: Case, path: Path | None) -> None:
    """Refuse at once what this machine's memory or disk cannot hold."""
    state, frames = 8 * math.prod(whole(case.problem).shape), len(case.timing.times())
    left = check_memory(case)
    if not case.ranks.leads:
        return
    room = left if path is None else shutil.disk_usage(path.resolve().parent).free
    if frames * state > room:
        raise InputError(
            f"time.outputs: {frames:,} frames need {frames * state / 1e9:.3g} GB or more, and "
            f"{'the disk' if path else 'memory'} has {room / 1e9:.3g} GB; "
            f"store fewer{'' if path else ', or send them to a file with -o'}"
        )


def _memory() -> float:
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError):  # Windows does not say, and raises MemoryError in time.
        return math.inf


def engine_for(cases: list[Case], engine: str) -> str:
    """One engine for all these runs: the compiled one, if any of them repays it."""
    engine = choose("engine", engine, get_args(EngineName))
    if engine != "auto":
        return engine
    return "compiled" if any(map(_is_large, cases)) else "numpy"


def _is_large(case: Case) -> bool:
    cells = math.prod(whole(case.problem).shape[1:])
    if repays_compiling(1, cells):
        return True
    timing, stages = case.timing, len(outline(case.scheme.stepper).calls.b)
    estimates = itertools.chain([len(timing.times()) - 1], _step_counts(case))
    return any(repays_compiling(steps * stages, cells) for steps in estimates)


def _step_counts(case: Case) -> Iterator[float]:
    """Estimates of a run's steps, the cheapest first."""
    timing = case.timing
    if not timing.cfl:
        yield timing.duration / (timing.dt or math.inf)
        return
    solver = Solver(case.problem, case.scheme, timing, Engine("numpy"))
    yield solver.expected_steps
    # A dry or still start says nothing of the waves that an end or a source will raise.
    if solver.courant_rate == 0 and source_terms(case.model):
        yield math.inf
    if not (case.left.passive and case.right.passive):
        with contextlib.suppress(Exception):  # The run reports it, when it gets there.
            later = np.linspace(timing.start, timing.end, 5)[1:]
            rate = sum(map(solver.courant_rate_at, later)) / len(later)
            yield rate * timing.duration / timing.cfl if math.isfinite(rate) else 0.0
