"""An overhead line as its engineer describes it."""

import functools

import attrs
import numpy as np

from fluxlab import InputError, Signal, Value, choose, option
from fluxlab_plugins.models.cable.release import Release, Shape, per_span
from fluxlab_plugins.models.cable.spans import Spans
from fluxlab_plugins.models.keys import at_most_one
from fluxlab_plugins.models.overhead_line.conductors import CONDUCTORS, Ice
from fluxlab_plugins.models.overhead_line.line import Line
from fluxlab_plugins.models.overhead_line.sections import FromTable, Round, Section

MAX_SPANS = 100


@attrs.frozen(kw_only=True)
class Wind:
    speed: Signal = option("In m/s.", default=0.0, unit="m/s")
    angle: float = option(
        "To the line, in degrees. Only the normal part acts.", default=90.0, at_least=0, at_most=180
    )
    density: float = option("Of the air, in kg/m^3.", default=1.225, above=0)

    def normal(self, t: Value) -> Value:
        return self.speed(t) * np.sin(np.radians(self.angle))


@attrs.frozen(kw_only=True)
class Neighbour:
    vertical: float = option("Its offset upward, in m.", default=0.0)
    lateral: float = option("Its offset downwind, in m.", default=0.0)


@attrs.frozen(kw_only=True)
class LineRelease(Release):
    displacement: Shape | tuple[Shape, ...] | None = option(
        "A further displacement, which is 0 at both supports.", default=None, unit="m"
    )
    velocity: Shape | tuple[Shape, ...] | None = option(
        "A further velocity.", default=None, unit="m/s"
    )
    lateral_amplitude: float | tuple[float, ...] = option("The mode's sideways part.", default=0.0)
    lateral: Shape | tuple[Shape, ...] | None = option(
        "A further sideways displacement.", default=None, unit="m"
    )


@attrs.frozen(slots=False, kw_only=True)
class LineOptions(Spans):
    spans: int | None = option(  # type: ignore[assignment]
        "By default as many as span lists.", default=None, at_least=1, at_most=MAX_SPANS
    )
    span: float | tuple[float, ...] = option("Its length, or a list of lengths, in m.", above=0)
    sag: float | None = option(
        "Of the first span at rest, with its ice, in m.", default=None, above=0
    )
    tension: float | None = option(
        "Horizontal, at rest, in N, in place of sag.", default=None, above=0
    )
    conductor: str | None = option(f"Gives the next four: {', '.join(CONDUCTORS)}.", default=None)
    mass: float | None = option("Without ice, in kg/m.", default=None, above=0)
    diameter: float | None = option("Without ice, in m.", default=None, above=0)
    stiffness: float | None = option("EA, in N.", default=None, above=0)
    rated_strength: float | None = option("In N.", default=None, above=0)
    bundle: bool = option("Use the field rule for bundles.", default=False)
    ice: Ice | None = option("The ice on it.", default=None)
    string: float | None = option(
        "The length of the suspension strings, in m. Without it, inner supports are free along the "
        "line and fixed across it.",
        default=None,
        above=0,
    )
    damping: float = option("The damping ratio of a span's lowest mode.", default=0.005, at_least=0)
    gravity: float = option("In m/s^2.", default=9.81, above=0)
    wind: Wind | None = option("The wind.", default=None)
    section: Section = option("The cross-section that the wind meets.", default=Round())
    neighbour: Neighbour | None = option("Another phase, to find the clearance to.", default=None)

    def __attrs_post_init__(self) -> None:
        at_most_one(self, "sag", "tension", required=True)
        if not 1 <= self.segments <= MAX_SPANS:
            raise InputError(f"span must list from 1 to {MAX_SPANS} lengths")
        for name in ("mass", "diameter", "stiffness"):
            if self.of_conductor(name) is None:
                raise InputError(
                    f"{name} is missing; give it, or a conductor: {', '.join(CONDUCTORS)}"
                )
        if self.of_conductor("diameter") > 1:
            raise InputError(
                f"diameter is in metres, so {self.diameter:g} is too much; write 0.028 for 28 mm"
            )
        _ = self.line

    def of_conductor(self, name: str) -> Value:
        """A property as given, or else that of the named conductor."""
        named = self.conductor and CONDUCTORS[choose("conductor", self.conductor, CONDUCTORS)]
        return getattr(named, name, None) if getattr(self, name) is None else getattr(self, name)

    @property
    def segments(self) -> int:
        return self.spans or (len(self.span) if isinstance(self.span, tuple) else 1)

    @property
    def span_lengths(self) -> list[float]:
        return per_span(self.span, self.segments, "span")

    @property
    def width(self) -> Value:
        """What the wind meets."""
        return self.of_conductor("diameter") + (2 * self.ice.thickness if self.ice else 0.0)

    @property
    def _force_width(self) -> Value:
        """The d of rho d U^2 / 2, to which the section's coefficients refer."""
        given = self.section.reference_width if isinstance(self.section, FromTable) else None
        return self.width if given is None else given

    @functools.cached_property
    def line(self) -> Line:
        ice = self.ice.mass_on(self.of_conductor("diameter")) if self.ice else 0.0
        mass, stiffness = self.of_conductor("mass") + ice, self.of_conductor("stiffness")
        return Line.hung(
            self.span_lengths, mass, stiffness, self.gravity, self.sag, self.tension, self.string
        )
