"""What lies beyond an `outflow` of shallow water: as the case names it, or as the bed suggests.

If the slope goes on, water with friction leaves at its normal depth, whereas a level bed beyond the
end would hold it back. If a lake lies beyond, waves leave and the water level is kept.
"""

import attrs
import numpy as np

from fluxlab import Array, BoundaryCondition, End, InputError, Value, formula, warn
from fluxlab_plugins.boundaries.end_series import initial_cells
from fluxlab_plugins.boundaries.outflow import Beyond, inferred_outflow, named_outflow
from fluxlab_plugins.boundaries.radiation import can_radiate, needs_lake, radiating
from fluxlab_plugins.boundaries.side import anywhere, everywhere
from fluxlab_plugins.models.shallow_water.equations import roughness
from fluxlab_plugins.models.shallow_water.model import ShallowWater

#: The number of cells at the end that are examined to tell whether the water there is a sheet (of
#: even depth on a slope) or a lake (with a level surface).
CELLS = 4
#: For each value of `beyond`, the reason that the plan shows when that value is inferred.
REASONS = {
    "same": "nothing at this end suggests that the water beyond differs from that inside",
    "slope": "the bed slopes at this end, and starts dry or under water of even depth",
    "lake": "water like that inside would pile up there, or feed itself over the uneven bed",
    "overfall": "this end starts dry, and no slope leads the water away",
    "lake-then-slope": "a lake lies at the foot of a slope with friction",
}


def fall_at(end: End) -> Array:
    """How far the bed falls per cell toward the outside, for each line that meets the end.

    It is the minmod of the first two differences, so that a single step does not count as a slope.
    """
    falls = np.diff(np.atleast_2d(end.fields["bed"])[:, :3]).T
    return np.median([0 * falls[0], falls[0], falls[-1]], axis=0)


def sloping_on(end: End, fields: Array, fall: Array) -> Array:
    """The ghost cells' fields: copies of the last cell's, except that the bed keeps falling."""
    ghosts = np.repeat(fields[..., :1], end.width, axis=-1)
    rows = [name for name, field in end.fields.items() if np.ndim(field)]
    ghosts[rows.index("bed")] -= np.outer(fall, np.arange(1, end.width + 1))
    return ghosts


def _piles_up(model: ShallowWater, end: End) -> Value:
    """For each line, whether water would pile up without bound if the ghost cells copied the last.

    That happens on a level bed, which cannot carry a stream against friction, and under rain where
    the bed rises outward, since the endless slope beyond would send down ever more water.
    """
    problem, bed = end.problem, end.fields.get("bed", 0.0)
    fall, is_fed = np.zeros(1), not (problem.right if end.inward > 0 else problem.left).passive
    rounding = 1e-12 * (1 + abs(np.atleast_2d(bed)[:, 0]))
    if np.ndim(bed):
        fall = fall_at(end)
        is_fed |= anywhere(end, np.ptp(np.atleast_2d(bed), axis=1) > rounding)
    is_level, rises = abs(fall) <= rounding, fall < -rounding
    return (is_level & is_fed & bool(roughness(model))) | (rises & bool(model._own_rain))


@named_outflow.register
def _named(model: ShallowWater, end: End, beyond: Beyond, degree: int) -> BoundaryCondition:
    """The boundary that the option `beyond` names, for shallow water."""
    if not can_radiate(model) or (degree and beyond != "lake"):
        raise InputError(f"beyond = '{beyond}' takes no degree, and no model with coefficients")
    if beyond in ("lake", "overfall"):
        return radiating(end, degree, is_empty=beyond == "overfall")
    if not np.ndim(end.fields["bed"]) or end.problem.grid.cells < CELLS:
        raise InputError(
            f"beyond = '{beyond}' needs a bed that varies, and {CELLS} cells or more; "
            "on a level bed use 'same', 'lake' or 'overfall'"
        )
    if beyond == "slope":
        return _Slope(fall=fall_at(end))
    most = _critical_discharge(model, end)[:, None]
    return _SlopeOrLake(fall=fall_at(end), lake=radiating(end, 0), most=most)


