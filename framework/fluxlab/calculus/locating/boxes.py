"""Cutting the cells of a plane into boxes on which a formula in x and y is smooth.

This is the counterpart of `pieces` in two dimensions. A box is rough, and is halved, if interval
arithmetic cannot rule out a jump, a kink or a narrow peak in it.
"""

from typing import Any, NamedTuple

import numpy as np

from fluxlab.basics.pair import AXES
from fluxlab.basics.values import Array
from fluxlab.calculus.locating.intervals import PEAKS, SWITCHES, Interval, enclosure, last_place
from fluxlab.calculus.locating.pieces import CHUNK, TooManyPiecesError, rough_within
from fluxlab.tracing.graph import Term, evaluate, with_inputs

#: A cell's rough boxes are halved only while they number no more than its share of WORK, which all
#: cells divide among them. That share is kept between FEWEST and MOST boxes.
WORK, FEWEST, MOST = 2**15, 4, 1024
#: The most cells that may lie at or beside a feature, and the most times that a box is halved.
MAX_CELLS, MAX_HALVINGS = 2**17, 30
#: The `error_bound` above which the integral of the data over the grid cannot be trusted.
UNDECIDED = 4.0
#: The points at which a box is sampled, as fractions of its sides, with shape `(axis, point)`. They
#: avoid the diagonals, since a thin strip in the data may lie along one.
PROBES = np.array([[0.127, 0.382, 0.618, 0.873], [0.707, 0.146, 0.891, 0.423]])
#: The number of cells that `error_bound` draws at random to represent those without features.
OTHER_CELLS = 4096


class Boxes(NamedTuple):
    """Rectangles within cells. `low` and `high` are their corners, with shape `(axis, box)`.

    `cells` has the number of the cell that holds each box. Cells are numbered along x first.
    """

    cells: Any
    low: Array
    high: Array
    #: For each box, whether a jump, a kink or a narrow peak may still lie within it.
    is_rough: Any

    @classmethod
    def of_cells(cls, x: Array, y: Array, cells: Any) -> "Boxes":
        """One box for each of the `cells`, in the grid whose faces are at x and y."""
        j, i = np.divmod(cells, len(x) - 1)
        return cls(cells, np.array([x[i], y[j]]), np.array([x[i + 1], y[j + 1]]), cells < 0)

    @property
    def areas(self) -> Array:
        return np.prod(self.high - self.low, axis=0)

    @property
    def bounds(self) -> dict[str, Interval]:
        return {name: Interval(self.low[k], self.high[k]) for k, name in enumerate(AXES)}

    def only(self, chosen: Any) -> "Boxes":
        return Boxes(*(each[..., chosen] for each in self))

    def halved(self, axis: int, chosen: Any) -> "Boxes":
        """Halve the `chosen` boxes along `axis`. The upper halves are appended after all boxes."""
        lower, upper = self.high.copy(), self.only(chosen)
        upper.low[axis] = lower[axis, chosen] = (upper.low[axis] + upper.high[axis]) / 2
        return _joined([self._replace(high=lower), upper])


def _joined(parts: list[Boxes]) -> Boxes:
    return Boxes(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))


def has_switch(terms: list[Term], found: Boxes, x: Array, y: Array) -> bool:
    """Whether the terms may have a jump or a kink inside any cell of the boxes `found`.

    The boxes are widened a little, so that a jump on an edge between two of them counts, but are
    kept away from the faces of their cell, where a jump does not count.
    """
    test, cells = rough_within(with_inputs(terms), SWITCHES), Boxes.of_cells(x, y, found.cells)
    margin = (found.high - found.low) * 1e-4
    low = np.maximum(found.low - margin, cells.low + margin)
    high = np.minimum(found.high + margin, cells.high - margin)
    return bool(test and np.any(test(found._replace(low=low, high=high).bounds)))


