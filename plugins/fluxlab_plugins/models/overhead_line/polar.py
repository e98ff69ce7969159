"""A polar, which is lift and drag against the angle of attack: reading one and checking it."""

import re
from collections.abc import Mapping

import attrs
import numpy as np

from fluxlab import Array, InputError, Table, Value, choose

#: The column headings by which each quantity is recognised in a user's table.
HEADINGS = {
    "angle": ("angle", "alpha", "aoa", "theta", "\N{GREEK SMALL LETTER ALPHA}"),
    "lift": ("lift", "cl", "c_l"),
    "drag": ("drag", "cd", "c_d"),
}
#: The lift counts as jumping between two rows if it changes by more than `JUMP`, and its slope
#: there is more than `STEEPER` times that between the neighbouring rows.
JUMP, STEEPER = 0.05, 5.0
#: An angle of attack at rest within this many degrees of a jump in lift is refused, since even a
#: small motion would reach the jump.
NEAR = 2.0


@attrs.frozen(eq=False)
class Polar:
    """Lift and drag coefficients at increasing angles in degrees, interpolated linearly."""

    angles: Array
    lift: Array
    drag: Array
    #: For each jump in lift, its angle and the half-width of the interval over which interpolation
    #: makes a steep slope of it.
    jumps: tuple[tuple[float, float], ...] = ()

    def wrapped(self, angle: Value) -> Value:
        """The angle, shifted by a multiple of 360 degrees to lie nearest the table's middle."""
        middle = (self.angles[0] + self.angles[-1]) / 2
        return angle - 360 * np.floor((angle - middle + 180) / 360)

    def at(self, angle: Value) -> tuple[Value, Value]:
        angle = self.wrapped(angle)
        return np.interp(angle, self.angles, self.lift), np.interp(angle, self.angles, self.drag)

    def excitation(self, angle: Value) -> Value:
        """A1 = -(CD + dCL / dalpha). If it is positive, the section gallops (Den Hartog 1932)."""
        slope = (self.at(angle + 1e-4)[0] - self.at(angle - 1e-4)[0]) / np.radians(2e-4)
        return -(self.at(angle)[1] + slope)

    def jump_near(self, low: float, high: float) -> float | None:
        """The angle of a jump whose steep slope overlaps the angles `low` to `high`, or None."""
        for angle, reach in self.jumps:
            if abs(_turn(angle - (low + high) / 2)) <= (high - low) / 2 + reach:
                return angle
        return None

    def unstable_angles(self) -> list[list[float]]:
        """The ranges `[first, last]` of angle in which A1 is positive, leaving out the jumps."""
        angles = np.linspace(self.angles[0], self.angles[-1], 7201)
        middles = (angles[1:] + angles[:-1]) / 2
        gallops = self.excitation(middles) > 0
        for angle, reach in self.jumps:
            gallops &= abs(_turn(middles - angle)) > reach
        unstable = np.concatenate([[False], gallops, [False]])
        return angles[np.flatnonzero(np.diff(unstable))].round(1).reshape(-1, 2).tolist()


def _turn(angle: Value) -> Value:
    """A difference of angles, reduced to the range from -180 to 180 degrees."""
    return (angle + 180) % 360 - 180


def _column(table: Table, quantity: str, name: str | None) -> int | None:
    """The index of the column that holds a quantity, or None if there is none.

    It is the column `name` if that is given. Otherwise it has one of the usual headings, which may
    be followed by a number, as in CL1.
    """
    if name is not None:
        return table.names.index(choose(f"{quantity} column", name, table.names))
    if (found := table.find(HEADINGS[quantity])) is not None:
        return found
    bare = tuple(re.sub(r"\d+$", "", each) for each in table.names)
    alike = [table.names[k] for k, each in enumerate(bare) if each.lower() in HEADINGS[quantity]]
    if len(alike) > 1:
        raise InputError(
            f"{table.source}: {' or '.join(alike)} could be the {quantity}; "
            f"choose one with {quantity}_column"
        )
    return table.names.index(alike[0]) if alike else None


def with_angles(table: Table, first: float, step: float) -> Table:
    """Add a column of evenly spaced angles, in degrees, to a table that has no angles."""
    if _column(table, "angle", None) is not None:
        raise InputError(f"{table.source} has its own angles; leave angle_step out")
    names = table.names
    if not any(names) and len(names) == 2:
        names = ("lift", "drag")
    rows = np.column_stack([first + step * np.arange(len(table.rows)), table.rows])
    return attrs.evolve(table, names=("angle", *names), units=("deg", *table.units), rows=rows)


