"""The wind's quasi-steady force on a cross-section. The wind blows along z, and y is up."""

import functools
from abc import ABC, abstractmethod
from typing import ClassVar, Literal

import attrs
import numpy as np

from fluxlab import Array, Component, InputError, Table, Value, option, register, warn
from fluxlab_plugins.models.overhead_line.polar import NEAR, Polar, polar_from, with_angles

#: A cap on the force coefficient. No real section exceeds it, but a polynomial does when it is
#: evaluated far outside the range that it was fitted to.
LARGEST_COEFFICIENT = 3.0


@attrs.frozen(slots=False, kw_only=True)
class Section(Component, ABC):
    """The shape of the conductor with its ice, which decides the force of the wind on it."""

    kind: ClassVar[str] = "section"

    @abstractmethod
    def forces(self, wind: Value, y_t: Value, z_t: Value) -> tuple[Value, Value]:
        """The upward and downwind forces per length, divided by rho d / 2. This is a formula.

        `wind` is the wind's speed, and `y_t` and `z_t` are the section's own velocity.
        """

    @property
    @abstractmethod
    def excitation(self) -> float:
        """Den Hartog's A1: the slope of the vertical force coefficient against y_t / U."""

    def unstable_angles(self) -> list[list[float]] | None:
        """The ranges of the angle of attack, in degrees, in which the section can gallop.

        None means that its forces are not given in terms of an angle.
        """
        return None

    def review(self, wind: Array, y_t: Array, z_t: Array) -> None:
        """After a run, warn if its velocities left the range in which the forces are known."""


@register("polynomial")
class Polynomial(Section):
    """Fy = (rho d U^2 / 2)(A1 v - A3 v^3 + A5 v^5 - ...), where v = y_t / U."""

    example = {"coefficients": [2.3, 18.0]}

    coefficients: tuple[float, ...] = option("A1, A3, A5 and so on.")
    drag: float = option("The drag coefficient, which acts sideways only.", default=0.0, at_least=0)

    def forces(self, wind: Value, y_t: Value, z_t: Value) -> tuple[Value, Value]:
        v = y_t / np.maximum(abs(wind), 1e-6)
        polynomial: Value = 0.0
        for coefficient in reversed(self.coefficients):
            polynomial = coefficient - v * v * polynomial
        bound = LARGEST_COEFFICIENT * (wind**2 + y_t**2)
        lateral = self.drag * np.hypot(wind - z_t, y_t) * (wind - z_t)
        return np.clip(wind**2 * v * polynomial, -bound, bound), lateral

    @property
    def excitation(self) -> float:
        return self.coefficients[0] if self.coefficients else 0.0


@register("square")
class Square(Polynomial):
    """A square prism with a face to the wind (Parkinson and Smith 1964)."""

    example = {}

    coefficients: tuple[float, ...] = option("A1 to A7.", default=(2.69, 168.0, 6270.0, 59900.0))


def rotated(lift: Value, drag: Value, wind: Value, y_t: Value, z_t: Value) -> tuple[Value, Value]:
    """The upward and downwind forces over rho d / 2, from the coefficients of lift and drag.

    Lift and drag act across and along the wind relative to the moving section. Without this
    rotation, a stable section could appear to gallop.
    """
    along = wind - z_t
    speed = np.hypot(along, y_t)
    return speed * (lift * along - drag * y_t), speed * (drag * along + lift * y_t)


@register("round")
class Round(Section):
    """A bare conductor. It has drag alone, and never gallops."""

    drag: float = option("The drag coefficient.", default=1.0, at_least=0)

    def forces(self, wind: Value, y_t: Value, z_t: Value) -> tuple[Value, Value]:
        return rotated(0.0, self.drag, wind, y_t, z_t)

    @property
    def excitation(self) -> float:
        return -self.drag

    def unstable_angles(self) -> list[list[float]]:
        return []


