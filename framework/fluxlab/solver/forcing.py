"""What data that change in time ask of the step. It is worked out once, and looked up as a formula.

A step that the waves allow stands if it resolves the data. Otherwise it is shortened to follow
them, and lands on their kinks. Every step lands on their jumps.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from fluxlab.calculus.pieces import SHORTEST, TooManyPiecesError, last_place, located, terms_of
from fluxlab.calculus.scales import NEGLIGIBLE, Scales, sampled, scales, thinned
from fluxlab.calculus.symbolic import rank, take
from fluxlab.calculus.terms import Term, computed
from fluxlab.interfaces.errors import warn
from fluxlab.interfaces.problem import Problem
from fluxlab.interfaces.values import Array, Value
from fluxlab.solver.signals import Signal, signals
from fluxlab.solver.timing import Timing

#: Frequency times step, up to which a step stands: at first order, and at higher ones.
RESOLVING = 0.45, 0.9
#: A step may cross a kink if it is this share of the gap to the next, or bends by the second.
SHARE_OF_GAP, BEND = 1 / 32, 0.003
#: Rather than fewer steps than the first, a run that a source or an end drives takes the second.
FEW_STEPS, ENOUGH_STEPS = 10, 100
#: The pieces in which code that is no formula is first sampled.
SAMPLED_PIECES = 512
#: How far from a break a piece ends, in units of the last place, since engines round differently.
MARGIN = 4


@attrs.frozen(eq=False)
class Limit:
    """The longest step at each time. Toward a stretch of short ones, each goes half the way."""

    #: Where each stretch but the first begins.
    starts: Array
    own: Array
    ahead: Array

    @classmethod
    def least(cls, limits: list[tuple[Array, Array]]) -> "Limit":
        """From several, each as the edges of its stretches and their steps."""
        starts = np.unique(np.concatenate([[], *(edges for edges, _ in limits)]))
        own = np.full(len(starts) + 1, np.inf)
        for edges, steps in limits:
            padded = np.pad(steps, 1, constant_values=np.inf)
            own[1:] = np.minimum(own[1:], padded[rank(edges, starts)])
        changes = own[1:] != own[:-1]
        starts, own = starts[changes], own[np.append(True, changes)]
        return cls(starts, own, _ahead(starts, own[1:]))

    def __call__(self, t: Value) -> Value:
        stretch = rank(self.starts, t)
        return np.minimum(take(self.own, stretch), take(self.ahead, stretch) - t / 2)


def _ahead(times: Array, steps: Array) -> Array:
    """Before each of the times, the least of step + time / 2 over all that are to come."""
    return np.minimum.accumulate(np.append(steps + times / 2, np.inf)[::-1])[::-1].copy()


@attrs.frozen(eq=False)
class Forcing:
    """The steps that a problem's data allow. Its methods are formulas."""

    #: Whether nothing depends on t.
    is_steady: bool
    #: About how many steps the data ask for, were nothing to move.
    steps: float
    #: The longest step that stands whatever the data do, and the one to take for a longer.
    longest: float
    enough: float
    #: The longest step that resolves the data, and the one to take for a longer.
    resolving: Limit
    following: Limit
    #: The kinks, closed by infinity, and `_ahead` of the steps that may cross them.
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

    @classmethod
    def of(cls, problem: Problem, timing: Timing, order: int) -> "Forcing":
        """For a scheme of this order. A fixed step is left as it is, with a warning if too long."""
        duration, ulp = timing.duration, last_place(timing.start, timing.end)
        # Finer grids take shorter steps, so that they converge.
        accuracy = 1 / float(np.clip(problem.grid.cells, 100, 10_000))
        standing, following = RESOLVING[order > 1], accuracy ** (1 / order)
        sources = signals(problem)
        found = [(s.key, each) for s in sources for each in _scales(s, problem, timing, accuracy)]
        longest = enough = timing.dt or duration
        if timing.dt:
            _warn_if_unresolved(found, timing.dt, standing)
            found = []
        elif (
            sources
            or problem.model.has_source
            or not (problem.left.passive and problem.right.passive)
        ):
            # Where nothing moves yet, the waves say nothing of how fast the state will change.
            longest, enough = duration / FEW_STEPS, duration / ENOUGH_STEPS
        data = [each for _, each in found]
        periods = [(each.edges, _period(each, SHORTEST * ulp)) for each in data]
        follow = Limit.least([(edges, following * period) for edges, period in periods])
        kinks, crossing = _kinks(data)
        jumps = np.unique(np.concatenate([[], *map(_jumps, data)]))
        apart = np.diff(jumps, prepend=-np.inf, append=np.inf) > 16 * MARGIN * ulp
        return cls(
            is_steady=not sources,
            steps=float(np.sum(np.diff(follow.starts) / follow.own[1:-1]))
            + len(kinks)
            + len(jumps),
            longest=longest,
            enough=enough,
            resolving=Limit.least([(edges, standing * period) for edges, period in periods]),
            following=follow,
            kinks=np.append(kinks, np.inf),
            crossing=_ahead(kinks, crossing),
            firsts=np.append(-np.inf, jumps[apart[1:]] + MARGIN * ulp),
            lasts=np.append(jumps[apart[:-1]] - MARGIN * ulp, np.inf),
            margin=MARGIN * ulp,
        )