@inferred_outflow.register
def _inferred(
    model: ShallowWater, end: End, plain: BoundaryCondition, degree: int, may_slope: bool
) -> BoundaryCondition:
    """The boundary that the bed and the initial water suggest, line by line on a plane."""
    is_lake = needs_lake(end, degree)
    goes_on = yields = np.zeros(1, bool)
    if may_slope and end.problem.grid.cells >= CELLS:
        piles_up = _piles_up(model, end)
        is_lake = is_lake | (piles_up & can_radiate(model))
        if np.ndim(end.fields.get("bed", 0.0)):
            goes_on = _slope_goes_on(model, end) & ~piles_up
            yields = (fall_at(end) > 0) & bool(roughness(model))
        elif model._own_rain and roughness(model) and not anywhere(end, piles_up):
            warn(
                "on a level bed 'outflow' stands for more of the same plain, so no rain drains; "
                "for a free edge give it beyond = 'overfall', or use 'inflow' with depth = 0"
            )
    _state_assumptions(model, end, goes_on, yields, is_lake)
    lake = radiating(end, degree, is_lake) if anywhere(end, is_lake) else plain
    if not anywhere(end, goes_on | yields):
        return lake
    if everywhere(end, goes_on):
        return _Slope(fall=fall_at(end))
    most = np.select([goes_on, yields], [-np.inf, _critical_discharge(model, end)], np.inf)
    return _SlopeOrLake(fall=fall_at(end) * (goes_on | yields), lake=lake, most=most[:, None])


def _state_assumptions(
    model: ShallowWater, end: End, goes_on: Value, yields: Value, is_lake: Value
) -> None:
    """Record each value of `beyond` that is inferred on some line, for the run's plan to show."""
    is_dry = _depths(end, 1)[:, 0] <= model.dry if anywhere(end, is_lake) else False
    lines = np.broadcast_arrays(goes_on, yields, is_lake & is_dry, is_lake)
    inferred = np.select(lines, ["slope", "lake-then-slope", "overfall", "lake"], "same")
    for beyond, why in REASONS.items():
        if anywhere(end, inferred == beyond):
            end.assume(beyond, why)


def _depths(end: End, cells: int) -> Array:
    """The initial depths as `(line, cell)`, ordered from the end inward."""
    return np.column_stack([u[0] for u in initial_cells(end, cells)])


def _slope_goes_on(model: ShallowWater, end: End) -> Value:
    """For each line, whether the bed's slope is taken to continue beyond the end.

    That is so where the water starts as a sheet of even depth, or where the foot of a slope starts
    dry.
    """
    bed, depth = np.atleast_2d(end.fields["bed"])[:, :CELLS], _depths(end, CELLS)
    is_rough, is_dry = bool(roughness(model)), depth[:, 0] <= model.dry
    is_plane = abs(np.diff(bed, 2)).sum(axis=1) <= 1e-6 * np.ptp(bed, axis=1)
    is_sheet = ~is_dry & (np.ptp(depth, axis=1) < np.ptp(depth + bed, axis=1) / 2)
    at_foot, at_top = is_dry | (is_sheet & (is_plane | is_rough)), is_sheet & is_plane
    return np.where(fall_at(end) > 0, at_foot, at_top)


def _critical_discharge(model: ShallowWater, end: End) -> Array:
    """The critical discharge at the initial depth. A lake cannot affect a larger outflow."""
    return np.sqrt(model.gravity * _depths(end, 1)[:, 0] ** 3)


@attrs.frozen(slots=False, kw_only=True, eq=False)
class _Slope(BoundaryCondition):
    """A bed that keeps falling by `fall` per cell beyond the end, under copies of the last cell."""

    passive = True
    fall: Array

    @formula
    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        return u[..., :1]

    def ghost_fields(self, end: End, fields: Array) -> Array:
        return sloping_on(end, fields, self.fall)


@attrs.frozen(slots=False, kw_only=True, eq=False)
class _SlopeOrLake(_Slope):
    """A lake beyond the end, which gives way to a continued slope while the outflow is large."""

    passive = False
    lake: BoundaryCondition
    #: The outward discharge above which the lake is ignored, as `(line, 1)`.
    most: Array

    @formula
    def ghosts(self, end: End, u: Array, t: float, dt: float) -> Array:
        deeper = np.zeros((*u.shape[:2], end.width))
        deeper[0] = np.outer(self.fall, np.arange(1, end.width + 1))
        lake = self.lake.ghosts(end, u, t, dt) + deeper
        return np.where(-end.inward * u[1, :, :1] > self.most, u[..., :1], lake)
