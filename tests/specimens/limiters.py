import numpy as np

from fluxlab import Limiter
from specimens.entries import broken, correct

SLOPE = Limiter, "slope"


@correct(*SLOPE)
def van_leer_with_a_guard(a, b):
    return (abs(a) * b + a * abs(b)) / (abs(a) + abs(b) + 1e-6)


@correct(*SLOPE)
def van_albada(a, b, eps=1e-12):
    """Van Albada, van Leer and Roberts (1982), which keeps a slope at most extrema."""
    return (a * (b * b + eps) + b * (a * a + eps)) / (a * a + b * b + 2 * eps)


@correct(*SLOPE)
def ospre(a, b):
    """Waterson and Deconinck (1995)."""
    r = a / np.where(b == 0, 1e-30, b)
    return b * np.where(r > 0, 1.5 * (r * r + r) / (r * r + r + 1), 0.0)


@correct(*SLOPE)
def sweby(a, b, beta=1.5):
    s = np.sign(b)
    return s * np.maximum(
        0, np.maximum(np.minimum(beta * s * a, s * b), np.minimum(s * a, beta * s * b))
    )


@broken("slope is not finite", *SLOPE)
def van_albada_unguarded(a, b):
    r = a / b
    return b * np.where(r > 0, r * (r + 1) / (1 + r * r), 0.0)


@broken("slope is not finite", *SLOPE)
def van_albada_whose_squares_underflow(a, b):
    return np.where(np.sign(a) * np.sign(b) > 0, a * b * (a + b) / (a * a + b * b), 0.0)


@broken("TVD region", *SLOPE)
def no_limiter(a, b):
    return (a + b) / 2


@broken("TVD region", *SLOPE)
def minmod_blind_to_sign(a, b):
    return np.where(abs(a) < abs(b), a, b)


@broken("TVD region", *SLOPE)
def mc_a_little_too_steep(a, b):
    return (
        (np.sign(a) + np.sign(b))
        / 2
        * np.minimum(abs(a + b) / 2, 2.01 * np.minimum(abs(a), abs(b)))
    )


@broken("equal differences", *SLOPE)
def van_leer_without_its_two(a, b):
    return np.where(a * b > 0, a * b / (a + b), 0.0)


@broken("equal differences", *SLOPE)
def minmod_for_rising_data_only(a, b):
    return np.maximum(0.0, np.minimum(a, b))
