"""The cable of Kaisara (2008), and the taut string that tests it, in the thesis's variables."""

import functools
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import attrs
import numpy as np

from fluxlab import (
    Array,
    Function,
    InputError,
    Problem,
    Snapshot,
    State,
    Step,
    Value,
    formula,
    option,
    register,
    warn,
)
from fluxlab_plugins.models.cable import spans
from fluxlab_plugins.models.cable.release import Release
from fluxlab_plugins.models.cable.spans import IN_STAGES, Spans, Support
from fluxlab_plugins.models.cable.statics import Statics, warn_if_off_catenary
from fluxlab_plugins.subclasses import redefines

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

Force = Annotated[Function, "t", "s", "x", "span"]


@attrs.frozen(slots=False, kw_only=True)
class Scaled(Spans):
    """Y_tt = T Y_ss - 8 mu, with one tension T = S0 + the mean over spans of int Y_s^2 / 2.

    At rest the height is Y = 4 s (s - 1) times `depth`, and the tension T is `rest`. So the scaled
    weight is mu = `depth * rest`.
    """

    variables = ("velocity", "slope")
    Initial = Release
    defaults = {
        "grid": {"domain": [0.0, 1.0]},
        "boundary": "support",
        "scheme": "ader-fsa:order=5",
    }
    #: The scaled sag at rest: 1 for a hanging cable, and 0 for a string without gravity.
    depth: ClassVar[float]

    @property
    @abstractmethod
    def rest(self) -> float: ...

    def hanging_slope(self, s: Value) -> Value:
        return self.depth * (8 * s - 4)

    def source(self, u: State) -> tuple[Value, Value]:
        return 8 * self.depth * (u.c2 - self.rest), 0.0

    def integrands(self, u: State) -> tuple[Value, Value, Value]:
        """The two parts of the change in Y_s^2 / 2 from rest, and the kinetic energy density."""
        v, w = u
        return self.hanging_slope(u.x) * w, w * w / 2, v * v / 2

    def stretch(self, now: Snapshot) -> Value:
        """The tension before it is cut off at 0. It is negative while the cable is slack."""
        return self.rest + (now.integrals[0] + now.integrals[1]).sum() / self.spans

    @formula
    def coefficients(self, now: Snapshot) -> Mapping[str, Value]:
        return {"c2": np.maximum(self.stretch(now), 0.0), "c2_rest": self.rest, "stiffening": 1.0}

    def check(self, problem: Problem) -> None:
        if not (isinstance(problem.left, Support) and isinstance(problem.right, Support)):
            raise InputError(f"boundary: {self.title()} hangs from 'support'; leave the table out")

    def outputs(self, now: Snapshot) -> Mapping[str, tuple[tuple[str, ...], Any]]:
        s, tension = now.problem.grid.faces, now.place["c2"]
        lift, _, kinetic = np.mean(now.integrals, axis=1)
        # The potential energy of the weight is 8 mu int Y. Integration by parts gives the
        # displacement's share of it from `lift`, the integral of the hanging slope times w.
        energy = kinetic - self.rest * (16 / 3 * self.depth**2 + lift) + tension**2 / 2
        vertical = self.depth * 4 * s * (s - 1) + spans.integrated(now.u[1], now.problem)
        return {
            "vertical": (("span", "node"), vertical),
            "tension": ((), tension),
            "longitudinal": (("span", "node"), self._longitudinal(now)),
            "energy": ((), energy),
            **{name: (("span", "cell"), u) for name, u in zip(self.variables, now.u, strict=True)},
        }

    def _longitudinal(self, now: Snapshot) -> Array:
        """The displacement X along the line, as `(span, node)`.

        It follows from X_s = T - Y_s^2 / 2, with a jump of -S0 at each inner support. While the
        cable is slack, a negative T stands for its spare length, spread evenly.
        """
        grid, hanging = now.problem.grid, 8 / 3 * self.depth**2
        slope = self.hanging_slope(grid.centres) + now.u[1]
        bend = np.gradient(slope, axis=-1) if grid.cells > 1 else 0.0
        shortening = (slope**2 + bend**2 / 12) / 2
        # Correct each span's integral of Y_s^2 / 2 to the value from which the tension was
        # computed, so that X meets the support at the far end of the line exactly.
        total = hanging + now.integrals[0] + now.integrals[1]
        shortening += (total - shortening @ grid.sizes)[:, None]
        within = spans.integrated(self.stretch(now) - shortening, now.problem)
        carried = within[:, -1] - (self.rest - hanging)
        return within + (np.cumsum(carried) - carried)[:, None]

    @formula
    def tally(self, so_far: Mapping[str, Any], step: Step) -> Mapping[str, Any]:
        return spans.tension_tally(so_far, step.now.place["c2"], step.dt)

    def summary(self, problem: Problem, result: "xr.Dataset") -> Mapping[str, Any]:
        figures, energy = spans.slack_figures(result), result.energy.values
        # The drift is measured against the energy above that at rest, which is all that the motion
        # has. A floor on it keeps round-off in a cable at rest from counting as drift.
        elastic, weight = self.rest**2 / 2, 16 / 3 * self.rest * self.depth**2
        above_rest = max(energy[0] - (elastic - weight), 1e-12 * (elastic + weight))
        drift = (energy - energy[0]) / above_rest
        if drift.max() > 0.01:
            warn(
                f"the energy above rest has grown by {100 * drift.max():.3g} %; "
                "use a higher order or a shorter step"
            )
        return figures | {"energy_drift": abs(drift).max()}


