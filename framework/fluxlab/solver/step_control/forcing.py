"""The steps that data in time allow, as tables that the step's program looks up."""

import attrs
import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.tracing.symbolic import rank, take

#: The edges of some stretches of time, and the longest step in each.
Steps = tuple[Array, Array]


@attrs.frozen(eq=False)
class Limit:
    """The longest step at each time. Toward a stretch of short ones, each goes half the way."""

    #: Where each stretch but the first begins.
    starts: Array
    own: Array
    ahead: Array

    @classmethod
    def least(cls, limits: list[Steps]) -> "Limit":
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
    """Before each of the times, the least of step + time / 2 over all that are to come."""
    return np.minimum.accumulate(np.append(steps + times / 2, np.inf)[::-1])[::-1].copy()


@attrs.frozen(eq=False)
class Forcing:
    """The steps that a problem's data allow. Its methods are formulas."""

    duration: float
    #: The longest step that stands whatever the data do, and the one to take for a longer.
    longest: float
    enough: float
    #: The longest step that resolves the data, and the one to take for a longer.
    resolving: Limit
    following: Limit
    #: The kinks, closed by infinity, and `half_way` of the steps that may cross them.
    kinks: Array
    crossing: Array
    #: The ends of the stretches between jumps.
    firsts: Array
    lasts: Array
    margin: float

    def step(self, t: Value, dt: Value) -> Value:
        """The step from t, if the waves allow dt, which may be infinite."""
        step: Value = np.where(dt > self.longest, self.enough, dt)
        if len(self.resolving.starts):
            step = np.where(step > self.resolving(t), np.minimum(step, self.following(t)), step)
        if len(self.kinks) > 1:
            # Just past it, where a one-step scheme reads the new slope.
            kink = rank(self.kinks[:-1], t)
            landing = np.minimum(step, take(self.kinks, kink) - t + self.margin)
            step = np.where(dt > take(self.crossing, kink) - t / 2, landing, step)
        return step

    def piece(self, t: Value) -> tuple[Value, Value]:
        """The first and last times of the stretch without jumps in which a step from t lies.

        The first may be a few roundings later than t.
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
