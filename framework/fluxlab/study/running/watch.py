"""Running a solver under watch: for stability, for its length, and to show its progress."""

import time
from collections.abc import Callable, Iterator

import numpy as np

from fluxlab.case.case import Case
from fluxlab.interfaces.boundary import SIDES, BoundaryCondition
from fluxlab.interfaces.errors import warn
from fluxlab.interfaces.problem import Snapshot
from fluxlab.solver.grid.directions import seen_along
from fluxlab.solver.loop import Solver
from fluxlab.study.running.stability import warn_if_unstable, warn_of_parasitic_growth

#: A run's length is judged after this long, and mentioned if it is above the second figure.
SECONDS_TO_JUDGE, LONG_SECONDS = 1.0, 3600.0
#: The sign of a blow-up: growth by this factor, in waves of fewer than so many cells.
GROWTH, WAVE_CELLS = 5.0, 10


def warn_of_instability(case: Case, solver: Solver) -> tuple[float, bool]:
    """The Courant number at the start, and whether it drew a warning."""
    timing = case.timing
    courant = timing.cfl or solver.courant_rate * min(solver.dt, timing.duration)
    warned = warn_if_unstable(case, courant, solver.expected_steps)
    warn_of_parasitic_growth(case)
    return courant, warned


def watched_frames(
    case: Case, solver: Solver, report: Callable[[float], None]
) -> Iterator[Snapshot]:
    """The solver's frames. `report` hears what share of the run is done."""
    timing, first = case.timing, solver.progress.t
    courant, warned = warn_of_instability(case, solver)
    began, judged = time.perf_counter(), not case.ranks.leads

    def on_progress(t: float) -> None:
        nonlocal judged
        report((t - timing.start) / timing.duration)
        if not judged and t > first and (elapsed := time.perf_counter() - began) > SECONDS_TO_JUDGE:
            judged, seconds = True, elapsed * (timing.end - first) / (t - first)
            if seconds > LONG_SECONDS:
                hours = seconds / 3600
                length = f"{hours / 24:,.0f} days" if hours > 48 else f"{hours:.0f} hours"
                warn(
                    f"this run will take about {length}, "
                    f"for {solver.expected_steps * (timing.end - t) / timing.duration:.2g} steps; "
                    "fewer cells or an earlier end would shorten it"
                )

    ends = {
        side: end
        for side, end in zip(SIDES, solver.problem.sides, strict=False)
        if end.gives("missing_conditions")
    }
    ahead = iter([t for t in timing.times() if t > first])
    _warn_of_missing_conditions(ends, solver.now, next(ahead, first))
    size, is_unstable = _size(solver.now), warned
    for now in solver.frames(on_progress):
        # Forcing from rest is no growth, so there the first frame that moves sets the size.
        is_unstable = is_unstable or (size > 0 and _warn_of_blow_up(now, size))
        size = size or _size(now)
        _warn_of_missing_conditions(ends, now, next(ahead, now.t))
        yield now
        on_progress(now.t)
    # With a fixed step, the waves may have sped up since the start.
    if not warned and solver.progress.courant > courant * (1 + 1e-6):
        warn_if_unstable(case, solver.progress.courant, solver.progress.steps)


def _size(now: Snapshot) -> float:
    """The largest magnitude, on any rank."""
    return float(max(map(abs, now.problem.grid.span(now.u))))


def _warn_of_blow_up(now: Snapshot, first_size: float) -> bool:
    """True growth is resolved, or keeps one sign as a spike does. An unstable mode is neither."""
    if not (size := max(now.u.max(), -now.u.min())) > GROWTH * first_size:
        return False
    n, *_, cell = np.unravel_index(abs(now.u).argmax(), now.u.shape)
    u, axes = now.u[n] / size, (0, 1) if now.problem.grid.across else (1,)
    # For a wave of N cells, this is sin(pi / N)^2.
    roughness = max(np.sum(np.diff(u, axis=axis) ** 2) for axis in axes) / (4 * np.sum(u**2))
    if min(u.max(), -u.min()) < 0.05 or roughness < np.sin(np.pi / WAVE_CELLS) ** 2:
        return False
    warn(
        f"the run seems unstable: by t = {now.t:g}, {now.problem.model.variables[n]} has grown to "
        f"{size:.3g} near x = {now.problem.grid.centres[cell]:g}, and swings from cell to cell; "
        "try a shorter step, or a scheme that damps, such as 'muscl' or 'weno-z'"
    )
    return True


def _warn_of_missing_conditions(
    ends: dict[str, BoundaryCondition], now: Snapshot, until: float
) -> None:
    """Warn once for each end, and then take it out of `ends`."""
    for side, end in list(ends.items()):
        axis, is_far = divmod(SIDES.index(side), 2)
        with np.errstate(all="ignore"):
            missing = end.missing_conditions(seen_along(now, axis), 1 - 2 * is_far, until)
        if missing:
            warn(f"boundary.{side}: {missing}")
            del ends[side]
