"""The `[probes]` table: the points at which the fields are stored at every step."""

import attrs

from fluxlab.basics.errors import InputError
from fluxlab.grids.line import Grid
from fluxlab.interfaces.component import option


@attrs.frozen(kw_only=True)
class Probes:
    x: tuple[float, ...] = option("Where each probe is.")
    y: tuple[float, ...] | None = option("The same along y, in two dimensions.", default=None)

    def check(self, grid: Grid) -> None:
        if not self.x:
            raise InputError("x is empty; list a place, or leave the table out")
        if len(self.y or ()) != (len(self.x) if grid.across else 0):
            raise InputError("give one y for each x in two dimensions, and none in one")
        for name, places, line in (("x", self.x, grid), ("y", self.y or (), grid.across or grid)):
            a, b = line.domain
            if outside := [place for place in places if not a <= place <= b]:
                raise InputError(f"{name} = {outside[0]:g} is not within {a:g} to {b:g}; move it")
