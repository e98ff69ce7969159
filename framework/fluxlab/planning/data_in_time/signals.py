"""Signals, the quantities that change in time, and how they are extracted from plugins' code."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.equations.trial_states import centres, travelling
from fluxlab.interfaces.functions import Function
from fluxlab.interfaces.problem import Problem
from fluxlab.tracing.graph import Graph, Term, evaluate

#: The number of evenly spaced positions at which a formula in both x and t is examined.
PLACES = 9
#: When code is sampled in time, only this many entries of each array that it returns are kept.
ENTRIES = 4


@attrs.frozen(eq=False)
class Signal:
    """A quantity that changes in time: a term of a graph, or a function of t that is sampled."""

    #: Where the signal comes from, as warnings name it: "model", or a key such as "boundary.left".
    key: str
    given: Term | Callable[[Array], Array]
    #: The positions at which to examine a term that depends on x too: `PLACES` evenly spaced ones,
    #: and then those on which its peaks may be centred.
    places: Sequence[float] = (0.0,)


def found_in(
    key: str, graph: Graph, extents: Mapping[str, tuple[float, float]]
) -> Iterator[Signal]:
    """The signals in a graph: its outermost terms in t alone, and its travelling patterns."""
    if any(term.inputs and "t" in term.uses for term in graph.terms.values()):
        yield from (Signal(key, term) for term in graph.outermost("t"))
    for term in travelling(graph):
        places = {
            name: [*np.linspace(*extent, PLACES), *centres([term], name, *extent)]
            for name, extent in extents.items()
            if name in term.uses
        }
        for name, own in places.items():
            # A pattern in both x and y is examined along a few lines in each direction.
            across = [(n, at) for n, p in places.items() if n != name for at in _lines(p)]
            for line in [dict([each]) for each in across] or [{}]:
                anew = Graph().variable
                (on_line,) = evaluate([term], {name: anew("x"), "t": anew("t"), **line})
                yield Signal(key, on_line, own)


def _lines(places: list[float]) -> list[float]:
    return places[1:PLACES:3] + places[PLACES:]


def option_terms(owner: Any, graph: Graph, fixed: Mapping[str, float]) -> list[Value]:
    """The functions among a component's options, as terms of the graph."""
    if isinstance(owner, Function):
        with contextlib.suppress(Exception):
            names = getattr(owner, "arguments", "t")
            return [owner(*(fixed[n] if n in fixed else graph.variable(n) for n in names))]
    elif isinstance(owner, tuple | list | dict):
        parts = owner.values() if isinstance(owner, dict) else owner
        return [term for each in parts for term in option_terms(each, graph, fixed)]
    elif attrs.has(type(owner)):
        return option_terms(attrs.astuple(owner, recurse=False), graph, fixed)
    return []


def one_by_one(function: Callable[[float], Sequence[Value]]) -> Callable[[Array], Array]:
    """Vectorise a function of a scalar time. The result gives an array `(value, time)`."""

    def row(t: float) -> list[float]:
        return [value for each in function(t) for value in np.resize(each, ENTRIES)]

    return lambda times: np.array([row(t) for t in times.tolist()], dtype=float).T


def of_samples(key: str, function: Callable[..., Array], problem: Problem) -> list[Signal]:
    """A list of one signal that is sampled from `function`, or none if a trial call of it fails."""
    try:
        function(np.full(2, problem.start))
    except Exception:
        return []
    return [Signal(key, function)]
