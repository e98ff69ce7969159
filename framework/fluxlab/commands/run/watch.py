"""Running a solver under watch: for stability, for its length, and to show its progress."""

import math
import time
from collections.abc import Iterator

import numpy as np

from fluxlab.basics.errors import warn
from fluxlab.commands.run.instability import warn_if_unstable, warn_of_parasitic_growth
from fluxlab.commands.run.ringing import is_rough, is_undamped, warn_if_ringing
from fluxlab.grids.directions import seen_along
from fluxlab.interfaces.boundary import SIDES
from fluxlab.interfaces.problem import Snapshot
from fluxlab.solver.loop import Report, Solver
from fluxlab.solver.parallel.strip import ranks_of

#: After SECONDS_TO_JUDGE of running, the whole run's duration is estimated. A warning is given if
#: the estimate is above LONG_SECONDS.
SECONDS_TO_JUDGE, LONG_SECONDS = 1.0, 3600.0
#: A run seems to blow up if it grows by the factor GROWTH, in waves shorter than WAVE_CELLS cells.
GROWTH, WAVE_CELLS = 5.0, 10


class Watch:
    """Warns, once each, of unstable steps, blow-up, ringing, and ends that lack conditions."""

    def __init__(self, solver: Solver) -> None:
        timing, plan = solver.timing, solver.plan
        self.courant = timing.cfl or solver.courant_rate * min(solver.dt, timing.duration)
        self.has_warned_of_steps = warn_if_unstable(plan, self.courant, solver.expected_steps)
        warn_of_parasitic_growth(plan)
        self.is_unstable = self.has_warned_of_steps
        self.take_size(solver)
        self.may_warn_of_ringing = is_undamped(solver.scheme) and not is_rough(solver.now)
        sides = zip(SIDES, solver.problem.sides, strict=False)
        self.ends = {side: end for side, end in sides if end.gives("missing_conditions")}

    @np.errstate(all="ignore")
    def look_ahead(self, solver: Solver, until: float) -> None:
        """Warn of each end at which more waves enter, up to `until`, than it has conditions for."""
        for side, end in list(self.ends.items()):
            axis, is_far = divmod(SIDES.index(side), 2)
            now = seen_along(solver.now, axis)
            if missing := end.missing_conditions(now, 1 - 2 * is_far, until):
                warn(f"boundary.{side}: {missing}")
                del self.ends[side]

    def take_size(self, solver: Solver) -> None:
        """Take the present magnitude of the state as the reference for measuring growth."""
        self.size, self.since = _size(solver.now), solver.now.t
        #: If the state starts at zero, its first non-zero frame sets the reference size instead.
        #: This is the time from the start to that frame.
        self.lapse = math.inf

    def look_back(self, solver: Solver) -> None:
        """Warn if the state has grown from its reference size as an unstable mode does."""
        lapse = solver.now.t - self.since
        if not self.size:
            self.size, self.lapse = _size(solver.now), lapse
        elif not self.is_unstable:
            # A steady force moves a state from rest as t^2, so that much growth is allowed for.
            forced = max(1.0, lapse / self.lapse) ** 2
            self.is_unstable = _warn_of_blow_up(solver.now, forced * self.size)

    def review_steps(self, solver: Solver) -> None:
        """Check stability again if faster waves have raised a fixed step's Courant number."""
        courant, steps = solver.progress.courant, solver.progress.steps
        if not self.has_warned_of_steps and courant > self.courant * (1 + 1e-6):
            self.courant = courant
            self.has_warned_of_steps = warn_if_unstable(solver.plan, courant, steps)

    def review_ringing(self, solver: Solver) -> None:
        if self.may_warn_of_ringing and not self.is_unstable:
            self.may_warn_of_ringing = not warn_if_ringing(solver.now)


def watched_frames(solver: Solver, report: Report) -> Iterator[Snapshot]:
    """The solver's frames, checked by a `Watch`. `report` is told the fraction of the run done."""
    timing, first, watch = solver.timing, solver.progress.t, Watch(solver)
    began, judged = time.perf_counter(), not ranks_of(solver.problem).leads

    def on_progress(t: float) -> None:
        nonlocal judged
        report((t - timing.start) / timing.duration)
        if not judged and t > first and (elapsed := time.perf_counter() - began) > SECONDS_TO_JUDGE:
            judged = True
            steps = solver.expected_steps * (timing.end - t) / timing.duration
            _warn_if_long(elapsed * (timing.end - first) / (t - first), steps)

    ahead = iter([t for t in timing.times() if t > first])
    watch.look_ahead(solver, next(ahead, first))
    for now in solver.frames(on_progress):
        watch.look_back(solver)
        watch.look_ahead(solver, next(ahead, now.t))
        yield now
        on_progress(now.t)
    watch.review_steps(solver)
    watch.review_ringing(solver)


def _warn_if_long(seconds: float, steps: float) -> None:
    if seconds > LONG_SECONDS:
        hours = seconds / 3600
        length = f"{hours / 24:,.0f} days" if hours > 48 else f"{hours:.0f} hours"
        warn(
            f"this run will take about {length}, for {steps:.2g} steps; "
            "fewer cells or an earlier end would shorten it"
        )


def _size(now: Snapshot) -> float:
    """The largest magnitude in the state, over all ranks."""
    return float(max(map(abs, now.problem.grid.span(now.u))))


def _warn_of_blow_up(now: Snapshot, first_size: float) -> bool:
    """Warn if the state has grown as an unstable mode does, and return whether it has.

    True growth is resolved by the grid, or changes its sign at most once along a line. An unstable
    mode swings in sign from cell to cell.
    """
    if not (size := max(now.u.max(), -now.u.min())) > GROWTH * first_size:
        return False
    n, line, cell = np.unravel_index(abs(now.u).argmax(), now.u.shape)
    u, axes = now.u[n] / size, (0, 1) if now.problem.grid.across else (1,)
    # For a sine wave with a wavelength of N cells, the roughness is sin(pi / N)^2.
    roughness = max(np.sum(np.diff(u, axis=axis) ** 2) for axis in axes) / (4 * np.sum(u**2))
    lines = [u[:, cell], u[line]] if now.problem.grid.across else [u[line]]
    swings = max(np.count_nonzero(np.diff(each[abs(each) > 0.05] > 0)) for each in lines)
    if swings < 2 or roughness < np.sin(np.pi / WAVE_CELLS) ** 2:
        return False
    warn(
        f"the run seems unstable: by t = {now.t:g}, {now.problem.model.variables[n]} has grown to "
        f"{size:.3g} near x = {now.problem.grid.centres[cell]:g}, and swings from cell to cell; "
        "try a shorter step, or a scheme that damps, such as 'muscl' or 'weno-z'"
    )
    return True
