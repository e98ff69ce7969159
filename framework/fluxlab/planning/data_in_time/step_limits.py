"""The limits that time-dependent data put on the step, tabulated once before the run.

A step that the waves allow is kept if it resolves the data. Otherwise it is shortened to follow the
data, and lands on their kinks. Every step lands on their jumps.
"""

import numpy as np

from fluxlab.basics.errors import warn
from fluxlab.basics.values import Array
from fluxlab.calculus.locating.intervals import last_place
from fluxlab.calculus.locating.pieces import SHORTEST
from fluxlab.calculus.locating.scales import NEGLIGIBLE, Scales
from fluxlab.interfaces.equation import equation_of, source_terms
from fluxlab.interfaces.problem import Problem
from fluxlab.planning.data_in_time.search import find_signals
from fluxlab.planning.data_in_time.time_scales import Passage, time_scales
from fluxlab.solver.step_control.forcing import Forcing, Limit, Steps, half_way
from fluxlab.solver.step_control.timing import Timing

#: A step resolves a signal if dt times the signal's angular frequency is at most this: the first
#: value for a scheme of first order, and the second for higher orders.
RESOLVING = 0.45, 0.9
#: A step may cross a kink in the data if it is shorter than SHARE_OF_GAP times the distance to the
#: nearest other break, or if dt times the change of slope is below BEND times the data's range.
SHARE_OF_GAP, BEND = 1 / 32, 0.003
#: If the waves would allow a run with a source or an active end to take fewer than FEW_STEPS steps,
#: it takes ENOUGH_STEPS steps instead.
FEW_STEPS, ENOUGH_STEPS = 10, 100
#: A step is kept if the edge of a travelling pattern crosses at most SKIPPED cells in it. Otherwise
#: it is shortened until the edge crosses FOLLOWED cells.
SKIPPED, FOLLOWED = 2, 1 / 8
#: A fixed step is warned of only where the signal that it fails to resolve varies by more than this
#: fraction of its range.
MARKED = 0.05
#: Data are read no closer to a jump than this many units in the last place of t, since the engines
#: round differently and could land on either side of it.
MARGIN = 4


def step_limits(problem: Problem, timing: Timing, order: int) -> Forcing:
    """The limits that the problem's data put on the steps of a scheme of this order.

    A fixed step is left as it is, with a warning if it is too long to resolve the data.
    """
    duration, ulp = timing.duration, last_place(timing.start, timing.end)
    # The accuracy asked of the steps tightens with the number of cells, so that refining the grid
    # also converges in time.
    grids = problem.grid, problem.grid.across or problem.grid
    cells, dx = max(g.cells for g in grids), float(min(g.sizes.min() for g in grids))
    changing, accuracy = find_signals(problem), 1 / float(np.clip(cells, 100, 10_000))
    data: list[Scales] = []
    resolving: list[Steps] = []
    following: list[Steps] = []
    for signal in changing:
        own, passages = time_scales(signal, timing.start, timing.end, dx, accuracy**2)
        if timing.dt:
            if _warns(signal.key, own, passages, timing.dt, RESOLVING[order > 1]):
                break
            continue
        data += own
        for each in own:
            period = _period(each, SHORTEST * ulp)
            resolving.append((each.edges, RESOLVING[order > 1] * period))
            following.append((each.edges, accuracy ** (1 / order) * period))
        for *during, crossing in passages:
            resolving.append((np.array(during), np.array([SKIPPED * crossing])))
            following.append((np.array(during), np.array([FOLLOWED * crossing])))
    longest = enough = timing.dt or duration
    passive = all(side.passive for side in problem.sides)
    if not timing.dt and (changing or source_terms(problem.model) or not passive):
        # If nothing moves yet, the wave speeds say nothing of how fast a source or an end will
        # change the state, so the run gets a least number of steps.
        longest, enough = duration / FEW_STEPS, duration / ENOUGH_STEPS
    if not timing.dt and equation_of(problem.model).has_diffusion:
        # The wave speeds do not show how fast diffusion changes the state either. An implicit
        # stepper's error then depends on dt / duration, so the steps are tied to the cell count.
        steps = np.clip(cells / 2, 2 * FEW_STEPS, 10 * ENOUGH_STEPS)
        longest, enough = duration / FEW_STEPS, min(enough, duration / float(steps))
    kinks, across = _kinks(data)
    jumps = np.unique(np.concatenate([[], *map(_jumps, data)]))
    apart = np.diff(jumps, prepend=-np.inf, append=np.inf) > 16 * MARGIN * ulp
    return Forcing(
        duration=duration,
        longest=longest,
        enough=enough,
        resolving=Limit.least(resolving),
        following=Limit.least(following),
        kinks=np.append(kinks, np.inf),
        crossing=half_way(kinks, across),
        firsts=np.append(-np.inf, jumps[apart[1:]] + MARGIN * ulp),
        lasts=np.append(jumps[apart[:-1]] - MARGIN * ulp, np.inf),
        margin=MARGIN * ulp,
    )


def _period(data: Scales, shortest: float) -> Array:
    """1 / frequency on each piece, rounded to a quarter of an octave.

    The rounding gives a steady signal a constant step.
    """
    with np.errstate(divide="ignore"):
        return np.maximum(2 ** (np.round(-4 * np.log2(data.frequency)) / 4), shortest)


def _jumps(data: Scales) -> Array:
    return data.breaks[data.jump > 100 * NEGLIGIBLE]


def _kinks(data: list[Scales]) -> tuple[Array, Array]:
    """The times of the data's kinks in order, and the longest step that may cross each."""
    times, steps = [np.empty(0)], [np.empty(0)]
    for each in data:
        gaps = np.diff(each.breaks, prepend=each.edges[0], append=each.edges[-1])
        is_kink = (each.kink > 0) & ~np.isin(each.breaks, _jumps(each))
        nearest = np.minimum(gaps[1:], gaps[:-1])[is_kink]
        times.append(each.breaks[is_kink])
        steps.append(np.maximum(SHARE_OF_GAP * nearest, BEND / each.kink[is_kink]))
    order = np.argsort(np.concatenate(times), kind="stable")
    return np.concatenate(times)[order], np.concatenate(steps)[order]


def _warns(
    key: str, data: list[Scales], passages: list[Passage], dt: float, resolving: float
) -> bool:
    """Warn if the fixed step `dt` does not resolve a signal, and return whether it warned."""
    needs = [(SKIPPED * crossing, first) for first, _, crossing in passages]
    for each in data:
        jumps, marked = _jumps(each), each.variation > MARKED
        steps = np.append(resolving * _period(each, 0.0)[marked], np.diff(jumps) / FEW_STEPS)
        times = np.append(each.edges[:-1][marked], jumps[:-1])
        needs += [(steps.min(), times[steps.argmin()])] if len(steps) else []
    step, t = min(needs, default=(dt, 0.0))
    if step < dt:
        warn(
            f"time.dt = {dt:g} does not resolve how {key} changes near t = {t:.6g}, so the result "
            f"may be far off; take dt below {step:.2g}, or give cfl in its place"
        )
    return bool(step < dt)
