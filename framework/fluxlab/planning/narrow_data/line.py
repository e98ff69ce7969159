"""A source that is too narrow or rough for a scheme's nodes is replaced by its mean in each cell.

The mean is a sum over a few nodes that are chosen for that cell, so it is still a formula in u and
t. For a pattern that travels, they are chosen at many moments, and the means joined by lines.
"""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.calculus.cell_means import CellMeans, CellsAlong
from fluxlab.calculus.cell_rules import Rules, composite, is_missed, reduced
from fluxlab.calculus.locating.pieces import (
    Pieces,
    TooManyPiecesError,
    last_place,
    located,
    terms_of,
)
from fluxlab.calculus.locating.scales import sampled
from fluxlab.calculus.quadrature import finite
from fluxlab.calculus.stencils import gauss
from fluxlab.equations.trial_states import at_typical_states, centres, travelling, unknown_state
from fluxlab.interfaces.equation import SourceFunction
from fluxlab.interfaces.problem import Mesh, Problem
from fluxlab.planning.narrow_data.sink import warn_if_strong
from fluxlab.tracing.graph import Graph, Term, evaluate
from fluxlab.tracing.symbolic import rank, take

#: The times at which a source is tried, and the moments at which one that travels is averaged.
TRIALS, MOMENTS, MAX_MOMENTS = 12, 1024, 2**15
#: Shares of the domain that are on no face but its ends.
PLACES = np.array([0, 0.2361, 0.4721, 0.7082, 1])
#: The parts into which those moments cut each piece of a signal.
PARTS = 24
#: The most pieces in which a source that is no formula is first sampled.
SAMPLED_PIECES = 2**14


class Cuts(NamedTuple):
    """Where pieces end inside cells, which are numbered on through the moments."""

    cells: Any
    shares: Array
    has_breaks: bool


def line_means(problem: Problem, source: SourceFunction, end: float) -> CellMeans | None:
    """The rules for a source, or None if the scheme's own nodes will do."""
    read = _Source(problem, source, end)
    means = read.cell_means()
    if means is not None or "x" in read.used:
        warn_if_strong(
            functools.partial(means, source) if means else source, problem, read.times, end
        )
    return means


