"""A wave of permanent form, by the stream-function method (Rienecker and Fenton 1981)."""

import functools
from typing import Any

import attrs
import numpy as np

from fluxlab import Array, InputError

MODES = 24
#: In wavelengths. Deeper water changes nothing, and would overflow the series.
DEEP = 2.0


@attrs.frozen
class SteadyWave:
    wave: Any

    @property
    def speed(self) -> float:
        return float(self.wave.c)

    def at(self, x: Array, t: float) -> tuple[Array, Array]:
        """The elevation and the surface potential, at x from the crest."""
        wave, points = self.wave, np.ravel(x)
        level, crest = wave.surface_elevation(points), wave.surface_elevation(0.0)
        # raschii leaves out the potential's uniform drift, which Bernoulli gives at the crest.
        p = wave.velocity(0.0, crest, all_points_wet=True)[0]
        drift = wave.c * p - p * p / 2 - wave.g * (crest - wave.depth)
        return level - wave.depth, wave.velocity_potential(points, level) + drift * t


@functools.cache
def steady_wave(height: float, depth: float, length: float, gravity: float) -> SteadyWave:
    import raschii

    depth = min(depth, DEEP * length)
    # The highest wave, as Fenton (1990) fitted it to the results of Williams (1981).
    r = length / depth
    highest = depth * np.polyval([0.0077829, 0.0095721, 0.141063, 0], r)
    highest /= np.polyval([0.0093407, 0.0317567, 0.078834, 1], r)
    advice = f"the highest wave of this length and depth is {highest:.4g} m; lower it"
    if height >= highest:
        raise InputError(f"initial.wave_height: {advice}")
    try:
        return SteadyWave(raschii.FentonWave(height, depth, length, N=MODES, g=gravity))
    except (raschii.RaschiiError, np.linalg.LinAlgError):
        raise InputError(f"initial.wave_height: no steady wave was found; {advice}") from None
