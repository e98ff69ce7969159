"""What acts on a line beside its tension: wind, given forces, and ice that falls off."""

from collections.abc import Callable
from typing import Annotated, NamedTuple

import attrs
import numpy as np

from fluxlab import Array, Function, InputError, State, Value, option
from fluxlab_plugins.models.overhead_line.sections import Round, Section

#: The arguments by which a load may vary along the line: the position in a span from 0 to 1, the
#: span's number from 1, and the distance along the line in m.
PLACE = ("s", "span", "distance")
Load = Annotated[Function, "t", "s", "span", "distance"]
#: A function of a span's index and s that gives the horizontal distance from that span's start.
Reach = Callable[[int, Value], Value]


def varies_along(load: Function | None) -> bool:
    return load is not None and any(map(load.uses, PLACE))


@attrs.frozen(kw_only=True)
class Wind:
    speed: Load = option("In m/s.", default=0.0, unit="m/s")
    angle: float = option(
        "To the line, in degrees. Only the normal part acts.", default=90.0, at_least=0, at_most=180
    )
    density: float = option("Of the air, in kg/m^3.", default=1.225, above=0)

    def normal(self, t: Value, *place: Value) -> Value:
        """The component of the wind's velocity normal to the line, at a time and a `PLACE`."""
        speed = self.speed(t, *place) if varies_along(self.speed) else self.speed(t)
        return speed * np.sin(np.radians(self.angle))

    @property
    def blows(self) -> bool:
        changes = self.speed.uses("t") or varies_along(self.speed)
        return 0 < self.angle < 180 and (changes or self.speed(0.0) != 0)


@attrs.frozen(kw_only=True)
class Shed:
    """Which spans lose their ice, and when."""

    spans: int | tuple[int, ...] | None = option(
        "Those that lose their ice, counted from 1. By default all.", default=None, at_least=1
    )
    time: float | None = option("In s. By default the start.", default=None)

    def among(self, ice: Array) -> Array:
        """1 for each span that sheds and 0 for the others, given each span's mass of ice."""
        numbers = 1 + np.arange(len(ice))
        named = numbers if self.spans is None else np.atleast_1d(self.spans)
        if not np.isin(named, numbers).all():
            raise InputError(
                f"shed.spans names span {named.max()}, and the line has {len(ice)}; count from 1"
            )
        sheds = np.isin(numbers, named)
        if not ice[sheds].any():
            raise InputError(
                "shed: those spans have no ice to lose; give it, as ice = { mass = 2 }"
            )
        return sheds.astype(float)


class Coat(NamedTuple):
    """Each span's mass per length, and the width that the wind's force refers to."""

    mass: Array
    width: Array


@attrs.frozen(slots=False, eq=False, kw_only=True)
class Loads:
    """The wind, the given forces and the shedding of ice, as accelerations of the cable.

    The methods that take a state are formulas, and read there what `coefficients` returned.
    """

    wind: Wind | None
    section: Section
    #: The given upward and sideways forces per length, or None where there is none.
    forces: tuple[Function | None, Function | None]
    shed: Shed | None
    #: The mass and width before shedding (`iced`) and after it (`left`). `sheds` is 1 for each span
    #: that sheds its ice, and 0 for the others.
    iced: Coat
    left: Coat
    sheds: Array
    #: The distance along the line at which each span starts, and each span's horizontal length.
    starts: Array
    widths: Array
    #: The first span's mass and width, which serve for all spans if `is_even`. They are stored as
    #: plain numbers so that a compiled kernel takes them as parameters.
    _usual: tuple[float, ...] = attrs.field(init=False)

    @_usual.default
    def _first_coat(self) -> tuple[float, ...]:
        return tuple(float(each[0]) for each in self.iced)

    @property
    def is_even(self) -> bool:
        """Whether all spans have the same mass and width, throughout the run."""
        return self.shed is None and not np.ptp(self.iced, axis=1).any()

    def fallen(self, t: Value) -> Value:
        """1 once the ice is shed, and 0 before."""
        if self.shed is None or self.shed.time is None:
            return float(self.shed is not None)
        return np.where(t >= self.shed.time, 1.0, 0.0)

    def coefficients(self, t: Value) -> dict[str, Value]:
        """The values for each span that the formulas need. A uniform line needs none."""
        values: dict[str, Value] = {}
        if not self.is_even:
            fallen, pairs = self.fallen(t), zip(self.iced, self.left, strict=True)
            mass, width = (before + fallen * (after - before) for before, after in pairs)
            values |= {"mass": mass, "width": width, "fallen": fallen, "bare": fallen * self.sheds}
        if any(map(varies_along, [*self.forces, self.wind.speed if self.wind else None])):
            values["span"] = 1.0 + np.arange(len(self.starts))
        return values

    def relaxing(self, springs: Array, tension: float) -> float:
        """The highest rate, in 1/s, at which a displaced suspension string swings back.

        It is the string's stiffness divided by the impedance of its two spans, which act as
        dampers.
        """
        return springs.max(initial=0) / (2 * np.sqrt(tension * self.left.mass.min()))

    def mass(self, u: State) -> Value:
        return self._usual[0] if self.is_even else u.mass

    def given(self, u: State, reach: Reach) -> list[Value]:
        """The acceleration upward and sideways that the given forces cause."""
        return [0.0 if f is None else self._at(f, f, u, reach) / self.mass(u) for f in self.forces]

    def speed(self, u: State, reach: Reach) -> Value:
        """The wind's speed normal to the line, at the place and time of the state."""
        assert self.wind
        return self._at(self.wind.normal, self.wind.speed, u, reach)

    def _at(self, value: Callable[..., Value], load: Function, u: State, reach: Reach) -> Value:
        """`value(t, s, span, distance)` at the state, where `load` tells which are used."""
        if not load.uses("distance"):
            return value(u.t, u.x, u.span if load.uses("span") else 0.0, 0.0)
        # The load is evaluated for each span apart, as a formula in s with no coefficient in it. In
        # that form the solver can locate a narrow peak of the load.
        starts = enumerate(self.starts.tolist())
        each = [value(u.t, u.x, k + 1.0, start + reach(k, u.x)) for k, start in starts]
        return np.select([u.span == k + 1 for k in range(len(each))], each)

    def blown(self, u: State, speed: Value, y_t: Value, z_t: Value) -> list[Value]:
        """The upward and sideways acceleration by the wind, on a cable that moves at (y_t, z_t).

        A span that has shed its ice meets the wind as a round section.
        """
        assert self.wind
        forces = self.section.forces(speed, y_t, z_t)
        if self.shed and not isinstance(self.section, Round):
            pairs = zip(Round().forces(speed, y_t, z_t), forces, strict=True)
            forces = tuple(np.where(u.bare > 0, *pair) for pair in pairs)
        width = self._usual[1] if self.is_even else u.width
        scale = self.wind.density * width / (2 * self.mass(u))
        return [scale * f for f in forces]
