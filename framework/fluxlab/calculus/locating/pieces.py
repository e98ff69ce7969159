"""The pieces of an interval on which a function is smooth, and resolved by a few nodes.

Samples can miss a narrow feature. Bounds on a formula cannot, so it is cut wherever they leave
room for a switch or a peak. The cost is that of the features, however fine the grid.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fluxlab.basics.values import Array, Value, Vector
from fluxlab.calculus.locating.intervals import PEAKS, SWITCHES, Interval, enclosure
from fluxlab.tracing.graph import Graph, Term, evaluate, with_inputs

#: Pieces per call, which bounds the memory taken.
CHUNK = 8192
MAX_PIECES = 2**21
#: The shortest piece beside a singularity, in units of the last place.
SHORTEST = 2**12
#: Bounds widen with each operation. Deeper in a formula, as in an iteration, they say nothing.
DEEPEST = 32

Test = Callable[[Array, Array], Any]


class TooManyPiecesError(Exception):
    """A function with more features than are looked for."""


class Pieces(NamedTuple):
    """The ends of the pieces, in order, and those among them at which a jump or a kink lies."""

    edges: Array
    breaks: Array


def last_place(a: float, b: float) -> float:
    """How closely a point between a and b can be located."""
    return float(np.spacing(max(abs(a), abs(b))))


def terms_of(function: Callable[..., Any], *names: str) -> list[Term] | None:
    """The values that vary of a function of these variables, or None if it is no formula."""
    graph = Graph()
    try:
        values = function(*map(graph.variable, names))
    except Exception:  # Whatever is wrong with it shows when it is called with numbers.
        return None
    listed = values if isinstance(values, tuple | list | Vector) else [values]
    terms = [each for each in listed if isinstance(each, Term)]
    return terms if all(t.graph is graph and t.uses <= set(names) for t in terms) else None


def located(terms: list[Term], a: float, b: float, most: int = MAX_PIECES) -> Pieces:
    """The pieces of terms in one variable. A break is the first point that is past its switch."""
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
    """Cut each rough piece into `parts`, again and again. What stays rough ends in a break.

    By default the parts are as many as one call can test at little more cost than two.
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
    """Whether the rule of any of these terms holds within bounds, or None if none has a rule."""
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