def polar_from(
    table: Table, unit: str | None, mirror: bool, named: Mapping[str, str | None]
) -> Polar:
    """The polar in a user's table, where `named` has the heading chosen for each quantity, or None.

    With `mirror`, the table covers half of a symmetric section, and is extended to negative angles.
    """
    columns = [_column(table, quantity, named[quantity]) for quantity in HEADINGS]
    if not any(table.names) and len(table.names) == 3:
        columns = [0, 1, 2]
    if None in columns[1:]:
        raise InputError(
            f"{table.source} needs columns called angle, lift (or CL) and drag (or CD); "
            "or name them with angle_column, lift_column and drag_column"
        )
    k, lift_column, drag_column = (column or 0 for column in columns)
    if k in (lift_column, drag_column):
        raise InputError(
            f"{table.source} has no column of angles; give angle_step, the degrees between its rows"
        )
    for column, allowed in ((k, ("deg", "rad")), (lift_column, ()), (drag_column, ())):
        if table.units[column] not in ("", *allowed):
            raise InputError(
                f"{table.source}: '{table.names[column]}' is in {table.units[column]}; "
                "give angles in degrees or radians, and coefficients without a unit"
            )
    angles, lift, drag = table.along(k)[:, [k, lift_column, drag_column]].T
    angles = _in_degrees(angles, unit or table.units[k], table.source)
    if len(angles) < 2 or np.ptp(angles) > 360.5:
        raise InputError(f"{table.source}: its angles must be two or more, within one turn")
    if drag.min() < 0:
        raise InputError(f"{table.source}: a drag is negative; the columns are angle, lift, drag")
    if mirror:
        if angles[0] < 0 or angles[-1] > 180.5:
            raise InputError(f"{table.source}: to be mirrored, its angles must lie from 0 to 180")
        other = slice(None, 0 if angles[0] == 0 else None, -1)
        pairs = ((angles, -1), (lift, -1), (drag, 1))
        angles, lift, drag = (np.append(sign * values[other], values) for values, sign in pairs)
    gap = 360 - np.ptp(angles)
    # A table that lacks only its last step to cover a full circle is closed with its first row.
    if 0.01 < gap <= 1.01 * np.diff(angles).max():
        angles = np.append(angles, angles[0] + 360)
        lift, drag = np.append(lift, lift[0]), np.append(drag, drag[0])
    return Polar(angles, lift, drag, _jumps(angles, lift))


def _in_degrees(angles: Array, unit: str, source: str) -> Array:
    small = abs(angles).max() <= 2 * np.pi + 0.01
    if unit == "rad" and not small:
        raise InputError(
            f"{source}: its angles are said to be radians, but reach {abs(angles).max():g}"
        )
    if small and unit not in ("deg", "rad"):
        raise InputError(
            f"{source}: its angles are all below 2 pi, so they may be radians or degrees; "
            'head the column "angle (rad)" or "angle (deg)", or give the option unit'
        )
    return np.degrees(angles).round(10) if unit == "rad" else angles


def _jumps(angles: Array, lift: Array) -> tuple[tuple[float, float], ...]:
    """The jumps in lift, in the form of `Polar.jumps`.

    They are sought at 0 and 180 degrees, where a mirrored half table jumps unless its lift vanishes
    there, and where the two ends of a table that covers the full circle meet.
    """
    jumps = []
    if np.ptp(angles) > 359.9:
        if abs(lift[-1] - lift[0]) > JUMP:
            jumps.append((float(angles[0]), 0.0))
        angles = np.concatenate([angles[:-1] - 360, angles, angles[1:] + 360])
        lift = np.concatenate([lift[:-1], lift, lift[1:]])
    steps = abs(np.diff(lift))
    slopes = steps / np.diff(angles)
    for pivot in (0, 180, -180, 360):
        (own,) = np.nonzero((angles[:-1] <= pivot + 0.01) & (angles[1:] >= pivot - 0.01))
        if not len(own):
            continue
        beside = np.concatenate([slopes[: own[0]][-2:], slopes[own[-1] + 1 :][:2]])
        is_new = all(_turn(pivot - angle) for angle, _ in jumps)
        is_steep = len(beside) > 2 and slopes[own].max() > STEEPER * np.max(beside)
        if is_new and is_steep and steps[own].max() > JUMP:
            jumps.append((pivot, float(abs(angles[[own[0], own[-1] + 1]] - pivot).max())))
    return tuple(jumps)
