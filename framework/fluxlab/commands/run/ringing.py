"""Detecting ringing: oscillations from cell to cell, as at a shock that nothing damps."""

from collections.abc import Iterator

import numpy as np

from fluxlab.analysis.von_neumann import Stability
from fluxlab.basics.errors import warn
from fluxlab.basics.values import Array
from fluxlab.interfaces.problem import Snapshot
from fluxlab.interfaces.scheme import Scheme

#: A line of cells rings if it has at least TEETH teeth. A tooth is a local extremum whose rise and
#: fall both exceed the fraction HEIGHT of the variable's range.
TEETH, HEIGHT = 3, 0.03
#: The greatest distance, in cells, from the tip of a tooth to the next extremum on either side.
FLANK = 3
#: A variable's range is taken to be at least this fraction of the largest value in the state, so
#: that ripples in a nearly constant variable do not count as teeth.
LEVEL = 1e-2
#: At most LINES lines are examined in each direction, in pieces of CELLS cells.
LINES, CELLS = 16, 2**16


def is_rough(now: Snapshot) -> bool:
    """Whether the state or a field already oscillates, so that a correct solution may do so too."""
    fields = [now.place[name] for name in now.problem.model.fields()]
    rows = [np.atleast_2d(each) for each in (*now.u, *fields)]
    return any(_teeth(now, each, np.ptp(each)) >= TEETH for each in rows)


def warn_if_ringing(now: Snapshot) -> bool:
    size = max(now.u.max(), -now.u.min())
    for name, values in zip(now.problem.model.variables, now.u, strict=True):
        if _teeth(now, values, max(np.ptp(values), LEVEL * size)) >= TEETH:
            warn(
                f"{name} rings: at t = {now.t:g} it swings from cell to cell, and the scheme "
                "does not damp that, so the result may be far off; at a shock or a jump, use a "
                "scheme such as 'muscl' or 'weno-z'"
            )
            return True
    return False


def is_undamped(scheme: Scheme) -> bool:
    """Whether the scheme leaves a wave of two cells undamped.

    Under a scheme that damps it, short waves that last are fine structure of the solution.
    """
    try:
        return Stability.of(scheme).spares_the_sawtooth
    except Exception:
        # A component made for one model may fail on the model problems of the analysis.
        return False


def _teeth(now: Snapshot, values: Array, span: float) -> int:
    """The greatest number of teeth on any one line of `values`, whose range is `span`."""

    def count(line: Array) -> int:
        rises = np.diff(line) > 0
        tips = np.flatnonzero(rises[1:] != rises[:-1]) + 1
        is_steep = (np.diff(tips) <= FLANK) & (abs(np.diff(line[tips])) > HEIGHT * span)
        return int(np.sum(is_steep[1:] & is_steep[:-1]))

    return max(map(count, _lines(values, bool(now.problem.grid.across))))


def _lines(values: Array, is_plane: bool) -> Iterator[Array]:
    for lines in (values, values.T) if is_plane else (values,):
        for line in lines[:: len(lines) // LINES + 1]:
            yield from (line[start : start + CELLS] for start in range(0, len(line), CELLS))