@register("cable")
class Cable(Scaled):
    """Coupled spans of a hanging cable that swing in their plane. Kaisara (2008), (2.13).

    The line is given in SI units. Time and results are scaled, and the summary has the scales.
    """

    depth = 1.0
    units = {
        "length": "m",
        "tension_scale": "N",
        "frequency_scale": "rad/s",
        "time_scale": "s",
        "vertical_scale": "m",
        "longitudinal_scale": "m",
    }

    span: float = option("The distance between supports, in m.", default=320.0, above=0)
    sag: float = option("The sag at rest, in m.", default=9.0, above=0)
    mass: float = option("The mass per length, in kg/m.", default=1.0, above=0)
    stiffness: float = option("The axial stiffness EA, in N.", default=2.156e7, above=0)
    gravity: float = option("In m/s^2. For none, there is 'taut-string'.", default=9.8, above=0)
    _own_force: Force | None = option(
        "Added to Y_tt, so upward and scaled. s or x runs from 0 to 1 in a span, and span from 1.",
        default=None,
        key="force",
    )

    def __attrs_post_init__(self) -> None:
        # The mirrored ghost cells at a support are wrong where a force acts there, and that makes
        # ADER's error four times as large. So a forced cable defaults to Runge-Kutta steps.
        if self._own_force:
            self.__dict__["defaults"] = {**self.defaults, "scheme": IN_STAGES}

    @functools.cached_property
    def statics(self) -> Statics:
        return Statics.of(self.span, self.sag, self.mass, self.stiffness, self.gravity)

    @property
    def rest(self) -> float:
        return self.statics.mu

    def source(self, u: State) -> tuple[Value, Value]:
        rising, nothing = super().source(u)
        if self._own_force is None:
            return rising, nothing
        return rising + self._own_force(u.t, u.x, u.x, u.span), nothing

    @formula
    def coefficients(self, now: Snapshot) -> Mapping[str, Value]:
        numbered = {"span": 1.0 + np.arange(self.spans)} if self._own_force else {}
        return {**super().coefficients(now), **numbered}

    def initial(self, problem: Problem) -> Array:
        self.check(problem)
        tension = self.statics.mu * self.statics.tension_scale
        warn_if_off_catenary(self.sag, self.span, self.mass * self.gravity, self.stiffness, tension)
        return problem.initial.cells(problem, [self.sag] * self.spans, metre=1 / self.sag)

    def summary(self, problem: Problem, result: "xr.Dataset") -> Mapping[str, Any]:
        statics = self.statics
        return {
            # An applied force changes the energy, so its drift would say nothing about the scheme.
            **(
                spans.slack_figures(result) if self._own_force else super().summary(problem, result)
            ),
            **attrs.asdict(statics),
            "time_scale": 1 / statics.frequency_scale,
            "vertical_scale": self.sag,
            "longitudinal_scale": self.sag * statics.epsilon,
        }

    def plot(self, result: "xr.Dataset", figure: "Figure") -> None:
        """Plot the scaled result in metres, newtons and seconds."""
        statics = self.statics

        def physical(scaled: "xr.Dataset") -> "xr.Dataset":
            distance = self.span * (scaled.span - 1 + scaled.node)
            return scaled.assign(
                vertical=(self.sag * scaled.vertical).assign_attrs(units="m"),
                tension=(statics.tension_scale * scaled.tension).assign_attrs(units="N"),
            ).assign_coords(distance=distance.assign_attrs(units="m"))

        def exact_at(seconds: float) -> "xr.Dataset | None":
            known = result.attrs.get("exact_at", lambda t: None)(seconds * statics.frequency_scale)
            return known and physical(known)

        times = result.time.values
        seconds = "time", times / statics.frequency_scale, {"units": "s"}
        shown = physical(result).assign_coords(time=seconds, scaled=("time", times))
        super().plot(shown.assign_attrs(exact_at=exact_at), figure)


@register("taut-string")
class TautString(Scaled):
    """The cable without gravity. Released in one mode, it moves as a Jacobi cn function."""

    depth = 0.0

    pretension: float = option("S0, the tension of the straight string.", default=1.0, above=0)

    @property
    def rest(self) -> float:
        return self.pretension

    def initial(self, problem: Problem) -> Array:
        self.check(problem)
        return problem.initial.cells(problem, [0.0] * self.spans, metre=1.0)

    def exact(self, problem: Problem) -> Callable[[Array, float], Sequence[Value]] | None:
        from scipy.special import ellipj

        if redefines(self, "flux", "source", "integrands", "coefficients", "stretch", "initial"):
            return problem.unsolved(f"{self.title()} changes the problem of the taut string")
        release = problem.initial
        if release != Release(loops=release.loops, amplitude=release.amplitude):
            return problem.unsolved("the string is not released from rest in one mode")
        a, k = release.each("amplitude", self.spans), np.pi * release.each("loops", self.spans)
        if np.ptp(k):
            return problem.unsolved("the spans start in different modes")
        # Y = a q(t) sin(k s), where q'' + k^2 (S0 + stiffening q^2) q = 0.
        stiffening = np.mean((k * a) ** 2) / 4
        omega = k[0, 0] * np.sqrt(self.pretension + stiffening)
        m = stiffening / (2 * (self.pretension + stiffening))

        def solution(s: Array, t: float) -> tuple[Array, Array]:
            sn, cn, dn, _ = ellipj(omega * (t - problem.start), m)
            return -a * omega * sn * dn * np.sin(k * s), a * k * cn * np.cos(k * s)

        return solution
