"""Amplification factors, and the Courant number up to which none exceeds 1."""

import functools
from typing import Any

import attrs
import numpy as np

from fluxlab.analysis.probes import Centred
from fluxlab.analysis.response import Response, stepped
from fluxlab.interfaces.scheme import Scheme
from fluxlab.interfaces.values import Array

#: The phase angles per cell that are searched. Weak instability hides among the long waves.
ANGLES = np.pi * np.linspace(0, 1, 161)[1:] ** 1.5
TOLERANCE = 1e-12
#: That of a nonlinear model, whose derivatives are differences.
ROUGH_TOLERANCE = 1e-8
#: A limit below this would only reflect the tolerance, and is reported as 0.
WEAK = 0.1
HIGHEST = 20


def amplification(response: Response, courant: Any, angles: Array) -> Any:
    """The matrices that a step applies to the modes exp(i angle j): `(courant, angle, n, n)`."""
    modes = np.exp(1j * np.outer(np.arange(-response.reach, response.reach + 1), angles))
    symbol = np.moveaxis(response.weights(np.atleast_1d(courant)) @ modes, -1, 1)
    count = len(response.state)
    times = functools.partial(np.matmul if count > 1 else np.multiply, symbol)
    return stepped(response.scheme.stepper.tableau(), np.eye(count), times)


def growth(responses: list[Response], courant: Any) -> Array:
    """The largest factor by which any mode grows in a step, for each Courant number."""
    radii = []
    for response in responses:
        matrices = np.nan_to_num(amplification(response, courant, ANGLES), nan=1e100)
        factors = np.linalg.eigvals(matrices) if matrices.shape[-1] > 1 else matrices[..., 0]
        radii.append(abs(factors).max(axis=(1, 2)))
    return np.max(radii, axis=0)


def cfl_limit(responses: list[Response]) -> float:
    """The largest Courant number up to which no mode grows."""
    tolerance = TOLERANCE if all(each.model.linear for each in responses) else ROUGH_TOLERANCE
    low, spacing = 0.0, 0.02
    while spacing > 1e-5 and low < HIGHEST:
        tried = low + spacing * np.arange(1, 61)
        (unstable,) = np.nonzero(growth(responses, tried) > 1 + tolerance)
        if len(unstable):
            low, spacing = low + spacing * unstable[0], spacing / 50
        else:
            low = tried[-1]
    return round(float(low), 4) if low >= WEAK else 0.0


@attrs.frozen(slots=False)
class Stability:
    """What is known of a scheme's stability for waves in both directions."""

    scheme: Scheme

    @functools.cached_property
    def _both_ways(self) -> list[Response]:
        return [Response.to_transport(self.scheme, c).with_linear_weights() for c in (1.0, -1.0)]

    @functools.cached_property
    def has_linear_form(self) -> bool:
        return self._both_ways[0].is_linear()

    @functools.cached_property
    def _linear(self) -> list[Response]:
        """Its linear form; or without one, the first-order scheme that it falls back to."""
        if self.has_linear_form:
            return self._both_ways
        return Stability(attrs.evolve(self.scheme, reconstruction=Centred()))._both_ways

    @functools.cached_property
    def limit(self) -> float:
        return cfl_limit(self._linear)

    def growth(self, courant: float) -> float:
        return float(growth(self._linear, courant)[0])

    def allows(self, courant: float) -> bool:
        """Whether a Courant number is within the limit. Cheaper than finding that."""
        tried = np.linspace(0, max(courant * (1 - 1e-4), WEAK), 13)[1:]
        return bool((growth(self._linear, tried) <= 1 + TOLERANCE).all())
