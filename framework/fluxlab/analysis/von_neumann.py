"""Amplification factors, and the Courant number up to which none exceeds 1."""

import functools
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from fluxlab.analysis.linearisation import linear_form
from fluxlab.analysis.model_problems import AdvectionDiffusion
from fluxlab.analysis.response import ModelBoundError, Response
from fluxlab.basics.values import Array
from fluxlab.discretisation.choice import Centred
from fluxlab.interfaces.flux import reads_cells
from fluxlab.interfaces.scheme import Scheme
from fluxlab.stepping.stability import around_limit, spectral_radii

#: The phase angles per cell that are searched. Weak instability hides among the long waves.
ANGLES = np.pi * np.linspace(0, 1, 161)[1:] ** 1.5
TOLERANCE = 1e-12
#: That of a nonlinear model, whose derivatives are differences.
ROUGH_TOLERANCE = 1e-8
#: A limit below this would only reflect the tolerance, and is reported as 0.
WEAK = 0.1
#: A scheme that is stable up to here is taken to be so at any step.
HIGHEST = 1e4


def amplification(response: Response, courant: Any, angles: Array) -> Any:
    """The matrices that a step applies to the modes exp(i angle j): `(courant, angle, n, n)`.

    Under a multistep method the rows of the state are followed by those of its memory.
    """
    with np.errstate(all="ignore"):
        return response.stepping.matrix(*response.symbols(np.atleast_1d(courant), angles))


def growth(responses: list[Response], courant: Any) -> Array:
    """The largest factor by which any mode grows in a step, for each Courant number."""
    return np.max(
        [spectral_radii(amplification(each, courant, ANGLES)) for each in responses], axis=0
    )


def grows(responses: list[Response], courant: Array, tolerance: float = TOLERANCE) -> Any:
    """Whether any mode grows by more than rounding, which is in proportion to a long step."""
    return growth(responses, courant) > 1 + tolerance * np.maximum(courant, 1)


def cfl_limit(responses: list[Response]) -> float:
    """The largest Courant number up to which no mode grows. It may be infinite."""
    is_exact = all(each.model.linear for each in responses)
    tolerance = TOLERANCE if is_exact else ROUGH_TOLERANCE
    # Diffusion and dispersion may allow only a small share of the step that the waves do.
    unit = min(each.speed / (each.fastest + 2 * each.diffusive_speed) for each in responses)
    low, high = 0.0, np.inf
    ladders = [
        *(0.02 * unit * np.arange(1, 121).reshape(2, -1)),
        np.geomspace(2.5 * unit, HIGHEST, 80),
    ]
    while high - low > 1e-5 * unit and (ladders or high < np.inf):
        tried = ladders.pop(0) if high == np.inf else np.linspace(low, high, 51)[1:-1]
        low, high = around_limit(lambda cfl: grows(responses, cfl, tolerance), tried, low, high)
    if high == np.inf:
        return np.inf
    # A weak instability crosses the rougher tolerance later, and is known by how slowly it does.
    weak = WEAK * unit
    is_weak = (
        not is_exact and low < 4 * weak and growth(responses, 1.1 * low)[0] < 1 + 10 * tolerance
    )
    # A little diffusion does cure it, for short steps.
    if (low < weak or is_weak) and not any(each.stencils.diffusion for each in responses):
        return 0.0
    return round(float(low), 4 - int(np.log10(unit)))


@attrs.frozen(slots=False)
class Stability:
    """What is known of a scheme's stability for waves in both directions."""

    scheme: Scheme

    @staticmethod
    def of(scheme: Scheme) -> "Stability":
        """The same object for equal schemes, since every grid of a study asks the same."""
        try:
            return _remembered(scheme)
        except TypeError:  # An option may be a list or an array.
            return Stability(scheme)

    @functools.cached_property
    def _forms(self) -> list[Response]:
        """Its linear form for each direction, or nothing."""
        forms = []
        for speed in (1.0, -1.0):
            try:
                form = linear_form(Response.to_transport(self.scheme, speed))
            except ModelBoundError:
                if reads_cells(self.scheme.flux):  # It may be for waves of one direction.
                    continue
                return []
            if form is None:
                return []
            forms.append(form)
        return forms

    @property
    def has_linear_form(self) -> bool:
        return bool(self._forms)

    @functools.cached_property
    def _judged(self) -> list[Response]:
        """Its linear form; or without one, the first-order scheme that it falls back to."""
        return self._forms or Stability(attrs.evolve(self.scheme, reconstruction=Centred()))._forms

    @functools.cached_property
    def limit(self) -> float | None:
        """None where even the first-order scheme has no linear form."""
        return cfl_limit(self._judged) if self._judged else None

    def growth(self, courant: float) -> float:
        return float(growth(self._judged, courant)[0])

    def growth_with(
        self, terms: AdvectionDiffusion, periodic: bool, turns: Sequence[complex] = ()
    ) -> float:
        """In a step of 1 on unit cells. The sign of the dispersion is taken to be the kinder.

        `turns` are a system's complex diffusivities, in units of that of the `terms`.
        """
        factors = []
        for form in self._judged:
            way = form.model.speeds(form.state)[1]
            response = form.with_terms(attrs.evolve(terms, speed=way * terms.speed), periodic)
            explicit, stiff = response.symbols(np.array([response.speed]), ANGLES)
            diffusion = terms.diffusion * response.stencils.symbols(ANGLES)[0]
            stiff = stiff + np.outer(np.array([1, *turns]) - 1, diffusion)[..., None, None]
            factors.append(
                float(spectral_radii(response.stepping.matrix(explicit + 0 * stiff, stiff)).max())
            )
        return (min if terms.dispersion else max)(factors, default=1.0)

    @functools.cached_property
    def spares_the_sawtooth(self) -> bool:
        """Whether a wave of two cells is known not to decay, as under central differences."""
        steps = [amplification(each, 0.3, np.array([np.pi])) for each in self._judged]
        return any(abs(np.linalg.eigvals(each)).max() > 1 - 1e-6 for each in steps)

    def allows(self, courant: float) -> bool:
        """Whether no mode is known to grow up to a Courant number. Cheaper than the limit."""
        tried = np.linspace(0, max(courant * (1 - 1e-4), WEAK), 13)[1:]
        return not self._judged or not grows(self._judged, tried).any()


_remembered = functools.lru_cache(maxsize=256)(Stability)
