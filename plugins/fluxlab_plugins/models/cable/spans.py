"""Spans that vibrate as strings, under a tension that depends on all of them."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fluxlab import Array, Model, Problem, State, Value, Waves, dot, option, register, warn
from fluxlab_plugins.boundaries.wall import Wall
from fluxlab_plugins.models.cable import plots
from fluxlab_plugins.models.linear_wave import string_waves

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

MAX_SPANS = 1000
#: Eigenvectors and impedances are computed with a tension of at least this share of that at rest,
#: because at zero tension the two eigenvectors coincide.
NEARLY_SLACK = 0.01
#: The default scheme where ADER does not suit: fifth order in space, with Runge-Kutta steps.
IN_STAGES = "fixed-stencil:order=5+godunov+rk4"


@register("support")
class Support(Wall):
    """A support of a cable, which holds it still. It mirrors the slope of the displacement."""


@attrs.frozen(slots=False, kw_only=True)
class Spans(Model):
    """y_tt = c^2 y_ss + force for 0 < s < 1, in the velocity v = y_t and the slope w = y_s.

    y is the displacement from rest, so that every scheme keeps the cable at rest exactly. The
    variables are a pair (v, w) for each direction of motion. A subclass gives three coefficients:
    `c2` is c^2, `c2_rest` is its value at rest, and `stiffening` bounds the rise of c^2 per unit of
    the integral of w^2 / 2.
    """

    linear = True

    spans: int = option("The number of spans.", default=1, at_least=1, at_most=MAX_SPANS)

    @property
    def segments(self) -> int:
        return self.spans

    @property
    def parity(self) -> tuple[int, ...]:  # type: ignore[override]
        return (-1, 1) * (len(self.variables) // 2)

    def flux(self, u: State) -> list[Value]:
        velocities, slopes = list(u)[::2], list(u)[1::2]
        return paired((-u.c2 * w for w in slopes), (-v for v in velocities))

    def speeds(self, u: State) -> tuple[Value, Value]:
        # Under a one-step scheme c2 is a Taylor series in time, which can overshoot below 0 as the
        # cable goes slack.
        c = np.sqrt(np.maximum(u.c2, 0.0))
        return -c, c

    def waves(self, u: State) -> Waves:
        # The speeds are -c and c, so |A| is c times the identity whatever the eigenvectors are. The
        # floor on the tension in them therefore leaves the Godunov flux exact.
        pair = string_waves(np.sqrt(np.maximum(u.c2, NEARLY_SLACK * u.c2_rest)))
        planes = len(u) // 2
        order = [(wave, plane) for wave in (0, 1) for plane in range(planes)]

        def placed(vectors: Any) -> list[list[Value]]:
            return [[0.0] * 2 * p + vectors[k] + [0.0] * 2 * (planes - 1 - p) for k, p in order]

        speeds = self.speeds(u)
        return Waves([speeds[wave] for wave, _ in order], placed(pair.right), placed(pair.left))

    def step_speed(self, u: State, fastest: Value, dx: Value) -> Value:
        # A slack cable has no waves, but may snap taut at any moment, so the step allows for the
        # wave speed at rest. A sharp kink within one cell also changes the tension as it moves, and
        # can oscillate faster than any wave crosses the cell.
        slopes = list(u)[1::2]
        kink = 2 * u.stiffening * dx * dot(slopes, slopes)
        return np.maximum(fastest, np.sqrt(np.maximum(u.c2_rest, kink)))

    def coordinates(self, problem: Problem) -> Mapping[str, tuple[tuple[str, ...], Any]]:
        grid = problem.grid
        places = {
            "span": np.arange(1.0, self.segments + 1),
            "node": grid.faces,
            "cell": grid.centres,
        }
        return {name: ((name,), values) for name, values in places.items()}

    def plot(self, result: "xr.Dataset", figure: "Figure") -> None:
        plots.shapes_and_tension(result, figure)

    def animate(self, result: "xr.Dataset", figure: "Figure") -> Callable[[int], object]:
        return plots.moving_shape(result, figure)


def paired(for_velocities: Iterable[Value], for_slopes: Iterable[Value]) -> list[Value]:
    """One value for each variable, in the order of the state: (v, w) for each direction."""
    return [value for pair in zip(for_velocities, for_slopes, strict=True) for value in pair]


def integrated(slopes: Array, problem: Problem) -> Array:
    """The displacement `(span, node)` from each span's start, given the cells' mean slopes."""
    nodes = np.zeros((len(slopes), problem.grid.cells + 1))
    nodes[:, 1:] = (slopes * problem.grid.sizes).cumsum(axis=-1)
    return nodes


def slack_figures(result: "xr.Dataset") -> dict[str, float]:
    """The tallies of tension at the end of a run, with a warning if the cable went slack."""
    names = ("lowest_tension", "highest_tension", "slack_time")
    figures = {name: float(result[name][-1]) for name in names}
    if figures["lowest_tension"] <= 0 or figures["slack_time"] > 0:
        warn(
            f"the cable is slack for a time of {figures['slack_time']:.3g} and falls freely; "
            "its motion after it snaps taut depends on the grid"
        )
    return figures


def tension_tally(so_far: Mapping[str, Any], tension: Value, dt: Value) -> dict[str, Value]:
    """Update the extremes of the tension and the time spent slack, after a step of length dt."""
    lowest, highest = np.min(tension), np.max(tension)
    return {
        "slack_time": so_far.get("slack_time", 0.0) + dt * (lowest <= 0),
        "lowest_tension": np.minimum(so_far.get("lowest_tension", lowest), lowest),
        "highest_tension": np.maximum(so_far.get("highest_tension", highest), highest),
    }
