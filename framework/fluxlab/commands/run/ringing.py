"""Telling a solution that swings from cell to cell, as one does at a shock that nothing damps."""

from collections.abc import Iterator

import numpy as np

from fluxlab.analysis.von_neumann import Stability
from fluxlab.basics.errors import warn
from fluxlab.basics.values import Array
from fluxlab.interfaces.problem import Snapshot
from fluxlab.interfaces.scheme import Scheme

#: A line rings if it has so many teeth, each rising and falling by this share of the range.
TEETH, HEIGHT = 3, 0.03
#: The cells from a tooth's tip to either foot, at most.
FLANK = 3
#: A variable counts as level within this share of the largest one.
LEVEL = 1e-2
#: The lines of each direction that are looked at, and the cells of a line at a time.
LINES, CELLS = 16, 2**16


def is_rough(now: Snapshot) -> bool:
    """Whether the state or a field has teeth, which a correct solution may then have too."""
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
    """Under any other scheme, short waves that last are fine structure of the solution."""
    try:
        return Stability.of(scheme).spares_the_sawtooth
    except Exception:  # A part made for one model may fail on the probes.
        return False


def _teeth(now: Snapshot, values: Array, span: float) -> int:
    """The most on any one line."""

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
