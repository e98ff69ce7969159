"""The rules of a step, as formulas: how long it is, and whether it is accepted."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from fluxlab.basics.values import Value
from fluxlab.solver.plan import Plan
from fluxlab.solver.step_control.forcing import Forcing
from fluxlab.solver.step_control.timing import Timing

#: How often one step may be shortened for exceeding the Courant number or being inadmissible.
MAX_RETRIES = 12
#: A run that would need more steps than this is refused, or stopped as collapsed.
MAX_STEPS = 1e11
#: A step that would end less than this fraction of its length before an output time or a jump is
#: stretched to land on it.
LANDING = 1e-9
#: A multistep method restarts after a step shorter than this fraction of the usual step.
SLIVER = 1e-3
#: Where a source sets the step, the step is chosen as if the grid had at least this many cells. The
#: source may also ask for no more than this many steps per cell over the whole run.
CELLS = 100
#: The safety factor of an adaptive step, and the least and greatest factors by which one step may
#: differ from the last (Hairer, Norsett and Wanner 1993).
SAFETY, LEAST_FACTOR, MOST_FACTOR = 0.9, 0.2, 5.0
#: The values of `Clock.status`.
RUNNING, PAUSED, INADMISSIBLE, COLLAPSED = range(4)


class Clock(NamedTuple):
    """The scalars of the time loop: all that a run knows apart from its state.

    Truth values are stored as 0 and 1. A try is one attempt at a step, which may be rejected.
    """

    t: Value
    #: The length of the step that is being tried.
    dt: Value = 0.0
    #: The round-off lost from t (compensated summation), which must not pile up into an extra step.
    lost: Value = 0.0
    steps: Value = 0.0
    #: The highest Courant number of any fixed step.
    courant: Value = 0.0
    #: How many past steps a multistep method has in its memory, and the step that an adaptive
    #: stepper's error estimate suggests.
    phase: Value = 0.0
    suggested: Value = math.inf
    #: The time to run to, and how many more tries may be made before a pause.
    target: Value = 0.0
    tries_left: Value = 0.0
    status: Value = PAUSED

    #: The state's Courant number per unit of time, and the fastest rate of its source.
    rate: Value = 0.0
    stiffness: Value = 0.0
    #: Whether `rate`, `stiffness` and the coefficients must be recomputed before the next try.
    stale: Value = 1.0
    #: `side` is the time level, 0 or 1, that holds the state. `turn` is the level from which the
    #: program steps next: equal to `side` while it runs, and -1 once it has to pause or stop.
    side: Value = 0.0
    turn: Value = 0.0

    #: The earliest and latest time at which the try may read data, and the time that it ends at.
    first: Value = 0.0
    last: Value = 0.0
    t_next: Value = 0.0
    #: Whether the try lands on the target time or on a jump in the data.
    lands: Value = 0.0
    #: `rate` and `stiffness` of the state that the try gave. The rate is infinite if that state is
    #: not admissible.
    new_rate: Value = 0.0
    new_stiffness: Value = 0.0
    #: The try's estimated error, divided by the tolerance.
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
    """The rules that propose the length of each step and judge its result. All are formulas."""

    timing: Timing
    forcing: Forcing
    can_limit: bool
    #: Where a source sets the step, dt is this fraction of the source's time scale 1 / stiffness.
    resolution: float
    #: The most steps over the whole run that resolving the source may ask for.
    most_steps: float
    #: The phase that a multistep method stays in once it has started. It is 0 for other steppers.
    last_phase: int
    #: The order of an adaptive stepper, or None if no error estimate controls the step.
    adaptive_order: int | None

    @classmethod
    def of(cls, plan: Plan) -> "Control":
        scheme, timing = plan.scheme, plan.timing
        cells, order, steps = max(plan.problem.grid.cells, CELLS), scheme.order, scheme.stepper_form
        return cls(
            timing=timing,
            forcing=plan.forcing,
            can_limit=plan.layout.can_limit,
            resolution=cells ** (-1 / order),
            most_steps=float(CELLS * cells),
            last_phase=len(steps.phases) - 1,
            adaptive_order=scheme.stepper.order if steps.estimates and timing.cfl else None,
        )

    def wanted(self, clock: Clock) -> Value:
        """The next step's length, before it is shortened to land on an output time or a jump."""
        if self.timing.cfl is None:
            return self.timing.dt
        dt = self.forcing.step(clock.t, self.allowed(clock))
        return np.minimum(dt, clock.suggested) if self.adaptive_order else dt

    def allowed(self, clock: Clock) -> Value:
        """The step that the state's waves and source allow, ignoring time-dependent data."""
        cfl, duration = self.timing.cfl, self.timing.duration
        if cfl is None:
            return self.timing.dt
        # At rest the rate may be -0.0, which without `abs` would give a step of minus infinity.
        dt = np.minimum(cfl / abs(clock.rate), duration)
        # Where the source and not the waves sets the step, refining the grid would not shorten it,
        # and the run would not converge. So the step is tied to the grid through `resolution`.
        resolving = np.maximum(self.resolution / clock.stiffness, duration / self.most_steps)
        return np.where(clock.stiffness > clock.rate / 2, np.minimum(dt, resolving), dt)

    def present(self, clock: Clock) -> Clock:
        """Set `first` to the time at which the present state's data are read.

        That is t, or just after t if the run has landed on a jump in the data.
        """
        return clock._replace(first=np.maximum(clock.t, self.forcing.piece(clock.t)[0]), stale=0.0)

    def propose(self, clock: Clock) -> Clock:
        """Choose the length of the next try, so that it does not pass the target or a jump."""
        dt: Value = np.where(clock.retry_dt > 0, clock.retry_dt, self.wanted(clock))
        first, last = self.forcing.piece(clock.t)
        stop = np.where(last + LANDING * dt < clock.target, last, clock.target)
        remaining = stop - clock.t - clock.lost
        lands = remaining <= dt * (1 + LANDING)
        if self.last_phase and self.timing.cfl:
            # Each change of step excites a multistep method's parasitic roots, so the time that
            # remains is divided into equal steps.
            count = np.ceil(remaining / dt - LANDING)
            dt = np.where((count < MAX_STEPS) & ~lands, remaining / np.maximum(count, 2.0), dt)
        dt = np.where(lands, remaining, dt)
        t_next = np.where(lands, stop, clock.t + (dt + clock.lost))
        first, last = np.maximum(clock.t, first), np.minimum(t_next, last)
        return clock._replace(dt=dt, first=first, last=last, t_next=t_next, lands=lands)

    def judge(self, clock: Clock) -> Clock:
        """Accept the try, or reject it.

        A rejected try is repeated, first under the positivity limiter if that may help, and then
        with a shorter step. If neither is possible, the run stops.
        """
        cfl, dt = self.timing.cfl, clock.dt
        admissible = clock.new_rate < math.inf
        needs_limiter = ~admissible & (clock.limited == 0) & self.can_limit
        too_long, shorter = False, dt
        if cfl is not None:
            may_retry = clock.retries < MAX_RETRIES
            too_long = ~(clock.new_rate * dt <= self.timing.tolerated) & may_retry
            shorter = np.where(admissible, np.maximum(cfl / clock.new_rate, dt / 8), dt / 2)
        if self.adaptive_order:
            inaccurate = admissible & (clock.error > 1)
            accurate = np.minimum(self._suggestion(clock), np.where(too_long, shorter, dt))
            shorter = np.where(inaccurate, accurate, shorter)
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
        if self.last_phase:
            # A multistep method restarts at a jump in the data, where its memory would mislead it,
            # and after a very short step.
            at_a_jump = t >= self.forcing.piece(clock.t)[1]
            is_sliver = clock.dt < SLIVER * self.wanted(clock)
            phase = np.minimum(clock.phase + 1, self.last_phase)
            clock = clock._replace(phase=np.where(at_a_jump | is_sliver, 0.0, phase))
        if self.adaptive_order:
            suggested = self._suggestion(clock)
            suggested = np.where(lands, np.maximum(suggested, clock.suggested), suggested)
            clock = clock._replace(suggested=suggested)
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
