"""How fast each signal of a problem changes over the run."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fluxlab.basics.errors import warn
from fluxlab.basics.values import Value
from fluxlab.calculus.locating.intervals import Interval, enclosure, last_place
from fluxlab.calculus.locating.pieces import MAX_PIECES, TooManyPiecesError, located, terms_of
from fluxlab.calculus.locating.scales import Scales, sampled, scales, thinned
from fluxlab.planning.data_in_time.signals import PLACES, Signal
from fluxlab.tracing.graph import Term, computed, evaluate, with_inputs

#: The number of equal intervals of time in which code that is not a formula is first sampled.
SAMPLED_PIECES = 512
#: A bound on the cost of splitting a formula into smooth pieces: pieces times terms.
WORK = 8 * MAX_PIECES
#: The speed of a pattern's edge is measured between two points this fraction of a cell apart.
NEARBY = 1 / 64
#: A pulse between two breaks is given the angular frequency BRIEF / (its duration).
BRIEF = 4


class Passage(NamedTuple):
    """A pattern's edge travels from time `first` to `last`, taking `crossing` per cell."""

    first: float
    last: float
    crossing: float


def time_scales(
    signal: Signal, start: float, end: float, dx: float, tolerance: float
) -> tuple[list[Scales], list[Passage]]:
    """How fast a signal changes from `start` to `end`, and when any edge of it is travelling.

    A table in the signal is thinned first. `tolerance` is the error allowed in that, as a fraction
    of the table's range.
    """
    at = functools.partial(_over_run, signal, start, end, tolerance)
    seen = [at(x) for x in signal.places]
    if len(seen) == 1:
        return seen, []
    # A travelling pattern is seen only as it passes the sampled positions, but it is moving in
    # between too. So its highest frequency is applied from its first sighting to its last.
    fastest = max(each.frequency.max() for each in seen)
    fast = [(each.edges, np.flatnonzero(each.frequency > fastest / 4)) for each in seen]
    times = np.concatenate([edges[np.append(k, k + 1)] for edges, k in fast])
    smooth = [Scales.smooth([times.min(), times.max()], [fastest])] if fastest else []
    # A pulse that appears and vanishes in one place may be seen only at its centre. The centres
    # follow the `PLACES` evenly spaced positions.
    for breaks in (each.breaks for each in seen[PLACES:] if len(each.breaks) > 1):
        smooth.append(Scales.smooth(breaks, BRIEF / np.diff(breaks)))
    passed, crossings = [], []
    for each, x in zip(seen, signal.places, strict=True):
        if len(each.breaks) and len(beside := at(x + NEARBY * dx).breaks) == len(each.breaks):
            # A break that occurs at the same time at both positions is not a travelling edge.
            moves = (delays := abs(beside - each.breaks)) > 0
            briefest = np.diff(each.breaks).min() if len(each.breaks) > 1 else 0.0
            passed += each.breaks[moves].tolist()
            crossings += np.maximum(delays[moves] / NEARBY, briefest * NEARBY).tolist()
    if not passed or min(passed) == max(passed):
        return smooth, []
    return smooth, [Passage(min(passed), max(passed), float(np.median(crossings)))]


def _over_run(signal: Signal, start: float, end: float, tolerance: float, x: float) -> Scales:
    """The time scales of a signal at the position x.

    They come from interval arithmetic where possible, and otherwise from samples.
    """
    ways: list[Callable[[float, float], Scales]] = []
    if isinstance(term := signal.given, Term):

        def thin(op: str, *operands: Any) -> Value:
            if op == "interp" and isinstance(t := operands[0], Term) and t.op == "variable":
                return np.interp(t, *thinned(operands[1], operands[2], start, end, tolerance))
            return computed(op, *operands)

        terms = terms_of(lambda t: evaluate([term], {"x": x, "t": t}, thin), "t") or []
        most = min(WORK // (len(with_inputs(terms)) + 1), MAX_PIECES)
        function: Any = lambda t: evaluate(terms, {"t": t}) or 0.0  # noqa: E731

        def by_bounds(a: float, b: float) -> Scales:
            pieces, ulp = located(terms, a, b, most), last_place(a, b)
            around = {"t": Interval(pieces.breaks - ulp, pieces.breaks + ulp)}
            with np.errstate(all="ignore"):
                spread = sum(each.width for each in evaluate(terms, around, enclosure))
            return scales(function, pieces, spread)

        ways.append(by_bounds)
    else:
        function = signal.given
    ways.append(lambda a, b: scales(function, sampled(function, a, b, SAMPLED_PIECES)))
    for way in ways:
        try:
            return way(start, end)
        except TooManyPiecesError:
            continue
        except Exception:
            if isinstance(signal.given, Term):
                raise
            # If a plugin fails at some later time, the run should report that when it gets there,
            # and keep the frames before it.
            return Scales.smooth([start, end], [0.0])
    warn(
        f"{signal.key} changes too often to be followed in detail, so the steps keep to the pace "
        "at which it begins; check its units, or shorten the run"
    )
    for share in (2.0**-6, 2.0**-12, 2.0**-24):
        with contextlib.suppress(TooManyPiecesError):
            first = ways[0](start, start + share * (end - start))
            breaks = BRIEF * len(first.breaks) / np.ptp(first.edges)
            return Scales.smooth([start, end], [max(np.median(first.frequency), breaks)])
    return Scales.smooth([start, end], [0.0])
