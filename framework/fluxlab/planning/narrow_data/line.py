"""A source that is too narrow or rough for a scheme's nodes is replaced by its mean in each cell.

The mean is a sum over a few nodes that are chosen for that cell, so it is still a formula in u and
t. For a pattern that travels, nodes are chosen at many times, called moments, and the means are
interpolated linearly between those.
"""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.calculus.cell_means import CellMeans, CellsAlong
from fluxlab.calculus.cell_rules import Rules, composite, is_missed, reduced
from fluxlab.calculus.locating.intervals import last_place
from fluxlab.calculus.locating.pieces import Pieces, TooManyPiecesError, located, terms_of
from fluxlab.calculus.locating.scales import sampled
from fluxlab.calculus.quadrature import finite
from fluxlab.calculus.stencils import gauss
from fluxlab.equations.trial_states import at_typical_states, centres, travelling, unknown_state
from fluxlab.interfaces.equation import SourceFunction
from fluxlab.interfaces.problem import Mesh, Problem
from fluxlab.planning.narrow_data.sink import warn_if_strong
from fluxlab.tracing.graph import Graph, Term, evaluate
from fluxlab.tracing.symbolic import rank, take

#: TRIALS is the number of times, spread over the run, at which a source is tested for narrowness. A
#: travelling source gets rules at no fewer than MOMENTS times, and at no more than MAX_MOMENTS.
TRIALS, MOMENTS, MAX_MOMENTS = 12, 1024, 2**15
#: The fractions of the domain at which a travelling pattern is watched for. The inner ones are
#: chosen to avoid the faces of cells.
PLACES = np.array([0, 0.2361, 0.4721, 0.7082, 1])
#: The moments also divide each smooth piece of a signal in time into this many parts.
PARTS = 24
#: The most intervals of x in which a source that is not a formula is first sampled.
SAMPLED_PIECES = 2**14
#: The rows of a source at the points x, each at the moment that has the given number.
SourceRows = Callable[[Array, Any], Array]


class Cuts(NamedTuple):
    """The points inside cells at which one smooth piece of a source ends and the next begins.

    Each has a cell, numbered as moment * cells + cell, and a position as a fraction of that cell.
    `has_breaks` says whether any of them is a jump or a kink.
    """

    cells: Any
    shares: Array
    has_breaks: bool


def line_means(problem: Problem, source: SourceFunction, end: float) -> CellMeans | None:
    """A quadrature rule for the source in each cell, or None if the scheme's own nodes will do."""
    read = _Source(problem, source, end)
    means = read.cell_means()
    if means is not None or "x" in read.used:
        warn_if_strong(
            functools.partial(means, source) if means else source, problem, read.times, end
        )
    return means


class _Source:
    """A source, split into terms in x (shapes), in t (signals), and in both (patterns)."""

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
        """The times at which the source is tested: only the start, if it does not depend on t."""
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
            except Exception:
                # If the source fails only on trial states, no harm is done. If it also fails on
                # real states, the run reports that.
                return None
        cuts = _cuts(self.grid, Pieces(*((x - a) / (b - a) for x in pieces)))
        is_narrow = self._is_narrow(cuts, at_all_times, 1)
        return self._tabulated(cuts, at_all_times, np.zeros(1)) if is_narrow else None

    def _pieces_in_time(self) -> list[Pieces]:
        """The smooth pieces in time of each signal, and of the patterns where they may peak."""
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
        """Times all over the run, spaced to avoid any period, and times within its short events."""
        start, end = self.run
        times = [start + (end - start) * (np.arange(TRIALS) * (np.sqrt(5) - 1) / 2 % 1)]
        times.append((passings := self._passings())[:: len(passings) // (4 * TRIALS) + 1])
        for edges, _ in self._pieces_in_time():
            times.append(((edges[1:] + edges[:-1]) / 2)[:: len(edges) // TRIALS + 1])
        return np.unique(np.concatenate([*times, centres(self.patterns, "t", *self.run)]))

    def _moments(self) -> Array:
        """The times at which a travelling source gets quadrature rules of its own."""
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
        """The cuts of the source at all these moments, found in a single search.

        The search runs along one variable s, in which the domain at the m-th moment is [m, m + 1].
        """
        (a, b), times = self.grid.domain, np.append(moments, moments[-1])

        def laid_out(s: Value) -> list[Value]:
            return self._patterns(a + (b - a) * (s - np.floor(s)), take(times, np.floor(s)))

        return _cuts(self.grid, located(_along("s", laid_out), 0.0, float(len(moments))))

    def _at(self, values: SourceRows, rules: Rules) -> Array:
        moment, cell = np.divmod(rules.cells, self.grid.cells)
        return finite(values(self.grid.faces[cell] + rules.nodes * self.grid.sizes[cell], moment))

    def _is_narrow(self, cuts: Cuts, values: SourceRows, moments: int) -> bool:
        """Whether the source breaks inside a cell, or two Gauss nodes miss its mean in one."""
        if cuts.has_breaks or not len(cuts.cells):
            return cuts.has_breaks
        # Cells from all over the grid are added to measure the source's range, since the cells with
        # cuts may hold only the tail of a wide peak.
        others = np.linspace(0, moments * self.grid.cells - 1, 256 * moments).astype(int)
        cells = np.append(cuts.cells, others)
        fine = composite(cells, np.append(cuts.shares, 0.0 * others))
        each = np.unique(cells)
        coarse = Rules(np.repeat(each, 2), *(np.tile(column, len(each)) for column in gauss(2)))
        return is_missed(*(rules.means(self._at(values, rules)) for rules in (fine, coarse)))

    def _tabulated(self, cuts: Cuts, values: SourceRows, moments: Array) -> CellMeans:
        grid, fine = self.grid, composite(cuts.cells, cuts.shares)
        # Up to second order the scheme uses the midpoint rule, whose errors cancel in the total
        # only if all cells have them. So the uncut cells get three Gauss nodes. At higher orders
        # they keep the scheme's own nodes, which a negative position stands for.
        usual = gauss(3) if self.problem.order < 3 else ([-1.0], [1.0])
        own = reduced(fine, self._at(values, fine))
        axes = [CellsAlong.of(grid.faces, grid.sizes)]
        return CellMeans.of(axes, moments, np.unique(cuts.cells), own, usual)


def _along(name: str, function: Callable[..., Any]) -> list[Term]:
    return terms_of(function, name) or []


def _cuts(grid: Mesh, pieces: Pieces) -> Cuts:
    """The edges of `pieces` that lie inside cells, and are breaks or bound a sub-cell piece.

    The pieces are on an axis on which the domain at the m-th moment lies between m and m + 1.
    """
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