class _Source:
    """A source, read as shapes in x, signals in t and patterns that travel."""

    def __init__(self, problem: Problem, source: SourceFunction, end: float) -> None:
        self.source = source
        self.problem, self.grid, self.run = problem, problem.grid, (problem.start, end)
        graph, self.is_formula = Graph(), True
        try:
            source(unknown_state(graph, problem))
        except Exception:
            self.is_formula = False
        self.used = {name for term in graph.terms.values() if term.inputs for name in term.uses}
        self.shapes, self.signals = graph.outermost("x"), graph.outermost("t")
        self.patterns = travelling(graph)

    @functools.cached_property
    def times(self) -> Array:
        """Those at which it is tried."""
        return self._trials() if "t" in self.used or not self.is_formula else np.array(self.run[:1])

    def cell_means(self) -> CellMeans | None:
        if self.is_formula and "x" not in self.used:
            return None
        problem, (a, b) = self.problem, self.grid.domain
        rows = at_typical_states(self.source, problem, a + (b - a) * np.r_[0.1, 0.47, 0.9])
        if self.patterns:
            moments, cut = self.times, self._cuts_at
            values = lambda x, m: rows(x=x, t=moments[m])  # noqa: E731
            if not self._is_narrow(cut(moments), values, len(moments)):
                return None
            moments = self._moments()
            return self._tabulated(cut(moments), values, moments)

        def at_all_times(x: Array, _: Any = 0) -> Array:
            shapes = [1.0 * each for each in evaluate(self.shapes, {"x": x})]
            return np.vstack([*shapes, *(rows(x=x, t=t) for t in self.times)])

        if self.is_formula:
            pieces = located(self.shapes, a, b)
        else:
            try:
                pieces = sampled(at_all_times, a, b, min(4 * self.grid.cells, SAMPLED_PIECES))
            except Exception:  # It fails on the stand-ins, or on the run's states too and says so.
                return None
        cuts = _cuts(self.grid, Pieces(*((x - a) / (b - a) for x in pieces)))
        is_narrow = self._is_narrow(cuts, at_all_times, 1)
        return self._tabulated(cuts, at_all_times, np.zeros(1)) if is_narrow else None

    def _pieces_in_time(self) -> list[Pieces]:
        """Those of each signal, and of the patterns at the places where they may peak."""
        places = centres(self.patterns, "x", *self.grid.domain)
        formulas = [[each] for each in self.signals]
        formulas += [_along("t", functools.partial(self._patterns, x)) for x in places]
        found = []
        for terms in formulas:
            with contextlib.suppress(TooManyPiecesError):
                found.append(located(terms, *self.run, most=MAX_MOMENTS))
        return found

    def _passings(self) -> Array:
        """The times at which the patterns pass the ends and a few places between."""
        (a, b), times = self.grid.domain, [np.empty(0)]
        for x in a + (b - a) * PLACES if self.patterns else ():
            with contextlib.suppress(TooManyPiecesError):
                terms = _along("t", functools.partial(self._patterns, x))
                times.append(located(terms, *self.run, most=MAX_MOMENTS).edges[1:-1])
        return np.unique(np.concatenate(times))

    def _patterns(self, x: Value, t: Value) -> list[Value]:
        return evaluate(self.shapes + self.patterns, {"x": x, "t": t})

    def _trials(self) -> Array:
        """Times all over the run, out of step with any period, and within its short events."""
        start, end = self.run
        times = [start + (end - start) * (np.arange(TRIALS) * (np.sqrt(5) - 1) / 2 % 1)]
        times.append((passings := self._passings())[:: len(passings) // (4 * TRIALS) + 1])
        for edges, _ in self._pieces_in_time():
            times.append(((edges[1:] + edges[:-1]) / 2)[:: len(edges) // TRIALS + 1])
        return np.unique(np.concatenate([*times, centres(self.patterns, "t", *self.run)]))

    def _moments(self) -> Array:
        count, passings = int(np.clip(4 * self.grid.cells, MOMENTS, 8 * MOMENTS)), self._passings()
        times = [np.linspace(*self.run, count)]
        if len(passings) and np.ptp(passings) < np.ptp(self.run) / 2:
            times.append(np.linspace(passings[0], passings[-1], count))
        for edges, breaks in self._pieces_in_time():
            times += [np.linspace(edges[:-1], edges[1:], PARTS + 1).ravel()]
            times += [breaks - 2 * last_place(*self.run)]
        if len(moments := np.unique(np.concatenate(times))) > MAX_MOMENTS:
            raise TooManyPiecesError
        return moments

    def _cuts_at(self, moments: Array) -> Cuts:
        """All at once, with the domain at one moment after another laid along one axis."""
        (a, b), times = self.grid.domain, np.append(moments, moments[-1])

        def laid_out(s: Value) -> list[Value]:
            return self._patterns(a + (b - a) * (s - np.floor(s)), take(times, np.floor(s)))

        return _cuts(self.grid, located(_along("s", laid_out), 0.0, float(len(moments))))

    def _at(self, values: Callable[[Array, Any], Array], rules: Rules) -> Array:
        moment, cell = np.divmod(rules.cells, self.grid.cells)
        return finite(values(self.grid.faces[cell] + rules.nodes * self.grid.sizes[cell], moment))

    def _is_narrow(self, cuts: Cuts, values: Callable[[Array, Any], Array], moments: int) -> bool:
        if cuts.has_breaks or not len(cuts.cells):
            return cuts.has_breaks
        # Cells from all over, since those that are cut may hold only the tail of a wide peak.
        others = np.linspace(0, moments * self.grid.cells - 1, 256 * moments).astype(int)
        cells = np.append(cuts.cells, others)
        fine = composite(cells, np.append(cuts.shares, 0.0 * others))
        each = np.unique(cells)
        coarse = Rules(np.repeat(each, 2), *(np.tile(column, len(each)) for column in gauss(2)))
        return is_missed(*(rules.means(self._at(values, rules)) for rules in (fine, coarse)))

    def _tabulated(
        self, cuts: Cuts, values: Callable[[Array, Any], Array], moments: Array
    ) -> CellMeans:
        grid, fine = self.grid, composite(cuts.cells, cuts.shares)
        # The errors of the midpoint rule cancel only if all cells have them.
        usual = gauss(3) if self.problem.order < 3 else ([-1.0], [1.0])
        own = reduced(fine, self._at(values, fine))
        axes = [CellsAlong.of(grid.faces, grid.sizes)]
        return CellMeans.of(axes, moments, np.unique(cuts.cells), own, usual)


def _along(name: str, function: Callable[..., Any]) -> list[Term]:
    return terms_of(function, name) or []


def _cuts(grid: Mesh, pieces: Pieces) -> Cuts:
    """From pieces on an axis on which the domain at the m-th moment lies between m and m + 1."""
    (a, b), edges = grid.domain, pieces.edges
    is_break = np.isin(edges, pieces.breaks)
    lengths = np.diff(edges, prepend=-np.inf, append=np.inf) * (b - a)
    moment, x = np.floor(edges).astype(int), a + (b - a) * (edges % 1)
    cell = np.minimum(rank(grid.faces, x) - 1, grid.cells - 1)
    dx = grid.sizes[cell]
    shares = (x - grid.faces[cell]) / dx
    rounding = 8 * (last_place(a, b) + (b - a) * last_place(0, edges[-1]))
    kept = is_break | (np.minimum(lengths[1:], lengths[:-1]) < dx)
    kept &= np.minimum(shares, 1 - shares) * dx > rounding
    return Cuts((moment * grid.cells + cell)[kept], shares[kept], bool(is_break[kept].any()))
