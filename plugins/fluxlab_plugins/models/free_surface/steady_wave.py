"""A wave of permanent form, by the stream-function method (Rienecker and Fenton 1981)."""

import contextlib
import functools
from typing import Any

import attrs
import numpy as np

from fluxlab import Array, InputError

#: Each pair is a number of Fourier modes and a relaxation factor for Newton's method. They are
#: tried in order until one fits, since long or high waves need more modes.
FITS = ((24, 0.5), (48, 1.0), (96, 1.0))
#: A wave serves as an exact solution if its `misfit` is at most `EXACT`, and as initial data if it
#: is at most `USABLE`.
EXACT, USABLE = 1e-4, 2e-2
#: The depth is capped at this many wavelengths. Deeper water does not change the wave, and would
#: make the hyperbolic functions of its series overflow.
DEEP = 2.0


@attrs.frozen
class SteadyWave:
    """A steady wave as the library raschii has fitted it."""

    wave: Any

    @property
    def speed(self) -> float:
        return float(self.wave.c)

    @functools.cached_property
    def misfit(self) -> float:
        """How far the fit is from a steady wave with one crest, as a share of the wave's height.

        The fit meets Bernoulli's condition only at its collocation points, so that is checked
        between them. It may also have converged to a wave with several crests.
        """
        wave, x = self.wave, np.linspace(0, self.wave.length / 2, 401)
        level = wave.surface_elevation(x)
        u, w = wave.velocity(x, level, all_points_wet=True).T
        head = level + ((u - wave.c) ** 2 + w**2) / (2 * wave.g)
        second_crest = level - np.minimum.accumulate(level)
        round_off = 1e-13 * wave.depth
        return float(max(np.ptp(head), second_crest.max()) / (wave.height + round_off / EXACT))

    def at(self, x: Array, t: float) -> tuple[Array, Array]:
        """The elevation and the surface potential at time t, at the distance x from the crest."""
        wave, points = self.wave, np.ravel(x)
        level, crest = wave.surface_elevation(points), wave.surface_elevation(0.0)
        # The potential also grows uniformly in time, which raschii leaves out. Bernoulli's equation
        # at the crest gives the rate.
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
    if height >= highest:
        raise InputError(
            "initial.wave_height: "
            f"the highest wave of this length and depth is {highest:.4g} m; lower it"
        )
    found = []
    for modes, relax in FITS:
        with (
            contextlib.suppress(raschii.RaschiiError, np.linalg.LinAlgError, OverflowError),
            np.errstate(all="ignore"),
        ):
            fit = raschii.FentonWave(height, depth, length, N=modes, g=gravity, relax=relax)
            found.append(SteadyWave(fit))
            if found[-1].misfit <= EXACT:
                break
    if usable := [wave for wave in found if wave.misfit <= USABLE]:
        return min(usable, key=lambda wave: wave.misfit)
    raise InputError(
        f"initial.wave_height: no steady wave of one crest was found at {height / highest:.0%} of "
        f"the highest, and {r:.3g} depths long; lower it, or shorten it with initial.waves"
    )
