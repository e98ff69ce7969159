"""Amplification factors, and the Courant number up to which none exceeds 1 in modulus."""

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

#: The phase angles per cell at which growth is looked for. They are denser near 0, because a weak
#: instability shows only in long waves.
ANGLES = np.pi * np.linspace(0, 1, 161)[1:] ** 1.5
#: How far the modulus of an amplification factor may exceed 1 through rounding alone.
TOLERANCE = 1e-12
#: The tolerance on a nonlinear model, whose stencil weights come from finite differences.
ROUGH_TOLERANCE = 1e-8
#: A stability limit below this Courant number is an effect of the tolerance on a weakly unstable
#: scheme, and is reported as 0.
WEAK = 0.1
#: A scheme that is stable up to this Courant number is taken to be unconditionally stable.
HIGHEST = 1e4


def amplification(response: Response, courant: Any, angles: Array) -> Any:
    """The amplification matrices of the modes exp(i angle j), as `(courant, angle, n, n)`.

    Under a multistep method, n counts the variables of the state and then those of each state or
    slope that the stepper remembers.
    """
    with np.errstate(all="ignore"):
        return response.stepping.matrix(*response.symbols(np.atleast_1d(courant), angles))


def growth(responses: list[Response], courant: Any) -> Array:
    """The largest factor by which any mode grows in a step, for each Courant number."""
    radii = [spectral_radii(amplification(each, courant, ANGLES)) for each in responses]
    return np.max(radii, axis=0)


def grows(responses: list[Response], courant: Array, tolerance: float = TOLERANCE) -> Any:
    """For each Courant number, whether any mode grows by more than rounding can explain.

    Above a Courant number of 1, the allowance for rounding rises in proportion to the step.
    """
    return growth(responses, courant) > 1 + tolerance * np.maximum(courant, 1)


def cfl_limit(responses: list[Response]) -> float:
    """The largest Courant number up to which no mode grows. It may be infinite."""
    is_exact = all(each.model.linear for each in responses)
    tolerance = TOLERANCE if is_exact else ROUGH_TOLERANCE
    # Diffusion and dispersion may allow only a small fraction of the step that the waves allow, so
    # the Courant numbers of the search are scaled by an estimate of that fraction.
    unit = min(each.speed / (each.fastest + 2 * each.diffusive_speed) for each in responses)
    low, high = 0.0, np.inf
    evenly = 0.02 * unit * np.arange(1, 121).reshape(2, -1)
    ladders = [*evenly, np.geomspace(2.5 * unit, HIGHEST, 80)]
    while high - low > 1e-5 * unit and (ladders or high < np.inf):
        tried = ladders.pop(0) if high == np.inf else np.linspace(low, high, 51)[1:-1]
        low, high = around_limit(lambda cfl: grows(responses, cfl, tolerance), tried, low, high)
    if high == np.inf:
        return np.inf
    # With the looser tolerance, a weak instability is first seen at a higher Courant number. It
    # differs from a true limit in that the growth is still tiny 10 % further on.
    weak = WEAK * unit
    is_low = not is_exact and low < 4 * weak
    is_weak = is_low and growth(responses, 1.1 * low)[0] < 1 + 10 * tolerance
    # Physical diffusion does stabilise a weakly unstable scheme at short steps, so with diffusion
    # even a small limit is real.
    if (low < weak or is_weak) and not any(each.stencils.diffusion for each in responses):
        return 0.0
    return round(float(low), 4 - int(np.log10(unit)))


@attrs.frozen(slots=False)
class Stability:
    """The von Neumann stability of a scheme on advection, for waves in both directions."""

    scheme: Scheme

    @staticmethod
    def of(scheme: Scheme) -> "Stability":
        """A cached instance, so that runs of one scheme on many grids share one analysis."""
        try:
            return _remembered(scheme)
        except TypeError:  # A scheme with a list or an array as an option cannot be hashed.
            return Stability(scheme)

    @functools.cached_property
    def _forms(self) -> list[Response]:
        """The scheme's linear form for each direction of advection; empty if it has none."""
        forms = []
        for speed in (1.0, -1.0):
            try:
                form = linear_form(Response.to_transport(self.scheme, speed))
            except ModelBoundError:
                if reads_cells(self.scheme.flux):
                    # A finite difference flux may be written for waves of one direction only.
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
        """The linear schemes whose stability is tested.

        They are the scheme's own linear forms. If it has none, as with a limiter, they are those of
        the first-order scheme with the same flux and stepper.
        """
        return self._forms or Stability(attrs.evolve(self.scheme, reconstruction=Centred()))._forms

    @functools.cached_property
    def limit(self) -> float | None:
        """The CFL limit, or None if even the first-order scheme has no linear form."""
        return cfl_limit(self._judged) if self._judged else None

    def growth(self, courant: float) -> float:
        return float(growth(self._judged, courant)[0])

    def growth_with(
        self, terms: AdvectionDiffusion, periodic: bool, diffusivities: Sequence[complex] = ()
    ) -> float:
        """The largest factor by which a mode grows in one step with diffusion and dispersion.

        With dt = dx = 1, the coefficients of `terms` are the Courant, diffusion and dispersion
        numbers. With dispersion, the more stable of the two directions of advection counts.
        `diffusivities` holds the complex eigenvalues of a system's diffusion matrix, as multiples
        of `terms.diffusion`; each of them is tried too.
        """
        factors = []
        for form in self._judged:
            way = form.model.speeds(form.state)[1]
            response = form.with_terms(attrs.evolve(terms, speed=way * terms.speed), periodic)
            explicit, stiff = response.symbols(np.array([response.speed]), ANGLES)
            diffusion = terms.diffusion * response.stencils.symbols(ANGLES)[0]
            stiff = stiff + np.outer(np.array([1, *diffusivities]) - 1, diffusion)[..., None, None]
            matrices = response.stepping.matrix(explicit + 0 * stiff, stiff)
            factors.append(float(spectral_radii(matrices).max()))
        return (min if terms.dispersion else max)(factors, default=1.0)

    @functools.cached_property
    def spares_the_sawtooth(self) -> bool:
        """Whether a wave of two cells is known not to decay, as under central differences."""
        steps = [amplification(each, 0.3, np.array([np.pi])) for each in self._judged]
        return any(abs(np.linalg.eigvals(each)).max() > 1 - 1e-6 for each in steps)

    def allows(self, courant: float) -> bool:
        """Whether no mode is known to grow at any Courant number up to this one.

        This is cheaper than finding the limit.
        """
        tried = np.linspace(0, max(courant * (1 - 1e-4), WEAK), 13)[1:]
        return not self._judged or not grows(self._judged, tried).any()


_remembered = functools.lru_cache(maxsize=256)(Stability)
