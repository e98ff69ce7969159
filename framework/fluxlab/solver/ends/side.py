"""An end of the grid, with the condition that holds there."""

from typing import NamedTuple

from fluxlab.interfaces.boundary import BoundaryCondition, End


class Side(NamedTuple):
    end: End
    condition: BoundaryCondition
