"""The boxes of a plane on which terms in x and y are smooth, found by bounds as pieces are."""

from typing import Any, NamedTuple

import numpy as np

from fluxlab.basics.pair import AXES
from fluxlab.basics.values import Array
from fluxlab.calculus.locating.intervals import PEAKS, SWITCHES, Interval, enclosure
from fluxlab.calculus.locating.pieces import CHUNK, TooManyPiecesError, last_place, rough_within
from fluxlab.tracing.graph import Term, evaluate, with_inputs

#: The rough boxes that are halved at a time: in all cells together, and in one at least and most.
WORK, FEWEST, MOST = 2**15, 4, 1024
MAX_CELLS, MAX_HALVINGS = 2**17, 30
#: The `error_bound` above which a total cannot be trusted.
UNDECIDED = 4.0
#: Where a box is looked at, as `(axis, point)`: off its diagonals, along which a strip may lie.
PROBES = np.array([[0.127, 0.382, 0.618, 0.873], [0.707, 0.146, 0.891, 0.423]])
OTHER_CELLS = 4096


class Boxes(NamedTuple):
    """Parts of cells, which are numbered along x first. Corners are `(axis, box)`."""

    cells: Any
    low: Array
    high: Array
    #: Whether a switch or a peak may still lie within.
    is_rough: Any

    @classmethod
    def of_cells(cls, x: Array, y: Array, cells: Any) -> "Boxes":
        """Whole cells, between faces x and y."""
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
        """The upper halves come last."""
        lower, upper = self.high.copy(), self.only(chosen)
        upper.low[axis] = lower[axis, chosen] = (upper.low[axis] + upper.high[axis]) / 2
        return _joined([self._replace(high=lower), upper])


def _joined(parts: list[Boxes]) -> Boxes:
    return Boxes(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))


def has_switch(terms: list[Term], found: Boxes, x: Array, y: Array) -> bool:
    """Whether a jump or a kink lies inside one of their cells, be it just between two boxes."""
    test, cells = rough_within(with_inputs(terms), SWITCHES), Boxes.of_cells(x, y, found.cells)
    margin = (found.high - found.low) * 1e-4
    low = np.maximum(found.low - margin, cells.low + margin)
    high = np.minimum(found.high + margin, cells.high - margin)
    return bool(test and np.any(test(found._replace(low=low, high=high).bounds)))


def error_bound(terms: list[Term], found: Boxes, x: Array, y: Array) -> float:
    """How many times what is seen may hide in the boxes left rough, as a thin slanting strip."""
    rough, worst = found.only(found.is_rough), 0.0
    if not len(rough.cells):
        return worst
    # What is seen lies in the other cells too, of which some stand for all.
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
    """Those of the cells between faces x and y that lie at or beside a feature, in order."""
    every = with_inputs(terms)
    # A switch on a face is inside no cell.
    inset = 8 * np.array([[last_place(*faces[[0, -1]])] for faces in (x, y)])
    tests = [
        [rough_within([t for t in every if name in t.uses], rules) for rules in (SWITCHES, PEAKS)]
        for name in AXES
    ]

    def rough_along(part: Boxes) -> Any:
        bounds = part._replace(low=part.low + inset, high=part.high - inset).bounds
        found = [[test(bounds) | (part.cells < 0) for test in own if test] for own in tests]
        return np.array([np.any([*each, part.cells < 0], axis=0) for each in found])

    # Blocks of four cells are tried, so that the cells outside them are well resolved.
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
