"""Cutting an interval into pieces on which a function is smooth, and resolved by a few nodes.

Samples can miss a narrow feature, but interval bounds on a formula cannot. So the interval is cut
wherever the bounds leave room for a switch (a jump or a kink) or a peak. The cost depends on the
number of such features, and not on how fine the grid is.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fluxlab.basics.values import Array, Value, Vector
from fluxlab.calculus.locating.intervals import PEAKS, SWITCHES, Interval, enclosure, last_place
from fluxlab.tracing.graph import Graph, Term, evaluate, with_inputs

#: The number of pieces that are evaluated in one call, which bounds the memory taken.
CHUNK = 8192
MAX_PIECES = 2**21
#: The length at which pieces beside a singularity stop being halved, in units in the last place.
SHORTEST = 2**12
#: Operations that are nested deeper than this, as in an unrolled iteration, are not tested.
#: Interval bounds widen with each operation, and by that depth they are useless.
DEEPEST = 32

#: Takes the left and the right ends of some pieces, and says which of the pieces are rough.
Test = Callable[[Array, Array], Any]


class TooManyPiecesError(Exception):
    """A function has more jumps, kinks or peaks than the search is allowed to locate."""


class Pieces(NamedTuple):
    """The sorted `edges` of the pieces, and the `breaks`, where a jump or a kink lies."""

    edges: Array
    breaks: Array


def terms_of(function: Callable[..., Any], *names: str) -> list[Term] | None:
    """Call `function` on symbolic variables with these names, and return its results as terms.

    Constant results are left out. None means that the function is not a formula in these variables.
    """
    graph = Graph()
    try:
        values = function(*map(graph.variable, names))
    except Exception:  # A real fault is reported later, when the function is called with numbers.
        return None
    listed = values if isinstance(values, tuple | list | Vector) else [values]
    terms = [each for each in listed if isinstance(each, Term)]
    return terms if all(t.graph is graph and t.uses <= set(names) for t in terms) else None


def located(terms: list[Term], a: float, b: float, most: int = MAX_PIECES) -> Pieces:
    """Cut the interval from a to b into pieces on which terms in one variable are smooth.

    Each break is placed just past its jump or kink, to within one unit in the last place.
    """
    every, ulp = with_inputs(terms), last_place(a, b)
    tables = [t for t in every if t.op == "interp" and t.operands[0].op == "variable"]
    breaks = np.unique(np.concatenate([[], *(table.operands[1] for table in tables)]))
    breaks = breaks[(a < breaks) & (breaks < b)]
    known = {table.number for table in tables}
    if switches := _test([term for term in every if term.number not in known], SWITCHES):
        edges = np.array([a, *breaks, b])
        breaks = np.union1d(breaks, divided(switches, edges, ulp, most).breaks)
    edges = np.union1d(breaks, [a, b])
    if peaks := _test(every, PEAKS):
        inside: Test = lambda left, right: peaks(left, right - ulp)  # noqa: E731
        edges = divided(inside, edges, SHORTEST * ulp, most, parts=2).edges
    return Pieces(edges, breaks)


def divided(is_rough: Test, edges: Array, shortest: float, most: int, parts: int = 0) -> Pieces:
    """Cut each rough piece into `parts`, again and again, until it is smooth or `shortest` long.

    The right end of a piece that is still rough at that length is a break. With `parts` = 0 only
    the breaks are sought, and the cuts are not kept as edges. Each round then makes about 512 parts
    in all, since testing that many in one call costs little more than testing two.
    """
    a, b, cuts, breaks = edges[:-1], edges[1:], [edges], []
    count = 0
    while len(a):
        chunks = (slice(start, start + CHUNK) for start in range(0, len(a), CHUNK))
        with np.errstate(all="ignore"):
            rough = np.concatenate([is_rough(a[k], b[k]) & (a[k] < b[k]) for k in chunks])
        short = b - a <= shortest
        breaks.append(b[rough & short])
        a, b = a[rough & ~short], b[rough & ~short]
        count = count + len(a) if parts else len(a)
        if count > most:
            raise TooManyPiecesError
        shares = np.linspace(0, 1, (parts or max(512 // (len(a) + 1), 2)) + 1)[1:-1]
        inner = a[:, None] + (b - a)[:, None] * shares
        cuts += [inner.ravel()] if parts else []
        a, b = np.column_stack([a, inner]).ravel(), np.column_stack([inner, b]).ravel()
    return Pieces(np.unique(np.concatenate(cuts)), np.unique(np.concatenate(breaks)))


def _test(terms: list[Term], rules: Mapping[str, Callable[..., Value]]) -> Test | None:
    if (test := rough_within(terms, rules)) is None:
        return None
    return lambda a, b: test(dict.fromkeys(terms[0].uses, Interval(a, b)))


def rough_within(
    terms: list[Term], rules: Mapping[str, Callable[..., Value]]
) -> Callable[[Mapping[str, Interval]], Any] | None:
    """Make a test of whether any of the terms may be rough, given bounds on the variables.

    `rules` is `SWITCHES` or `PEAKS`. None is returned if no term has an operation with such a rule.
    """
    watched = [term for term in terms if term.op in rules and term.depth <= DEEPEST]
    watched = [t for t in watched if t.op != "divide" or isinstance(t.operands[1], Term)]
    inputs = [each for term in watched for each in term.inputs]

    def test(variables: Mapping[str, Interval]) -> Any:
        bounds, holds = iter(evaluate(inputs, variables, enclosure)), np.False_
        for term in watched:
            operands = [next(bounds) if isinstance(v, Term) else v for v in term.operands]
            holds = holds | rules[term.op](*map(Interval.of, operands))
        return holds

    return test if watched else None
