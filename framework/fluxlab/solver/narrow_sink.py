"""A narrow source that depends on u acts on its cell's u, and misses how u changes across it."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from fluxlab.discretisation.stiffness import fastest, stiffness
from fluxlab.interfaces.errors import warn
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.values import Array, State
from fluxlab.solver.probing import typical_state

#: The Damkohler number of a cell at which 1 / (1 + Da) is 2 % off the true exp(-Da).
STRONG = 0.2
#: The most cells that are tried, over all times.
MOST_TRIED = 100_000


def warn_if_strong(
    source: Callable[[State], Any], problem: Problem, times: Array, end: float
) -> None:
    """Warn if within a cell or two the source changes u far more than it does around them."""
    model, grid = problem.model, problem.grid
    if model.gives("coefficients"):  # No stand-in has their true size.
        return
    u, peaks = typical_state(problem, grid.centres), np.zeros(grid.cells)
    u = u.holding(np.where(each == 0, 0.1, each) for each in u)
    for t in times[:: len(times) * grid.cells // MOST_TRIED + 1]:
        with contextlib.suppress(Exception):  # It may need a real state.
            damkohler = _damkohler(source, u.holding(u, t=t), problem, end - problem.start)
            around = np.pad(damkohler, 2)
            excess = damkohler - np.maximum(around[:-4], around[4:])
            peaks = np.fmax(peaks, np.where(excess > damkohler / 2, excess, 0.0))
    if peaks.max() > STRONG:
        cell = peaks.argmax()
        warn(
            f"a narrow source near x = {grid.centres[cell]:.4g} depends on the solution, and "
            f"changes it much within one cell (its rate times the time to cross is "
            f"{peaks[cell]:.2g}), so its effect may be far off; let it span ten cells or more, "
            "by grid.spacing or more cells, or widen it and keep its integral"
        )


def _damkohler(source: Callable[[State], Any], u: State, problem: Problem, run: float) -> Array:
    """The source's rate in each cell, times the time that a wave spends there."""
    stay = np.minimum(problem.grid.sizes / abs(fastest(*problem.model.speeds(u))), run)
    return stay * stiffness(lambda v: source(u.holding(v)), list(u))