@attrs.frozen(slots=False, kw_only=True)
class Tabulated(Section):
    """A section whose lift and drag are interpolated in a table against the angle of attack."""

    ice_angle: float = option("The angle of attack at rest, in degrees.", default=0.0)

    @property
    @abstractmethod
    def polar(self) -> Polar: ...

    def attack(self, wind: Value, y_t: Value, z_t: Value) -> Value:
        """The angle of attack in degrees, for the wind relative to the moving section."""
        return self.ice_angle - np.degrees(np.arctan2(y_t, wind - z_t))

    def forces(self, wind: Value, y_t: Value, z_t: Value) -> tuple[Value, Value]:
        return rotated(*self.polar.at(self.attack(wind, y_t, z_t)), wind, y_t, z_t)

    @property
    def excitation(self) -> float:
        return float(self.polar.excitation(self.ice_angle))

    def unstable_angles(self) -> list[list[float]]:
        return self.polar.unstable_angles()

    def review(self, wind: Array, y_t: Array, z_t: Array) -> None:
        blowing = np.broadcast_to(wind != 0, y_t.shape)
        met = self.attack(wind, y_t, z_t)[blowing]
        if not met.size:
            return
        angles = self.polar.wrapped(met)
        first, last = self.polar.angles[[0, -1]]
        if angles.min() < first - 0.01 or angles.max() > last + 0.01:
            warn(
                f"the angle of attack ran from {angles.min():.0f} to {angles.max():.0f} degrees, "
                f"outside the table's {first:g} to {last:g}; its end values were used there"
            )
        if (jump := self.polar.jump_near(met.min(), met.max())) is not None:
            warn(
                f"the angle of attack reached {jump:g} degrees, where the table's lift jumps; "
                "that acted as a steep slope, so make the lift continuous there"
            )


@register("table")
class FromTable(Tabulated):
    """Lift and drag coefficients against the angle of attack, from a CSV file."""

    example = {"file": [[-30, 0.9, 1.0], [30, -0.9, 1.0]]}

    file: Table = option("With the columns angle, lift and drag.")
    unit: Literal["deg", "rad"] | None = option(
        "The unit of the angles, if the file's header does not give it.", default=None
    )
    mirror: bool = option("It covers 0 to 180 degrees of a symmetric section.", default=False)
    angle_step: float | None = option(
        "The degrees between its rows, if it has no column of angles.", default=None, above=0
    )
    first_angle: float | None = option(
        "With angle_step: the first row's angle, or 0.", default=None
    )
    angle_column: str | None = option("The heading of the angles, if it is unusual.", default=None)
    lift_column: str | None = option("The heading of the lift, if it is unusual.", default=None)
    drag_column: str | None = option("The heading of the drag, if it is unusual.", default=None)
    reference_width: float | None = option(
        "What its coefficients refer to, in m. By default the diameter with the ice.",
        default=None,
        above=0,
    )

    def __attrs_post_init__(self) -> None:
        if (self.reference_width or 0) > 1:
            raise InputError("reference_width is in metres; write 0.028 for 28 mm")
        if self.first_angle is not None and self.angle_step is None:
            raise InputError("first_angle goes with angle_step; give both, or neither")
        jump = self.polar.jump_near(self.ice_angle - NEAR, self.ice_angle + NEAR)
        if jump is not None:
            raise InputError(
                f"{self.file.source}: the lift jumps at {jump:g} degrees, as where a half table "
                f"was mirrored. At an ice_angle of {self.ice_angle:g} that would act as a steep "
                "slope; make the lift continuous there"
            )

    @functools.cached_property
    def polar(self) -> Polar:
        named = {"angle": self.angle_column, "lift": self.lift_column, "drag": self.drag_column}
        if self.angle_step is None:
            return polar_from(self.file, self.unit, self.mirror, named)
        table = with_angles(self.file, self.first_angle or 0.0, self.angle_step)
        return polar_from(table, "deg", self.mirror, named)


@register("illustrative-ice")
class IllustrativeIce(Tabulated):
    """A made-up crescent of ice, for all angles. It is no measurement: do not design with it.

    At 0 degrees the ice faces the wind. It stalls near 30 degrees, and gallops there and near 180.
    """

    @functools.cached_property
    def polar(self) -> Polar:
        angles = np.linspace(-180, 180, 181)
        a, lee = np.radians(angles), np.radians(angles % 360 - 180)
        attached, leeward = np.exp(-((a / 0.5) ** 2)), np.exp(-((lee / 0.35) ** 2))
        lift = 4 * a * attached + 0.2 * np.sin(2 * a) - 3.5 * lee * leeward
        return Polar(angles, lift, 0.9 + 0.8 * np.sin(a) ** 2)

    def review(self, wind: Array, y_t: Array, z_t: Array) -> None:
        warn("the section is illustrative, not measured; use a table of your own for a real line")
