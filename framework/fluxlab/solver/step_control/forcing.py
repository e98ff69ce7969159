"""The steps that data in time allow, as tables that the step's program looks up."""

import attrs
import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.tracing.symbolic import rank, take

#: The edges of some consecutive intervals of time, and the longest step allowed in each interval.
Steps = tuple[Array, Array]


@attrs.frozen(eq=False)
class Limit:
    """The longest step allowed at each time, as a piecewise constant table.

    Ahead of an interval that needs short steps, a step may be no longer than one of those plus half
    the time left until the interval. So the steps shrink gradually, and none jumps over it.
    """

    #: The time at which each interval begins, except the first, which has no beginning.
    starts: Array
    #: For each interval: its own longest step, and the bound from the later ones (see `half_way`).
    own: Array
    ahead: Array

    @classmethod
    def least(cls, limits: list[Steps]) -> "Limit":
        """The tightest of these limits at each time."""
        starts = np.unique(np.concatenate([[], *(edges for edges, _ in limits)]))
        own = np.full(len(starts) + 1, np.inf)
        for edges, steps in limits:
            padded = np.pad(steps, 1, constant_values=np.inf)
            own[1:] = np.minimum(own[1:], padded[rank(edges, starts)])
        changes = own[1:] != own[:-1]
        starts, own = starts[changes], own[np.append(True, changes)]
        return cls(starts, own, half_way(starts, own[1:]))

    def __call__(self, t: Value) -> Value:
        stretch = rank(self.starts, t)
        return np.minimum(take(self.own, stretch), take(self.ahead, stretch) - t / 2)


def half_way(times: Array, steps: Array) -> Array:
    """For each k, the least of steps[j] + times[j] / 2 over j >= k; and last, infinity.

    Subtracting t / 2 gives the longest step from a time t before times[k]: the step that is needed
    at a later time, plus half the distance to that time.
    """
    return np.minimum.accumulate(np.append(steps + times / 2, np.inf)[::-1])[::-1].copy()


@attrs.frozen(eq=False)
class Forcing:
    """The steps that a problem's time-dependent data allow. `step` and `piece` are formulas."""

    duration: float
    #: A step that the waves allow is replaced by `enough` if it is longer than `longest`.
    longest: float
    enough: float
    #: A step longer than `resolving` would miss changes in the data, and is cut to `following`.
    resolving: Limit
    following: Limit
    #: The times of the data's kinks, followed by infinity; and the longest steps that may cross
    #: them, in the form that `half_way` gives.
    kinks: Array
    crossing: Array
    #: The first and the last time of each interval between jumps in the data.
    firsts: Array
    lasts: Array
    #: A few units in the last place of t, by which a step that lands on a kink goes past it.
    margin: float

    def step(self, t: Value, dt: Value) -> Value:
        """The step from t, if the waves allow dt, which may be infinite."""
        step: Value = np.where(dt > self.longest, self.enough, dt)
        if len(self.resolving.starts):
            step = np.where(step > self.resolving(t), np.minimum(step, self.following(t)), step)
        if len(self.kinks) > 1:
            # The step lands just past the kink, so that a one-step scheme next reads the slope
            # after it.
            kink = rank(self.kinks[:-1], t)
            landing = np.minimum(step, take(self.kinks, kink) - t + self.margin)
            step = np.where(dt > take(self.crossing, kink) - t / 2, landing, step)
        return step

    def piece(self, t: Value) -> tuple[Value, Value]:
        """The first and last times of the interval without jumps in which a step from t lies.

        The first time may be a few units in the last place later than t.
        """
        piece = rank(self.lasts[:-1], t)
        return take(self.firsts, piece), take(self.lasts, piece)

    def steps(self, dt: float) -> float:
        """About how many steps the run takes, if the waves allow dt throughout."""
        dt = self.enough if dt > self.longest else dt
        starts = self.following.starts
        stands = dt <= self.resolving.own[rank(self.resolving.starts, starts[:-1])]
        extra = np.diff(starts)[~stands] / self.following.own[1:-1][~stands]
        return float(self.duration / dt + extra.sum() + len(self.kinks) + len(self.lasts) - 2)
