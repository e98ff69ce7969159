"""Something that changes in time, and how it is picked out of formulas and of other code."""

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

#: The even places at which a formula in both x and t is watched.
PLACES = 9
#: How many entries of an array stand for all of it.
ENTRIES = 4


@attrs.frozen(eq=False)
class Signal:
    """A term, or a function of t for code that is no formula."""

    key: str
    given: Term | Callable[[Array], Array]
    #: Where to watch a term that depends on x too: the even places, and then its centres.
    places: Sequence[float] = (0.0,)


def found_in(
    key: str, graph: Graph, extents: Mapping[str, tuple[float, float]]
) -> Iterator[Signal]:
    """The parts in t alone, which act on the state or on a shape, and the patterns that travel."""
    if any(term.inputs and "t" in term.uses for term in graph.terms.values()):
        yield from (Signal(key, term) for term in graph.outermost("t"))
    for term in travelling(graph):
        places = {
            name: [*np.linspace(*extent, PLACES), *centres([term], name, *extent)]
            for name, extent in extents.items()
            if name in term.uses
        }
        for name, own in places.items():
            # One in both x and y is watched along some lines of each direction.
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
    def row(t: float) -> list[float]:
        return [value for each in function(t) for value in np.resize(each, ENTRIES)]

    return lambda times: np.array([row(t) for t in times.tolist()], dtype=float).T


def of_samples(key: str, function: Callable[..., Array], problem: Problem) -> list[Signal]:
    """Code that is no formula, unless it fails on the stand-ins with numbers too."""
    try:
        function(np.full(2, problem.start))
    except Exception:
        return []
    return [Signal(key, function)]
