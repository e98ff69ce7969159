"""Amplitude and phase against the cells per wavelength, M (Guinot 2010, appendix B)."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from fluxlab.analysis.response import Response
from fluxlab.analysis.von_neumann import amplification
from fluxlab.calculus.series import derivative
from fluxlab.interfaces.values import Array

#: The complex factor for each M, and its phase angle, unwrapped from the longest waves.
Factors = Callable[[float, Array], tuple[Any, Array]]
MAX_MEASURED = 2048


def wave_basis(response: Response) -> tuple[Array, Array]:
    """The speeds of the model's waves, rising, over the fastest; and their eigenvectors."""
    model, state = response.model, response.state
    units = np.eye(len(state)).tolist()
    columns = [derivative(lambda v: model.flux(state.holding(v)), state, unit) for unit in units]
    speeds, vectors = np.linalg.eig(np.array(columns, dtype=float).T)
    order = np.argsort(speeds.real)
    return speeds.real[order] / response.fastest, vectors.real[:, order]


def linear_factors(response: Response, wave: int) -> Factors:
    vectors = wave_basis(response)[1]

    def factors(courant: float, cells: Array) -> tuple[Any, Array]:
        angles = np.union1d(2 * np.pi / cells, np.linspace(0, np.pi, 257))
        matrices = np.linalg.solve(vectors, amplification(response, courant, angles)[0] @ vectors)
        # Of the eigenvalues, a wave's own is the one nearest to what it does to itself.
        values, own = np.linalg.eigvals(matrices), matrices[:, wave, wave, None]
        factor = values[np.arange(len(angles)), abs(values - own).argmin(axis=1)]
        wanted = np.searchsorted(angles, 2 * np.pi / cells)
        return factor[wanted], np.unwrap(np.angle(factor))[wanted]

    return factors


def measured_factors(response: Response, wave: int) -> Factors:
    """From one real step on a single mode, of which the part that stays in that mode is taken."""
    speeds, vectors = wave_basis(response)
    state = np.array(list(response.state), dtype=float)[:, None, None]
    size = 1.0 if response.model.linear else 1e-3 * response.scale.max() or 1e-3

    def one(courant: float, cells: float) -> complex:
        ratio = Fraction(min(cells, MAX_MEASURED)).limit_denominator(16)
        j = np.arange(ratio.numerator * -(-(2 * response.reach + 1) // ratio.numerator))
        # Several phases, so that the result does not hang on where the crests fall in the cells.
        mode = np.exp(
            1j * (2 * np.pi * j / float(ratio) + np.linspace(0, np.pi, 9)[:-1, None] + 0.1)
        )
        after = response.step(state + size * vectors[:, wave, None, None] * mode.real, courant)
        strength = np.tensordot(np.linalg.inv(vectors)[wave], after - state, 1) / size
        return complex(2 * np.mean(strength * mode.conj()))

    def factors(courant: float, cells: Array) -> tuple[Any, Array]:
        factor = np.array([one(courant, m) if m <= MAX_MEASURED else np.nan for m in cells])
        exact = -2 * np.pi * courant * speeds[wave] / cells
        return factor, exact + np.angle(factor * np.exp(-1j * exact))

    return factors


def exact_factors(diffusion: float = 0.0, dispersion: float = 0.0) -> Factors:
    """Of C_t + u C_x = D C_xx - Omega C_xxx, given D / (u dx) and Omega / (u dx^2)."""

    def factors(courant: float, cells: Array) -> tuple[Any, Array]:
        angle = 2 * np.pi / cells
        phase = -courant * angle * (1 - dispersion * angle**2)
        return np.exp(-diffusion * courant * angle**2 + 1j * phase), phase

    return factors


def phase_speed(phase: Array, courant: float, cells: Array) -> Array:
    """The numerical speed over the true one."""
    return -cells * phase / (2 * np.pi * courant)


def cells_needed(
    cells: Array, factor: Any, phase: Array, courant: float, error: float, distance: float
) -> float | None:
    """The M from which a wave is within `error` of the truth after `distance` wavelengths."""
    steps, known = distance * cells / abs(courant), np.isfinite(phase)
    with np.errstate(all="ignore"):
        # The size of the logarithm's error bounds the error, and does not come round again.
        missed = np.expm1(
            steps * np.hypot(np.log(abs(factor)), phase + 2 * np.pi * courant / cells)
        )
    cells, missed = cells[known], missed[known]
    (coarse,) = np.nonzero(~(missed <= error))
    if not len(coarse):
        return float(cells[0])
    if (last := coarse[-1]) == len(cells) - 1:
        return None
    pair = [last + 1, last]
    logs = np.log(np.clip(np.log1p(missed[pair]), 1e-300, 1e300))
    return float(np.exp(np.interp(np.log(np.log1p(error)), logs, np.log(cells[pair]))))