def error_bound(terms: list[Term], found: Boxes, x: Array, y: Array) -> float:
    """An estimate of how much of the terms' integrals may be hidden in the boxes still rough.

    A thin slanting strip, for example, can pass between all samples. The hidden part is bounded by
    the area of each rough box times the width of the term's bounds on it. It is returned relative
    to the sampled integral of |term - mean| over the grid, for the term where that ratio is
    largest.
    """
    rough, worst = found.only(found.is_rough), 0.0
    if not len(rough.cells):
        return worst
    # The sampled integral covers the whole grid, so a random sample of the cells without features
    # is included, and weighted to represent them all.
    count = (len(x) - 1) * (len(y) - 1)
    some = np.random.default_rng(0).integers(count, size=OTHER_CELLS)
    others = Boxes.of_cells(x, y, some[~np.isin(some, found.cells)])
    every = _joined([found, others])
    areas = np.append(found.areas, others.areas * count / len(some))
    probes = every.low[:, None] + PROBES[..., None] * (every.high - every.low)[:, None]
    probed = evaluate(terms, dict(zip(AXES, probes, strict=True)))
    for bounds, values in zip(evaluate(terms, rough.bounds, enclosure), probed, strict=True):
        both = 1.0 * bounds.high - bounds.low, 1.0 * values
        widths, values = (np.where(np.isfinite(each), each, 0.0) for each in both)
        usual = np.average(values.mean(axis=0), weights=areas)
        seen = (abs(values - usual) + 1e-12 * abs(usual)).mean(axis=0) @ areas
        if hidden := widths @ rough.areas:
            worst = max(worst, hidden / seen if seen else np.inf)
    return worst


def boxes(terms: list[Term], x: Array, y: Array, most: int = MOST) -> Boxes:
    """Cut the cells that lie at or beside a jump, a kink or a peak of the terms into boxes.

    x and y are the faces of the grid. The boxes are sorted by cell. A cell with more than `most`
    rough boxes is not refined further.
    """
    every = with_inputs(terms)
    # Boxes are tested a few ulps inside their edges, so that a jump on a face cuts neither cell.
    inset = 8 * np.array([[last_place(*faces[[0, -1]])] for faces in (x, y)])
    by_axis = [[t for t in every if name in t.uses] for name in AXES]
    tests = [[rough_within(own, rules) for rules in (SWITCHES, PEAKS)] for own in by_axis]

    def rough_along(part: Boxes) -> Any:
        bounds = part._replace(low=part.low + inset, high=part.high - inset).bounds
        found = [[test(bounds) | (part.cells < 0) for test in own if test] for own in tests]
        return np.array([np.any([*each, part.cells < 0], axis=0) for each in found])

    # Blocks of 2 by 2 cells are tested first. A cell whose whole block is smooth is resolved with
    # room to spare, and needs no boxes.
    coarse = [np.append(faces[:-1:2], faces[-1]) for faces in (x, y)]
    blocks = np.zeros((len(coarse[1]) - 1, len(coarse[0]) - 1), dtype=bool)
    for start in range(0, blocks.size if any(map(any, tests)) else 0, CHUNK):
        some = np.arange(start, min(start + CHUNK, blocks.size))
        blocks.flat[some] = rough_along(Boxes.of_cells(coarse[0], coarse[1], some)).any(axis=0)
    cells = np.flatnonzero(blocks.repeat(2, 0).repeat(2, 1)[: len(y) - 1, : len(x) - 1])
    if len(cells) > MAX_CELLS:
        raise TooManyPiecesError
    left, done = Boxes.of_cells(x, y, cells), []
    for halvings in range(MAX_HALVINGS + 1):
        rough = rough_along(left)
        left = left._replace(is_rough=rough.any(axis=0))
        _, cell, counts = np.unique(left.cells[left.is_rough], False, True, True)
        goes_on = left.is_rough & (halvings < MAX_HALVINGS)
        goes_on[left.is_rough] &= counts[cell] <= np.clip(WORK / (len(counts) + 1), FEWEST, most)
        done.append(left.only(~goes_on))
        if not goes_on.any():
            break
        along_x, along_y = rough[:, goes_on]
        left = left.only(goes_on).halved(0, along_x).halved(1, np.append(along_y, along_y[along_x]))
    found = _joined(done)
    return found.only(np.argsort(found.cells, kind="stable"))
