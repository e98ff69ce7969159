"""What shallow water makes of an `outflow` on a slope: the slope goes on, and the stream with it.

With friction, the water then leaves at its normal depth. A level bed beyond would hold it back.
"""

import attrs
import numpy as np

from fluxlab import Array, BoundaryCondition, End, Value, formula, warn
from fluxlab_plugins.boundaries.end_series import initial_cells
from fluxlab_plugins.boundaries.outflow import own_outflow
from fluxlab_plugins.boundaries.radiation import radiating
from fluxlab_plugins.boundaries.side import anywhere, everywhere
from fluxlab_plugins.models.shallow_water.friction import roughness
from fluxlab_plugins.models.shallow_water.model import ShallowWater

#: The cells at the end that tell its slope, and whether the water on it is a sheet or a lake.
CELLS = 4


def fall_at(end: End) -> Array:
    """How far the bed falls outward over a cell, on each line. A step is no slope."""
    falls = np.diff(np.atleast_2d(end.fields["bed"])[:, :3]).T
    return np.median([0 * falls[0], falls[0], falls[-1]], axis=0)


def sloping_on(end: End, fields: Array, fall: Array) -> Array:
    """The fields of the last cell, but for a bed that goes on falling."""
    ghosts = np.repeat(fields[..., :1], end.width, axis=-1)
    rows = [name for name, field in end.fields.items() if np.ndim(field)]
    ghosts[rows.index("bed")] -= np.outer(fall, np.arange(1, end.width + 1))
    return ghosts


def _piles_up(model: ShallowWater, end: End) -> Value:
    """The lines on which the water would rise without bound, if that beyond were like that inside.

    A level bed cannot carry a stream against friction, and a slope above would gather rain forever.
    """
    problem, bed = end.problem, end.fields.get("bed", 0.0)
    fall, is_fed = np.zeros(1), not (problem.right if end.inward > 0 else problem.left).passive
    rounding = 1e-12 * (1 + abs(np.atleast_2d(bed)[:, 0]))
    if np.ndim(bed):
        fall = fall_at(end)
        is_fed |= anywhere(end, np.ptp(np.atleast_2d(bed), axis=1) > rounding)
    is_level, rises = abs(fall) <= rounding, fall < -rounding
    return (is_level & is_fed & bool(roughness(model))) | (rises & bool(model._own_rain))


@own_outflow.register
def _down_the_slope(model: ShallowWater, end: End, usual: BoundaryCondition) -> BoundaryCondition:
    problem, bed = end.problem, end.fields.get("bed", 0.0)
    if problem.grid.cells < CELLS:
        return usual
    if anywhere(end, piles_up := _piles_up(model, end)):
        usual = radiating(end, 0, piles_up) or usual
    elif model._own_rain and roughness(model) and not np.ndim(bed):
        warn(
            "on a level bed 'outflow' stands for more of the same plain, so no rain drains; "
            "for a free edge use 'inflow' with depth = 0"
        )
    if not np.ndim(bed):
        return usual
    bed = np.atleast_2d(bed)[:, :CELLS]
    depth = np.column_stack([u[0] for u in initial_cells(end, CELLS)])
    fall = fall_at(end)
    is_rough, is_dry = bool(roughness(model)), depth[:, 0] <= model.dry
    is_plane = abs(np.diff(bed, 2)).sum(axis=1) <= 1e-6 * np.ptp(bed, axis=1)
    is_sheet = ~is_dry & (np.ptp(depth, axis=1) < np.ptp(depth + bed, axis=1) / 2)
    goes_on = np.where(fall > 0, is_dry | (is_sheet & (is_plane | is_rough)), is_sheet & is_plane)
    goes_on &= ~piles_up
    # A lake has no say once a river leaves with more than the lake's critical discharge.
    yields = (fall > 0) & is_rough
    if not anywhere(end, goes_on | yields):
        return usual
    most = np.where(yields, np.sqrt(model.gravity * depth[:, 0] ** 3), np.inf)
    if everywhere(end, goes_on):
        return _Slope(fall=fall)
    most = np.where(goes_on, -np.inf, most)[:, None]
    return _SlopeOrLake(fall=fall * (goes_on | yields), lake=usual, most=most)


@attrs.frozen(slots=False, kw_only=True, eq=False)
class _Slope(BoundaryCondition):
    passive = True
    fall: Array

    @formula
    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        return u[..., :1]

    def ghost_fields(self, end: End, fields: Array) -> Array:
        return sloping_on(end, fields, self.fall)


@attrs.frozen(slots=False, kw_only=True, eq=False)
class _SlopeOrLake(_Slope):
    passive = False
    lake: BoundaryCondition
    #: The discharge above which the lake beyond is not felt.
    most: Array

    @formula
    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        deeper = np.zeros((*u.shape[:2], end.width))
        deeper[0] = np.outer(self.fall, np.arange(1, end.width + 1))
        lake = self.lake.ghosts(end, u, t, dt) + deeper
        return np.where(-end.inward * u[1, :, :1] > self.most, u[..., :1], lake)
