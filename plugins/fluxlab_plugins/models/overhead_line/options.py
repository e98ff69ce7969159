"""The options of an overhead line, and the shape at rest and the loads that follow from them."""

import functools
from typing import Literal

import attrs
import numpy as np

from fluxlab import InputError, Value, choose, option
from fluxlab_plugins.models.cable.release import Release, Shape, per_span
from fluxlab_plugins.models.cable.spans import Spans
from fluxlab_plugins.models.keys import at_most_one
from fluxlab_plugins.models.overhead_line.conductors import CONDUCTORS, Ice
from fluxlab_plugins.models.overhead_line.hanging import Hanging
from fluxlab_plugins.models.overhead_line.line import Line
from fluxlab_plugins.models.overhead_line.loads import Coat, Load, Loads, Shed, Wind
from fluxlab_plugins.models.overhead_line.sections import FromTable, Round, Section

MAX_SPANS = 100


@attrs.frozen(kw_only=True)
class Neighbour:
    """The position of another phase conductor, relative to this one."""

    vertical: float = option("Its offset upward, in m.", default=0.0)
    lateral: float = option("Its offset downwind, in m.", default=0.0)


@attrs.frozen(kw_only=True)
class LineRelease(Release):
    """The `[initial]` table of a line: that of a cable, in SI units and with a sideways part."""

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
    _own_equations: Literal["reduced", "full"] = option(
        "The shallow cable, or the geometrically exact one.", default="reduced", key="equations"
    )
    spans: int | None = option(  # type: ignore[assignment]
        "By default as many as span lists.", default=None, at_least=1, at_most=MAX_SPANS
    )
    span: float | tuple[float, ...] = option("Its length, or a list of lengths, in m.", above=0)
    _own_heights: tuple[float, ...] | None = option(
        "Of all the supports, in m, under the full equations.", default=None, key="heights"
    )
    sag: float | None = option(
        "Of the first span at rest, with its ice, in m.", default=None, above=0
    )
    tension: float | None = option(
        "Horizontal, at rest, in N, in place of sag.", default=None, above=0
    )
    conductor: str | None = option(
        f"Gives mass, diameter, stiffness and rated_strength: {', '.join(CONDUCTORS)}.",
        default=None,
    )
    mass: float | None = option("Without ice, in kg/m.", default=None, above=0)
    diameter: float | None = option("Without ice, in m.", default=None, above=0)
    stiffness: float | None = option("EA, in N.", default=None, above=0)
    rated_strength: float | None = option("In N.", default=None, above=0)
    bundle: bool = option("Use Lilien and Havard's amplitude for bundles.", default=False)
    ice: Ice | None = option("The ice on it.", default=None)
    _own_shed: Shed | None = option("Let the ice fall off.", default=None, key="shed")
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
    _own_force: Load | None = option("Upward, in N/m.", default=None, key="force", unit="N/m")
    _own_lateral_force: Load | None = option(
        "Downwind, in N/m.", default=None, key="lateral_force", unit="N/m"
    )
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
        if self.ice:
            self.ice.require_spans(self.segments)
        if self._own_heights is not None and len(self._own_heights) != self.segments + 1:
            raise InputError(
                f"heights has {len(self._own_heights)} values; give one for each of the "
                f"{self.segments + 1} supports, the two dead ends included"
            )
        if self._own_heights and any(self._own_heights) and not self._is_full:
            raise InputError('the reduced equations take no heights; set equations = "full"')
        # Build both at once, so that bad options are refused when the case is loaded.
        _ = self._rest, self._loads

    def of_conductor(self, name: str) -> Value:
        """A property such as "mass": the option if it is given, or else the named conductor's."""
        named = self.conductor and CONDUCTORS[choose("conductor", self.conductor, CONDUCTORS)]
        return getattr(named, name, None) if getattr(self, name) is None else getattr(self, name)

    @property
    def _is_full(self) -> bool:
        return self._own_equations == "full"

    @property
    def segments(self) -> int:
        return self.spans or (len(self.span) if isinstance(self.span, tuple) else 1)

    @property
    def span_lengths(self) -> list[float]:
        return per_span(self.span, self.segments, "span")

    @property
    def width(self) -> Value:
        """The diameter with the ice, in m: one number, or one for each span."""
        return (self.ice or Ice()).width_on(self.of_conductor("diameter"))

    @property
    def _iced_mass(self) -> Value:
        ice = (self.ice or Ice()).mass_on(self.of_conductor("diameter"))
        return self.of_conductor("mass") + ice

    @property
    def _force_width(self) -> Value:
        """The width d in the force rho d U^2 / 2 to which the section's coefficients refer."""
        given = self.section.reference_width if isinstance(self.section, FromTable) else None
        return self.width if given is None else given

    @functools.cached_property
    def line(self) -> Line:
        """The line at rest under the reduced equations."""
        stiffness, tautness = self.of_conductor("stiffness"), (self.sag, self.tension)
        return Line.hung(
            self.span_lengths, self._iced_mass, stiffness, self.gravity, *tautness, self.string
        )

    @functools.cached_property
    def _rest(self) -> Line | Hanging:
        """The line at rest: parabolas under the reduced equations, catenaries under the full."""
        if not self._is_full:
            return self.line
        heights = np.array(self._own_heights or [0.0] * (self.segments + 1))
        cable = self._loads.iced.mass, self.of_conductor("stiffness"), self.gravity
        return Hanging.hung(self.span_lengths, heights, *cable, self.sag, self.tension, self.string)

    @functools.cached_property
    def _loads(self) -> Loads:
        spans = np.array(self.span_lengths)
        iced = Coat(*np.broadcast_arrays(self._iced_mass, self._force_width, spans)[:2])
        sheds = np.zeros(len(spans))
        if self._own_shed:
            sheds = self._own_shed.among(self._iced_mass - self.of_conductor("mass") + sheds)
        bare = self.of_conductor("mass"), self.of_conductor("diameter")
        return Loads(
            wind=self.wind,
            section=self.section,
            forces=(self._own_force, self._own_lateral_force),
            shed=self._own_shed,
            iced=iced,
            left=Coat(*(np.where(sheds, *pair) for pair in zip(bare, iced, strict=True))),
            sheds=sheds,
            starts=np.cumsum(spans) - spans,
            widths=spans,
        )
