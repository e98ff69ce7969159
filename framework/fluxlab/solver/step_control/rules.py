"""The rules of a step, as formulas: how long it is, and whether it is accepted."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from fluxlab.basics.values import Value
from fluxlab.solver.plan import Plan
from fluxlab.solver.step_control.forcing import Forcing
from fluxlab.solver.step_control.timing import Timing

MAX_RETRIES = 12
MAX_STEPS = 1e11
#: A step that misses a stop by less than this share of itself is taken to land on it.
LANDING = 1e-9
#: A stepper that remembers starts afresh after a step of less than this share of the usual.
SLIVER = 1e-3
#: A source is resolved as if the grid had at least this many cells, and by at most as many steps
#: for each.
CELLS = 100
#: How a step follows its estimated error (Hairer, Norsett and Wanner 1993).
SAFETY, LEAST_FACTOR, MOST_FACTOR = 0.9, 0.2, 5.0
RUNNING, PAUSED, INADMISSIBLE, COLLAPSED = range(4)


class Clock(NamedTuple):
    """All that a run knows beside its state. Truth values are 0 and 1."""

    t: Value
    #: The step that is being tried.
    dt: Value = 0.0
    #: What rounding has lost of t, which must not pile up into an extra step.
    lost: Value = 0.0
    steps: Value = 0.0
    #: The highest Courant number of any fixed step.
    courant: Value = 0.0
    #: How many steps the stepper remembers, and the step that its estimate of the error suggests.
    phase: Value = 0.0
    suggested: Value = math.inf
    #: The time to run to, and how many more tries may be made before a pause.
    target: Value = 0.0
    tries_left: Value = 0.0
    status: Value = PAUSED

    #: The state's Courant number per unit of time, and the fastest rate of its source.
    rate: Value = 0.0
    stiffness: Value = 0.0
    #: Whether these two, and the coefficients, have to be found afresh.
    stale: Value = 1.0
    #: Which of two levels holds the state, by the parity of the steps; the same, or -1 at a stop.
    side: Value = 0.0
    turn: Value = 0.0

    #: The earliest and latest time at which the try may read data, and the time that it ends at.
    first: Value = 0.0
    last: Value = 0.0
    t_next: Value = 0.0
    #: Whether it lands on the target or on a break in the data.
    lands: Value = 0.0
    #: The Courant rate of what it gave, infinite if that is not admissible, and the stiffness.
    new_rate: Value = 0.0
    new_stiffness: Value = 0.0
    #: Its estimated error, over the tolerance.
    error: Value = 0.0
    accepted: Value = 0.0
    retries: Value = 0.0
    #: The length of the next try, after a rejected one; otherwise 0.
    retry_dt: Value = 0.0
    #: Whether the try is under the positivity limiter, and whether any such try has succeeded.
    limited: Value = 0.0
    has_limited: Value = 0.0


@attrs.frozen(kw_only=True)
class Control:
    timing: Timing
    forcing: Forcing
    can_limit: bool
    #: The share of its own time scale that a step takes, where a source sets the step.
    resolution: float
    #: The most steps that are taken for that alone.
    most_steps: float
    #: The phase in which a stepper with memory stays.
    last_phase: int
    #: The order of a stepper that estimates its error, if that has a say in the step.
    adaptive_order: int | None

    @classmethod
    def of(cls, plan: Plan, can_limit: bool) -> "Control":
        scheme, timing = plan.scheme, plan.timing
        cells, order, steps = max(plan.problem.grid.cells, CELLS), scheme.order, scheme.stepper_form
        return cls(
            timing=timing,
            forcing=plan.forcing,
            can_limit=can_limit,
            resolution=cells ** (-1 / order),
            most_steps=float(CELLS * cells),
            last_phase=len(steps.phases) - 1,
            adaptive_order=scheme.stepper.order if steps.estimates and timing.cfl else None,
        )

    def wanted(self, clock: Clock) -> Value:
        """The next step, before it is shortened to land."""
        if self.timing.cfl is None:
            return self.timing.dt
        dt = self.forcing.step(clock.t, self.allowed(clock))
        return np.minimum(dt, clock.suggested) if self.adaptive_order else dt

    def allowed(self, clock: Clock) -> Value:
        """The step that the state allows, whatever the data do."""
        cfl, duration = self.timing.cfl, self.timing.duration
        if cfl is None:
            return self.timing.dt
        dt = np.minimum(cfl / abs(clock.rate), duration)  # At rest the rate may be -0.
        # Where the waves do not set the step, refining the grid would never shorten it.
        resolving = np.maximum(self.resolution / clock.stiffness, duration / self.most_steps)
        return np.where(clock.stiffness > clock.rate / 2, np.minimum(dt, resolving), dt)

    def present(self, clock: Clock) -> Clock:
        """The time at which the state's data are read: past a jump that the run has landed on."""
        return clock._replace(first=np.maximum(clock.t, self.forcing.piece(clock.t)[0]), stale=0.0)

    def propose(self, clock: Clock) -> Clock:
        dt: Value = np.where(clock.retry_dt > 0, clock.retry_dt, self.wanted(clock))
        first, last = self.forcing.piece(clock.t)
        stop = np.where(last + LANDING * dt < clock.target, last, clock.target)
        remaining = stop - clock.t - clock.lost
        lands = remaining <= dt * (1 + LANDING)
        if self.last_phase and self.timing.cfl:  # Each change of step excites parasitic roots.
            count = np.ceil(remaining / dt - LANDING)
            dt = np.where((count < MAX_STEPS) & ~lands, remaining / np.maximum(count, 2.0), dt)
        dt = np.where(lands, remaining, dt)
        t_next = np.where(lands, stop, clock.t + (dt + clock.lost))
        first, last = np.maximum(clock.t, first), np.minimum(t_next, last)
        return clock._replace(dt=dt, first=first, last=last, t_next=t_next, lands=lands)

    def judge(self, clock: Clock) -> Clock:
        """Accept the try; or have it made again, under the limiter and then shorter; or stop."""
        cfl, dt = self.timing.cfl, clock.dt
        admissible = clock.new_rate < math.inf
        needs_limiter = ~admissible & (clock.limited == 0) & self.can_limit
        too_long, shorter = False, dt
        if cfl is not None:
            too_long = ~(clock.new_rate * dt <= self.timing.tolerated) & (
                clock.retries < MAX_RETRIES
            )
            shorter = np.where(admissible, np.maximum(cfl / clock.new_rate, dt / 8), dt / 2)
        if self.adaptive_order:
            inaccurate = admissible & (clock.error > 1)
            shorter = np.where(
                inaccurate,
                np.minimum(self._suggestion(clock), np.where(too_long, shorter, dt)),
                shorter,
            )
            too_long = too_long | inaccurate
        again = needs_limiter | too_long
        rejected = clock._replace(
            retry_dt=np.where(needs_limiter, dt, shorter),
            retries=np.where(needs_limiter, clock.retries, clock.retries + 1),
            limited=needs_limiter,
            stale=1.0,
            accepted=0.0,
            status=np.where(again, RUNNING, INADMISSIBLE),
        )
        pairs = zip(self._accepted(clock), rejected, strict=True)
        judged = Clock(*(a if a is b else np.where(admissible & ~again, a, b) for a, b in pairs))
        pauses = (judged.t >= clock.target) | (clock.tries_left <= 1)
        status = np.where((judged.status == RUNNING) & pauses, PAUSED, judged.status)
        return judged._replace(
            status=status,
            turn=np.where(status == RUNNING, judged.side, -1.0),
            tries_left=clock.tries_left - 1,
            has_limited=np.where(admissible & (clock.limited > 0), 1.0, clock.has_limited),
        )

    def _suggestion(self, clock: Clock) -> Value:
        factor = SAFETY * clock.error ** (-1 / (self.adaptive_order or 1))
        return clock.dt * np.clip(factor, LEAST_FACTOR, MOST_FACTOR)

    def _accepted(self, clock: Clock) -> Clock:
        timing, t, lands = self.timing, clock.t_next, clock.lands > 0
        courant, collapsed = clock.courant, False
        if timing.cfl is None:
            courant = np.maximum(courant, clock.rate * clock.dt)
        else:
            stalls = ~lands & (clock.t + clock.dt == clock.t)
            collapsed = stalls | (clock.new_rate * (timing.end - t) > MAX_STEPS * timing.cfl)
        if self.last_phase:  # What it remembers from before a jump in the data would mislead it.
            at_a_jump = t >= self.forcing.piece(clock.t)[1]
            is_sliver = clock.dt < SLIVER * self.wanted(clock)
            phase = np.where(
                at_a_jump | is_sliver, 0.0, np.minimum(clock.phase + 1, self.last_phase)
            )
            clock = clock._replace(phase=phase)
        if self.adaptive_order:
            suggested = self._suggestion(clock)
            clock = clock._replace(
                suggested=np.where(lands, np.maximum(suggested, clock.suggested), suggested)
            )
        return clock._replace(
            t=t,
            lost=np.where(lands, 0.0, clock.lost + (clock.dt - (t - clock.t))),
            steps=clock.steps + 1,
            courant=courant,
            rate=clock.new_rate,
            stiffness=clock.new_stiffness,
            stale=clock.lands,
            side=1 - clock.side,
            accepted=1.0,
            retries=0.0,
            retry_dt=0.0,
            limited=0.0,
            status=np.where(collapsed, COLLAPSED, RUNNING),
        )
