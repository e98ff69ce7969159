"""Amplitude and phase portraits of a scheme (Guinot 2010, appendix B).

A portrait shows what one step does to a sine wave, against the number M of cells per wavelength.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from fluxlab.analysis.response import Response
from fluxlab.basics.values import Array
from fluxlab.calculus.series import jacobian
from fluxlab.stepping.requests import Part

#: A function of the Courant number and the values of M. It returns the complex amplification
#: factors and their phase angles, both as `(root, M)`. The first root is the physical one, and its
#: phase is continuous from the longest waves on.
Factors = Callable[[float, Array], tuple[Any, Array]]
#: The longest wave, in cells, on which a real step is taken to measure its factor.
MAX_MEASURED = 2048


def wave_basis(response: Response) -> tuple[Array, Array]:
    """The eigenvalues of the flux's Jacobian in rising order, and its eigenvectors as columns.

    The eigenvalues are divided by the speed that defines the Courant number.
    """
    model, state = response.model, response.state
    columns = jacobian(lambda v: model.flux(state.holding(v)), state)
    speeds, vectors = np.linalg.eig(np.array(columns, dtype=float).T)
    order = np.argsort(speeds.real)
    return speeds.real[order] / response.speed, vectors.real[:, order]


def linear_factors(response: Response, wave: int) -> Factors:
    """The amplification factors of one of the model's waves, from a linear scheme's symbol."""
    vectors = wave_basis(response)[1]

    def factors(courant: float, cells: Array) -> tuple[Any, Array]:
        angles = np.union1d(2 * np.pi / cells, np.linspace(0, np.pi, 257))
        symbols = response.symbols(np.array([courant]), angles)
        explicit, stiff = (np.linalg.solve(vectors, each[0] @ vectors) for each in symbols)
        if len(response.stepping.v) == 1:
            roots = _own_eigenvalue(response.stepping.matrix(explicit, stiff), wave)[None]
        else:
            whole, stiff = _own_eigenvalue(explicit + stiff, wave), stiff[:, wave, wave]
            roots = response.stepping.roots(whole - stiff, stiff)
        wanted = np.searchsorted(angles, 2 * np.pi / cells)
        phases = np.vstack([np.unwrap(np.angle(roots[0])), _parasitic_phase(roots[1:])])
        return roots[:, wanted], phases[:, wanted]

    return factors


def _own_eigenvalue(matrices: Any, wave: int) -> Any:
    """For each matrix, the eigenvalue that belongs to one wave.

    The matrices are in the basis of the waves, so it is the one nearest to that wave's diagonal
    entry.
    """
    values, own = np.linalg.eigvals(matrices), matrices[:, wave, wave, None]
    return values[np.arange(len(values)), abs(values - own).argmin(axis=1)]


def _parasitic_phase(parasitic: Any) -> Array:
    """The phase of a parasitic root, without the change of sign that it may make at each step."""
    return np.angle(np.where(parasitic.real < 0, -parasitic, parasitic))


def measured_factors(response: Response, wave: int) -> Factors:
    """The amplification factors of one of the model's waves, measured on sine waves.

    One real step is taken on a single Fourier mode, and the result is projected on that mode. For a
    stepper that is not an explicit Runge-Kutta method, the symbol of L is measured in this way, and
    the stepper's roots are computed from it (Pirozzoli 2006).
    """
    stepping = response.stepping
    speeds, vectors = wave_basis(response)
    state = response.values[:, None, None]
    size = 1.0 if response.model.linear else 1e-3 * response.scale.max() or 1e-3

    def one(courant: float, cells: float, part: Part | None) -> complex:
        if cells > MAX_MEASURED:
            return np.nan
        ratio = Fraction(cells).limit_denominator(16)
        j = np.arange(ratio.numerator * -(-(2 * response.reach + 1) // ratio.numerator))
        # Eight shifts of the wave are averaged, so that the result does not depend on where its
        # crests fall in the cells.
        phases = np.linspace(0, np.pi, 9)[:-1, None]
        mode = np.exp(1j * (2 * np.pi * j / float(ratio) + phases + 0.1))
        u = state + size * vectors[:, wave, None, None] * mode.real
        after = response.change(u, courant, part) if part else response.step(u, courant) - state
        strength = np.tensordot(np.linalg.inv(vectors)[wave], after, 1) / size
        return complex(2 * np.mean(strength * mode.conj()))

    def factors(courant: float, cells: Array) -> tuple[Any, Array]:
        def of(part: Part | None) -> Any:
            return np.array([one(courant, m, part) for m in cells])

        is_stepped = stepping.is_explicit_runge_kutta
        roots = of(None)[None] if is_stepped else stepping.roots(of("explicit"), of("stiff"))
        # The phase is known only up to 2 pi, so the value nearest to the exact phase is taken. An
        # implicit step shifts the phase by less than pi however long it is, so there the value
        # nearest to 0 is taken.
        exact = 0.0 if stepping.a.diagonal().any() else -2 * np.pi * courant * speeds[wave] / cells
        phase = exact + np.angle(roots[0] * np.exp(-1j * exact))
        return roots, np.vstack([phase, _parasitic_phase(roots[1:])])

    return factors


def phase_speed(phase: Array, courant: float, cells: Array) -> Array:
    """The ratio of the numerical phase speed to the exact one."""
    return -cells * phase / (2 * np.pi * courant)


def cells_needed(
    cells: Array, factor: Any, phase: Array, courant: float, error: float, distance: float
) -> float | None:
    """The fewest cells per wavelength that keep a wave within `error` of the exact one.

    The wave travels `distance` wavelengths. The answer is interpolated between the values of
    `cells`. It is the smallest of them if that is enough, and None if the largest is too few.
    """
    steps, known = distance * cells / abs(courant), np.isfinite(phase)
    with np.errstate(all="ignore"):
        # If d is the error in the logarithm of the wave's complex amplitude, exp(|d|) - 1 bounds
        # the relative error. Unlike that error, it does not vanish when the wave lags by a whole
        # wavelength.
        per_step = np.hypot(np.log(abs(factor)), phase + 2 * np.pi * courant / cells)
        missed = np.expm1(steps * per_step)
    cells, missed = cells[known], missed[known]
    (coarse,) = np.nonzero(~(missed <= error))
    if not len(coarse):
        return float(cells[0]) if len(cells) else None
    if (last := coarse[-1]) == len(cells) - 1:
        return None
    pair = [last + 1, last]
    logs = np.log(np.clip(np.log1p(missed[pair]), 1e-300, 1e300))
    return float(np.exp(np.interp(np.log(np.log1p(error)), logs, np.log(cells[pair]))))
