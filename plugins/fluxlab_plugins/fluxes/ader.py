"""One-step fluxes: the solution at a face is expanded in time, and its flux averaged."""

import functools
from collections.abc import Callable, Sequence
from typing import Literal

import attrs
import numpy as np

from fluxlab import (
    FluxScheme,
    InputError,
    Model,
    Series,
    State,
    Value,
    Vector,
    derivative,
    dot,
    evaluated,
    evolve,
    gauss,
    option,
    register,
    term,
)
from fluxlab_plugins.fluxes.godunov import Godunov
from fluxlab_plugins.fluxes.upwind import Upwind

#: A wave slower than this share of the fastest counts as sonic, which is to say as standing still.
SONIC = 1e-9


@attrs.frozen(slots=False, kw_only=True)
class OverRiemannSolver(FluxScheme):
    """The base of one-step fluxes that call an ordinary two-state flux, the option `riemann`."""

    riemann: FluxScheme = option("The flux between two constant states.", default=Upwind())

    @property
    def uses_fastest(self) -> bool:  # type: ignore[override]
        return self.riemann.uses_fastest

    @property
    def symmetric(self) -> bool:  # type: ignore[override]
        return self.riemann.symmetric

    def adapt(self, model: Model) -> FluxScheme:
        riemann = self.riemann.adapt(model)
        if self.riemann.gives("averaged") or not riemann.gives("flux"):
            raise InputError(
                f"riemann must be a plain flux such as 'upwind', not {self.riemann.title()}"
            )
        return attrs.evolve(self, riemann=riemann)

    def between(self, model: Model, left: State, right: State) -> Vector:
        return Vector(self.riemann.flux(model, left, right))


def at_time(u: State, tau: float, order: int) -> State:
    """The state at the face after the share `tau` of the step, from its Taylor series."""
    return u.map(lambda series: evaluated(series, 0.0, tau, order))


def admissible(model: Model, u: State, otherwise: State) -> State:
    """`u` where all the model's positive quantities are above 0, and `otherwise` elsewhere."""
    positive = [quantity > 0 for quantity in model.positive(u).values()]
    if not positive:
        return u
    chosen: Value = np.where(functools.reduce(np.logical_and, positive), u, otherwise)
    return chosen


@register("ader")
class Ader(OverRiemannSolver):
    """The generalised Riemann problem, solved to the order of the reconstruction.

    The leading state comes from a Riemann problem, its derivatives in space from linear Riemann
    problems about it, and those in time from the Cauchy-Kovalevskaya procedure. Toro and Titarev
    (2002); Kaisara (2008), equations (4.16) to (4.24).
    """

    expansion: Literal["state", "flux"] = option("What is expanded in time.", default="state")

    def averaged(
        self, model: Model, left: State, right: State, dt: Value, dx: Value, order: int
    ) -> Vector:
        leading = self.between(model, left.map(term), right.map(term))
        if order == 1:
            return leading
        u = evolve(model, self._at_face(model, left, right, order), dt, dx)
        change = self._mean_change(model, u, order)
        if model.dries and model.has_term("source"):
            change = np.where(_lasts(model, u, order), change, 0.0)
        return leading + change

    def _mean_change(self, model: Model, u: State, order: int) -> Value:
        """The mean of the flux over the step, minus the flux at the start of the step."""
        if self.expansion == "flux":
            flux = model.flux(u)
            terms = [Vector(term(f, 0, k) for f in flux) for k in range(1, order)]
            return dot([1 / (k + 1) for k in range(1, order)], terms)
        start = u.map(term)
        nodes, weights = gauss((order + 1) // 2)
        states = [admissible(model, at_time(u, tau, order), start) for tau in nodes]
        first = model.flux(start)
        return dot(weights, [model.flux(each) - first for each in states])

    def _at_face(self, model: Model, left: State, right: State, order: int) -> State:
        """The Godunov state and its derivatives, as series in space."""
        a, b = left.map(term), right.map(term)
        mean = (a + b) / 2
        if isinstance(self.riemann, Godunov) and model.gives("riemann"):
            state = model.riemann(a, b)
        else:
            state = admissible(model, mean.holding(_linear_riemann(model, mean)(a, b)), mean)
        solve = _linear_riemann(model, state)
        sides = [[Vector(term(v, i) for v in u) for u in (left, right)] for i in range(1, order)]
        series = map(Series.in_space, zip(state, *(solve(*pair) for pair in sides), strict=True))
        # A field may jump at the face, so the fields and the position are taken from the upwind
        # side.
        forward = sum(model.speeds(state)) >= 0
        names = ("xy"[model.sweep_axis], *model.fields())
        own = {n: np.where(forward, left.place[n], right.place[n]) for n in names}
        return left.holding(series, **own)


def _lasts(model: Model, u: State, order: int) -> Value:
    """Whether the Taylor series in time can be trusted over the whole step.

    It is valid only until the state runs dry, so each positive quantity, such as a depth, must
    change by less than its own size.
    """
    before, after = (model.positive(at_time(u, tau, order)).values() for tau in (0.0, 1.0))
    near = [abs(b - a) < a for a, b in zip(before, after, strict=True)]
    return functools.reduce(np.logical_and, near, True)


def _directions(speeds: Sequence[Value]) -> Vector:
    """The sign of each wave speed.

    A sonic wave gets 0, since round-off would otherwise choose the side that it comes from.
    """
    still = SONIC * functools.reduce(np.maximum, map(abs, speeds))
    return Vector(np.where(abs(speed) > still, np.sign(speed), 0.0) for speed in speeds)


def _linear_riemann(model: Model, u: State) -> Callable[[Vector, Vector], Vector]:
    """A function from two sides to the state at the face, for the equation linearised about `u`.

    It is exact if the model has eigenvectors, and otherwise gives the HLL state.
    """
    if model.has_waves:
        waves = model.waves(u)
        signs = _directions(waves.speeds)
        return lambda a, b: (a + b - waves.join(signs * waves.split(b - a))) / 2
    slowest, fastest = model.speeds(u)

    def two_waves(a: Value, b: Value) -> Value:
        jump = Vector(derivative(lambda v: model.flux(u.holding(v)), u, b - a))
        between = (fastest * b - slowest * a - jump) / (fastest - slowest)
        return np.where(slowest >= 0, a, np.where(fastest <= 0, b, between))

    return two_waves
