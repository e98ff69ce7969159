"""The water at the start."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from fluxlab import Array, InputError, Problem, Profile, Value, option
from fluxlab_plugins.models.keys import at_most_one

if TYPE_CHECKING:
    from fluxlab_plugins.models.shallow_water.model import ShallowWater


@attrs.frozen(kw_only=True)
class Water:
    depth: Profile | None = option("In m.", default=None, unit="m", at_least=0)
    surface: Profile | None = option(
        "Its level, in place of depth. Above it is land.", default=None, unit="m"
    )
    head: Profile | None = option(
        "The energy level of a subcritical flow, in place of depth. Steady if constant.",
        default=None,
        unit="m",
    )
    velocity: Profile | None = option(
        "In m/s. By default the water is still.", default=None, unit="m/s"
    )
    discharge: Profile | None = option(
        "Per unit width, in place of velocity.", default=None, unit="m2/s"
    )

    def __attrs_post_init__(self) -> None:
        at_most_one(self, "depth", "surface", "head", required=True)
        at_most_one(self, "velocity", "discharge")
        at_most_one(self, "velocity", "head")


def at_points(model: "ShallowWater", problem: Problem, x: Array) -> tuple[Value, Value]:
    water, bed = problem.initial, model.bed(x)
    discharge = water.discharge(x) if water.discharge else 0.0
    if water.head:
        # The deeper root of Bernoulli's cubic, h + q^2 / (2 g h^2) = head - bed.
        energy = water.head(x) - bed
        angle = np.arccos(1 - 27 * discharge**2 / (4 * model.gravity * energy**3))
        return energy / 3 * (1 + 2 * np.cos(angle / 3)), discharge
    depth = water.depth(x) if water.depth else np.maximum(water.surface(x) - bed, 0.0)
    return depth, depth * water.velocity(x) if water.velocity else discharge * (depth > 0)


def levelled(model: "ShallowWater", problem: Problem, cells: Array) -> Array:
    """The cells, those on a shore level with the lake and not with the mean of their wet part."""
    water, grid = problem.initial, problem.grid
    if water.surface:
        cells[0] = np.maximum(grid.sample(water.surface) - grid.sample(model.bed), 0.0)
        cells[1] *= cells[0] > 0
    if water.head and not np.isfinite(cells).all():
        raise InputError("initial.head is too low to carry the discharge over the bed; raise it")
    return cells
