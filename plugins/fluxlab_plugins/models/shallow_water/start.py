"""The `[initial]` table of shallow water, and the initial state that it gives."""

import attrs
import numpy as np

from fluxlab import Array, InputError, Problem, Profile, Value, dot, option
from fluxlab_plugins.models.keys import at_most_one
from fluxlab_plugins.models.shallow_water.equations import WaterEquations

#: The suffixes of a vector's components: none in one dimension, and _x and _y in two.
SUFFIXES = ("", "_x", "_y")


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
    velocity_x: Profile | None = option("In two dimensions.", default=None, unit="m/s")
    velocity_y: Profile | None = option("In two dimensions.", default=None, unit="m/s")
    discharge_x: Profile | None = option("In two dimensions.", default=None, unit="m2/s")
    discharge_y: Profile | None = option("In two dimensions.", default=None, unit="m2/s")

    def __attrs_post_init__(self) -> None:
        at_most_one(self, "depth", "surface", "head", required=True)
        for axis in SUFFIXES:
            at_most_one(self, f"velocity{axis}", f"discharge{axis}")
            at_most_one(self, f"velocity{axis}", "head")


def flows(model: WaterEquations, water: Water) -> list[tuple[Profile | None, Profile | None]]:
    """The velocity and the discharge that are given for each of the model's components."""
    own = list(model.by_component("", [0.0] * (1 + model.has_y_axis)))
    for key in (name + axis for name in model.vectors for axis in SUFFIXES if axis not in own):
        if getattr(water, key, None):
            name, dimensions = key.split("_")[0], "two dimensions" if own[1:] else "one dimension"
            wanted = " and ".join(name + axis for axis in own)
            raise InputError(f"{key} has no meaning in {dimensions}; give {wanted}")
    keys = ((f"velocity{axis}", f"discharge{axis}") for axis in own)
    return [(getattr(water, v, None), getattr(water, q, None)) for v, q in keys]


def at_points(model: WaterEquations, problem: Problem, x: Value) -> tuple[Value, ...]:
    """The initial depth and discharges at the points x."""
    water, bed = problem.initial, model.bed(x)
    velocities, given = zip(*flows(model, water), strict=True)
    discharges = [q(x) if q else 0.0 for q in given]
    if water.head:
        # The deeper root of Bernoulli's cubic, h + q^2 / (2 g h^2) = head - bed.
        energy = water.head(x) - bed
        angle = np.arccos(1 - 27 * dot(discharges, discharges) / (4 * model.gravity * energy**3))
        return energy / 3 * (1 + 2 * np.cos(angle / 3)), *discharges
    depth = water.depth(x) if water.depth else np.maximum(water.surface(x) - bed, 0.0)
    pairs = zip(velocities, discharges, strict=True)
    return depth, *(depth * v(x) if v else q * (depth > 0) for v, q in pairs)


def levelled(model: WaterEquations, problem: Problem, cells: Array) -> Array:
    """The initial cell averages, corrected so that a given `surface` is level across a shore.

    The depth of each cell becomes its mean surface less its mean bed, or 0. The true mean depth of
    a partly wet cell would put its surface above the lake's.
    """
    water, grid = problem.initial, problem.grid
    if water.surface:
        depth = np.maximum(grid.sample(water.surface) - grid.sample(model.bed), 0.0)
        for row, (velocity, _) in enumerate(flows(model, water), start=1):
            if velocity:  # The discharge shrinks with the depth, to keep the given velocity.
                on_shore = depth < (1 - 1e-9) * cells[0]
                cells[row] *= np.divide(depth, cells[0], out=np.ones_like(depth), where=on_shore)
        cells[0] = depth
        cells[1:] *= depth > 0
    if water.head and not np.isfinite(cells).all():
        raise InputError("initial.head is too low to carry the discharge over the bed; raise it")
    return cells