def _period(data: Scales, shortest: float) -> Array:
    """1 / frequency, to a quarter of an octave, so that a steady signal gets a steady step."""
    with np.errstate(divide="ignore"):
        return np.maximum(2 ** (np.round(-4 * np.log2(data.frequency)) / 4), shortest)


def _jumps(data: Scales) -> Array:
    return data.breaks[data.jump > 100 * NEGLIGIBLE]


def _kinks(data: list[Scales]) -> tuple[Array, Array]:
    """Their times in order, and the longest step that may cross each."""
    times, steps = [np.empty(0)], [np.empty(0)]
    for each in data:
        gaps = np.diff(each.breaks, prepend=each.edges[0], append=each.edges[-1])
        is_kink = (each.kink > 0) & ~np.isin(each.breaks, _jumps(each))
        nearest = np.minimum(gaps[1:], gaps[:-1])[is_kink]
        times.append(each.breaks[is_kink])
        steps.append(np.maximum(SHARE_OF_GAP * nearest, BEND / each.kink[is_kink]))
    order = np.argsort(np.concatenate(times), kind="stable")
    return np.concatenate(times)[order], np.concatenate(steps)[order]


def _warn_if_unresolved(found: list[tuple[str, Scales]], dt: float, standing: float) -> None:
    told = set()
    for key, data in found:
        jumps, marked = _jumps(data), data.variation > 0.05
        times = np.append(data.edges[:-1][marked], jumps[:-1])
        steps = np.append(standing / data.frequency[marked], np.diff(jumps) / FEW_STEPS)
        if key not in told and (steps < dt).any():
            told.add(key)
            warn(
                f"time.dt = {dt:g} does not resolve how {key} changes near t = "
                f"{times[steps.argmin()]:.6g}, so the result may be far off; "
                f"take dt below {steps.min():.2g}, or give cfl in its place"
            )


def _scales(signal: Signal, problem: Problem, timing: Timing, accuracy: float) -> Iterator[Scales]:
    start, end = timing.start, timing.end

    def thin(op: str, *operands: Any) -> Value:
        if op == "interp" and isinstance(x := operands[0], Term) and x.op == "variable":
            return np.interp(x, *thinned(operands[1], operands[2], start, end, accuracy**2))
        return computed(op, *operands)

    def between(a: float, b: float, x: float = 0.0) -> Scales:
        if signal.function is not None:
            return scales(signal.function, sampled(signal.function, a, b, SAMPLED_PIECES))
        read = Signal(signal.key, terms_of(lambda t: signal.at(t, x, rule=thin), "t") or ())
        return scales(read.at, located(list(read.terms), a, b))

    def whole(x: float = 0.0) -> Scales:
        with contextlib.suppress(TooManyPiecesError):
            return between(start, end, x)
        # With too many features to list, the run goes on at the pace at which it begins.
        warn(f"{signal.key} changes too often to be followed in detail; check its units")
        for share in (2.0**-12, 2.0**-24, 2.0**-36):
            with contextlib.suppress(TooManyPiecesError):
                return _throughout(
                    start, end, _fastest(between(start, start + share * (end - start), x))
                )
        return _throughout(start, end, 0.0)

    if not signal.places:
        yield whole()
        return
    # A pattern that travels is somewhere all the while, and its edges must not skip a cell.
    seen, dx = [whole(x) for x in signal.places], float(problem.grid.sizes.min())
    times, fastest = [], max(each.frequency.max() for each in seen)
    for each, x in zip(seen, signal.places, strict=True):
        fast = np.flatnonzero(each.frequency > fastest / 4)
        times += [*each.edges[fast], *each.edges[fast + 1], *each.breaks]
        if len(signal.places) == 1:
            yield each
            return
        if len(each.breaks) and len(later := whole(x + dx / 64).breaks) == len(each.breaks):
            fastest = max(
                fastest, 1 / max(64 * np.median(abs(later - each.breaks)), 1e-6 * (end - start))
            )
    if times and fastest:
        yield _throughout(min(times), max(times), fastest)


def _fastest(data: Scales) -> float:
    return max(data.frequency.max(), 4 * len(data.breaks) / np.ptp(data.edges))


def _throughout(a: float, b: float, frequency: float) -> Scales:
    nothing = np.empty(0)
    return Scales(np.array([a, b]), np.array([frequency]), np.ones(1), nothing, nothing, nothing)
