"""Lift and drag against the angle of attack: reading a table of them, and doubting it."""

import attrs
import numpy as np

from fluxlab import Array, InputError, Table, Value

HEADINGS = {
    "angle": ("angle", "alpha", "aoa", "theta", "\N{GREEK SMALL LETTER ALPHA}"),
    "lift": ("lift", "cl", "c_l"),
    "drag": ("drag", "cd", "c_d"),
}
#: A step in lift above this, and this many times as steep as its neighbours, is a jump.
JUMP, STEEPER = 0.05, 5.0


@attrs.frozen(eq=False)
class Polar:
    """Angles are in degrees, rising. Between them the coefficients are linear."""

    angles: Array
    lift: Array
    drag: Array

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

    def unstable_angles(self) -> list[list[float]]:
        angles = np.linspace(self.angles[0], self.angles[-1], 7201)
        unstable = np.concatenate(
            [[False], self.excitation((angles[1:] + angles[:-1]) / 2) > 0, [False]]
        )
        return angles[np.flatnonzero(np.diff(unstable))].round(1).reshape(-1, 2).tolist()


def polar_from(table: Table, unit: str | None, mirror: bool) -> Polar:
    columns = [table.find(names) for names in HEADINGS.values()]
    if not any(table.names) and len(table.names) == 3:
        columns = [0, 1, 2]
    if None in columns[1:]:
        raise InputError(
            f"{table.source} needs columns called angle, lift (or CL) and drag (or CD)"
        )
    k, lift_column, drag_column = (column or 0 for column in columns)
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
        angles, lift, drag = (
            np.append(angles, angles[0] + 360),
            np.append(lift, lift[0]),
            np.append(drag, drag[0]),
        )
    polar = Polar(angles, lift, drag)
    _refuse_jumps(polar, table.source)
    return polar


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


def _refuse_jumps(polar: Polar, source: str) -> None:
    """A half table that was mirrored jumps at 0 or 180 degrees, unless its lift vanishes there."""
    angles, lift = polar.angles, polar.lift
    jumps = []
    if np.ptp(angles) > 359.9:
        if abs(lift[-1] - lift[0]) > JUMP:
            jumps.append(angles[0])
        angles = np.concatenate([angles[:-1] - 360, angles, angles[1:] + 360])
        lift = np.concatenate([lift[:-1], lift, lift[1:]])
    steps = abs(np.diff(lift))
    slopes = steps / np.diff(angles)
    for pivot in (0, 180, -180, 360):
        (own,) = np.nonzero((angles[:-1] <= pivot + 0.01) & (angles[1:] >= pivot - 0.01))
        beside: Value = (
            np.concatenate([slopes[: own[0]][-2:], slopes[own[-1] + 1 :][:2]]) if len(own) else []
        )
        if (
            len(beside) > 2
            and steps[own].max() > JUMP
            and slopes[own].max() > STEEPER * np.max(beside)
        ):
            jumps.append(pivot)
    if jumps:
        raise InputError(
            f"{source}: the lift jumps at {jumps[0]:g} degrees, "
            "as where a half table was mirrored. "
            "That would act as a steep slope; make the lift continuous there"
        )
