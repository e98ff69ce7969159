"""The warning of a narrow source that depends strongly on u.

Such a source is evaluated with its cell's u, and so misses how u changes across the source.
"""

import contextlib
from typing import Any

import numpy as np

from fluxlab.basics.errors import warn
from fluxlab.basics.pair import AXES, spread
from fluxlab.basics.values import Array, State, Value
from fluxlab.calculus.jacobian_bounds import fastest, stiffness
from fluxlab.equations.rotation import rotated
from fluxlab.equations.trial_states import typical_state
from fluxlab.grids.directions import directions
from fluxlab.interfaces.equation import SourceFunction, equation_of
from fluxlab.interfaces.problem import Problem

#: The Damkohler number Da of a cell (the source's rate times the time to cross the cell) above
#: which the run warns. There the scheme's decay 1 / (1 + Da) is 2 % off the true exp(-Da).
STRONG = 0.2
#: The most cells that are tested, summed over all the times.
MOST_TRIED = 100_000


def warn_if_strong(source: SourceFunction, problem: Problem, times: Array, end: float) -> None:
    """Warn if within a cell or two the source changes u far more than it does around them."""
    model, grid = problem.model, problem.grid
    if equation_of(model).has_coefficients:
        # A trial state does not give the coefficients their true size.
        return
    lines = directions(problem)
    shape, centres = problem.shape[1 if grid.across else 2 :], grid.points(grid.centres)
    u, peaks = typical_state(problem, centres), np.zeros(shape)
    u = u.holding(np.where(each == 0, 0.1, each) for each in u)
    for t in times[:: len(times) * peaks.size // MOST_TRIED + 1]:
        with contextlib.suppress(Exception):  # The source may fail on a trial state.
            now = u.holding(u, t=t)
            rate, stay = _rate(source, now) + 0 * peaks, _stay(now, lines, end - problem.start)
            for axis in range(len(lines)):
                rows = rate.swapaxes(axis, -1)
                around = np.pad(rows, [(0, 0)] * (rows.ndim - 1) + [(2, 2)])
                excess = (rows - np.maximum(around[..., :-4], around[..., 4:])).swapaxes(axis, -1)
                peaks = np.fmax(peaks, np.where(excess > rate / 2, excess * stay, 0.0))
    if peaks.max() > STRONG:
        near = [np.broadcast_to(each, shape).flat[peaks.argmax()] for each in spread([centres])]
        place = ", ".join(f"{name} = {at:.4g}" for name, at in zip(AXES, near, strict=False))
        how = "by more cells" if grid.across else "by grid.spacing or more cells"
        warn(
            f"a narrow source near {place} depends on the solution, and "
            f"changes it much within one cell (its rate times the time to cross is "
            f"{peaks.max():.2g}), so its effect may be far off; let it span ten cells or more, "
            f"{how}, or widen it and keep its integral"
        )


def _rate(source: SourceFunction, u: State) -> Value:
    return stiffness(lambda v: source(u.holding(v)), list(u))


def _stay(u: State, lines: list[Problem], run: float) -> Array:
    """The time that the fastest wave takes to cross each cell, but at most the run's length."""
    stay: Any = run
    for each in lines:
        speed = abs(fastest(*each.model.speeds(u.holding(rotated(each.model, list(u))))))
        stay = np.minimum(stay, (each.grid.sizes[0] if len(lines) > 1 else each.grid.sizes) / speed)
    return stay
