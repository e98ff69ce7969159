"""Lift and drag against the angle of attack: reading a table of them, and doubting it."""

import re
from collections.abc import Mapping

import attrs
import numpy as np

from fluxlab import Array, InputError, Table, Value, choose

HEADINGS = {
    "angle": ("angle", "alpha", "aoa", "theta", "\N{GREEK SMALL LETTER ALPHA}"),
    "lift": ("lift", "cl", "c_l"),
    "drag": ("drag", "cd", "c_d"),
}
#: A step in lift above this, and this many times as steep as its neighbours, is a jump.
JUMP, STEEPER = 0.05, 5.0
#: A section at rest within this many degrees of a jump cannot move without feeling it.
NEAR = 2.0


@attrs.frozen(eq=False)
class Polar:
    """Angles are in degrees, rising. Between them the coefficients are linear."""

    angles: Array
    lift: Array
    drag: Array
    #: Where the lift jumps: the angle, and how far to either side the false slope reaches.
    jumps: tuple[tuple[float, float], ...] = ()

    def wrapped(self, angle: Value) -> Value:
        """The same direction, as near to the table as it can be."""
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
        """The angle of a jump that is felt between these angles of attack."""
        for angle, reach in self.jumps:
            if abs(_turn(angle - (low + high) / 2)) <= (high - low) / 2 + reach:
                return angle
        return None

    def unstable_angles(self) -> list[list[float]]:
        angles = np.linspace(self.angles[0], self.angles[-1], 7201)
        middles = (angles[1:] + angles[:-1]) / 2
        gallops = self.excitation(middles) > 0
        for angle, reach in self.jumps:
            gallops &= abs(_turn(middles - angle)) > reach
        unstable = np.concatenate([[False], gallops, [False]])
        return angles[np.flatnonzero(np.diff(unstable))].round(1).reshape(-1, 2).tolist()


def _turn(angle: Value) -> Value:
    return (angle + 180) % 360 - 180


def _column(table: Table, quantity: str, name: str | None) -> int | None:
    """By the name given, or by a usual one, which may be numbered as CL1 is."""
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
    """A table that has no angles, with a column of them in degrees."""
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
    if 0.01 < gap <= 1.01 * np.diff(angles).max():  # It goes round, but for its last step.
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
    """A half table that was mirrored jumps at 0 or 180 degrees, unless its lift vanishes there."""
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
        if (
            len(beside) > 2
            and all(_turn(pivot - angle) for angle, _ in jumps)
            and steps[own].max() > JUMP
            and slopes[own].max() > STEEPER * np.max(beside)
        ):
            jumps.append((pivot, float(abs(angles[[own[0], own[-1] + 1]] - pivot).max())))
    return tuple(jumps)
