"""The Laplace problem under a periodic surface, by a conformal map, in N log N operations.

The water is the image of a flat strip under z = x + i y, with the surface the image of its top. In
the strip, harmonic functions are Fourier series (Dyachenko, Zakharov and Kuznetsov 1996).
"""

import numpy as np
from numpy.fft import irfft, rfft

from fluxlab import Array, RunError, Value

#: The conformal map has this many points for each grid point, because its points lie far apart on a
#: wave's crest.
OVERSAMPLING = 4
#: The iteration for the map stops when x changes by less than this share of the wave's height.
TOLERANCE = 1e-10
MAX_ITERATIONS = 200


def with_slope(spectrum: Value, k: Value, points: int) -> Array:
    """The values of a real Fourier series and of its derivative, as `(2, points)`.

    `spectrum` holds its coefficients at the wavenumbers `k`, and the points are evenly spaced.
    """
    return irfft([spectrum, 1j * k * spectrum], points, norm="forward")


class _Curve:
    """The trigonometric interpolant of periodic values, for cheap evaluation at any x.

    It is sampled on a much finer grid, and evaluated by cubic Hermite interpolation there.
    """

    def __init__(self, values: Array, length: float) -> None:
        spectrum, self.points = rfft(values, norm="forward"), 2 * OVERSAMPLING * len(values)
        if len(values) % 2 == 0:
            # The Nyquist coefficient stands for the wavenumbers +k and -k together. On the finer
            # grid these are distinct, so each gets half.
            spectrum[-1] /= 2
        self.spacing = length / self.points
        k = 2 * np.pi / length * np.arange(len(spectrum))
        f, self.slopes = with_slope(spectrum, k, self.points)
        self.cubics = _cubics(f, self.slopes, self.spacing)

    def __call__(self, x: Array) -> Array:
        position = x / self.spacing
        piece = np.floor(position)
        return _horner(self.cubics.take(piece.astype(int), axis=1, mode="wrap"), position - piece)


def _cubics(f: Array, slopes: Array, spacing: Array | float) -> Array:
    """The cubic Hermite interpolant on each interval of a period, as coefficients `(4, interval)`.

    The highest power comes first, and the variable runs from 0 to 1 across the interval.
    """
    f, slopes = np.append(f, f[0]), np.append(slopes, slopes[0])
    rise, first, last = f[1:] - f[:-1], slopes[:-1] * spacing, slopes[1:] * spacing
    return np.array([first + last - 2 * rise, 3 * rise - 2 * first - last, first, f[:-1]])


def _horner(c: Array, s: Array) -> Array:
    return ((c[0] * s + c[1]) * s + c[2]) * s + c[3]


def vertical_velocity(
    elevation: Array, potential: Array, length: float, depth: float, steepest: float
) -> Array:
    """The water's vertical velocity w at the surface, from the elevation and the potential there.

    All three are values at evenly spaced points of one period, which has this `length`.
    """
    if not np.isfinite(elevation + potential).all():
        return np.nan * elevation
    surface, points = _Curve(elevation, length), OVERSAMPLING * len(elevation)
    slope = float(abs(surface.slopes).max())
    if slope > steepest:
        raise RunError(
            f"the surface has steepened to a slope of {slope:.3g}, "
            f"past the {steepest:g} that it can represent"
        )
    if elevation.min() <= -depth:
        raise RunError("the surface has reached the bed")
    xi, k = length / points * np.arange(points), 2 * np.pi / length * np.arange(points // 2 + 1)

    # Along the top of the strip, x - xi is the harmonic conjugate of y, and y must equal the
    # elevation at x. Plain fixed-point iteration on these two conditions has imaginary eigenvalues
    # as large as the surface's slope. A two-step relaxation makes it converge on steep waves too.
    relaxation = 2 / (1 + np.hypot(1, slope))
    tolerance = TOLERANCE * np.ptp(elevation) + 1e-15 * length
    shift = previous = np.zeros(points)
    conjugate = np.zeros(len(k), complex)
    for iteration in range(MAX_ITERATIONS):
        y = rfft(surface(xi + shift), norm="forward")
        tanh = np.tanh(k * (depth + y[0].real))
        conjugate[1:] = -1j / tanh[1:]
        wanted = irfft(conjugate * y, points, norm="forward")
        if abs(wanted - shift).max() <= tolerance:
            break
        shift, previous = previous + (relaxation if iteration else 1) * (wanted - previous), shift
    else:
        raise RunError("the surface is too steep or too rough to be mapped")

    x, phi = xi + wanted, rfft(_Curve(potential, length)(xi + wanted), norm="forward")
    spectra = [1j * k * conjugate * y, 1j * k * y, 1j * k * phi, k * tanh * phi]
    x_xi, y_xi, along, across = irfft(spectra, points, norm="forward")
    x_xi += 1
    if x_xi.min() <= 0:
        raise RunError("the surface is too steep or too rough to be mapped")
    w = (y_xi * along + x_xi * across) / (x_xi**2 + y_xi**2)
    w, w_xi = with_slope(rfft(w, norm="forward"), k, points)

    # Interpolate w from the map's unevenly spaced points back to the points of the grid.
    x = np.append(x, x[0] + length)
    widths, nodes = np.diff(x), x[0] + (xi[::OVERSAMPLING] - x[0]) % length
    cubics = _cubics(w, w_xi / x_xi, widths)
    piece = np.minimum(np.searchsorted(x, nodes, side="right") - 1, points - 1)
    return _horner(cubics[:, piece], (nodes - x[piece]) / widths[piece])
