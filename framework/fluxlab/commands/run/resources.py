"""Whether the machine has the memory and the disk that a run needs."""

import math
import os
import shutil
from pathlib import Path

from fluxlab.basics.errors import InputError
from fluxlab.case.case import Case
from fluxlab.solver.parallel.strip import whole


def check_memory(case: Case) -> float:
    """Refuse a grid that does not fit in this machine's memory, and return the bytes left over."""
    cells, ranks = math.prod(whole(case.problem).shape[1:]), case.ranks
    state = 8 * len(case.model.variables) * cells
    working = state * (case.scheme.stepper_form.stages + 3)
    working = working * ranks.on_this_machine // ranks.size
    memory = _memory()
    if working > memory:
        raise InputError(
            f"grid.cells: {cells:,} cells need {working / 1e9:.3g} GB of memory, and there are "
            f"{memory / 1e9:.3g} GB; use fewer"
        )
    return memory - working


def check_room(case: Case, path: Path | None) -> None:
    """Refuse a case whose grid or frames would not fit in memory or on the disk."""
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
    except (AttributeError, ValueError):
        # Windows has no `sysconf`. There a grid that is too large raises MemoryError later.
        return math.inf
