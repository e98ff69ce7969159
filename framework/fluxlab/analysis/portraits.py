"""Amplitude and phase against the cells per wavelength, M (Guinot 2010, appendix B)."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from fluxlab.analysis.response import Response
from fluxlab.basics.values import Array
from fluxlab.calculus.series import derivative
from fluxlab.stepping.requests import Part

#: The complex factors as `(root, M)`, and their phase angles, unwrapped from the longest waves.
#: The first root is the physical one.
Factors = Callable[[float, Array], tuple[Any, Array]]
MAX_MEASURED = 2048


def wave_basis(response: Response) -> tuple[Array, Array]:
    """The speeds of the model's waves, rising, over the fastest; and their eigenvectors."""
    model, state = response.model, response.state
    units = np.eye(len(state)).tolist()
    columns = [derivative(lambda v: model.flux(state.holding(v)), state, unit) for unit in units]
    speeds, vectors = np.linalg.eig(np.array(columns, dtype=float).T)
    order = np.argsort(speeds.real)
    return speeds.real[order] / response.speed, vectors.real[:, order]


def linear_factors(response: Response, wave: int) -> Factors:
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
        phases = np.vstack([np.unwrap(np.angle(roots[0])), _turn(roots[1:])])
        return roots[:, wanted], phases[:, wanted]

    return factors


def _own_eigenvalue(matrices: Any, wave: int) -> Any:
    """Of the eigenvalues, a wave's own is the one nearest to what it does to itself."""
    values, own = np.linalg.eigvals(matrices), matrices[:, wave, wave, None]
    return values[np.arange(len(values)), abs(values - own).argmin(axis=1)]


def _turn(parasitic: Any) -> Array:
    """The phase of a parasitic root, without the change of sign that it may make at each step."""
    return np.angle(np.where(parasitic.real < 0, -parasitic, parasitic))


def measured_factors(response: Response, wave: int) -> Factors:
    """From one real step on a single mode, of which the part that stays in that mode is taken.

    Where a step needs a past or a solve, L is measured so, and the stepper is applied to that
    (Pirozzoli 2006).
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
        # Several phases, so that the result does not hang on where the crests fall in the cells.
        mode = np.exp(
            1j * (2 * np.pi * j / float(ratio) + np.linspace(0, np.pi, 9)[:-1, None] + 0.1)
        )
        u = state + size * vectors[:, wave, None, None] * mode.real
        after = response.change(u, courant, part) if part else response.step(u, courant) - state
        strength = np.tensordot(np.linalg.inv(vectors)[wave], after, 1) / size
        return complex(2 * np.mean(strength * mode.conj()))

    def factors(courant: float, cells: Array) -> tuple[Any, Array]:
        def of(part: Part | None) -> Any:
            return np.array([one(courant, m, part) for m in cells])

        is_stepped = stepping.is_explicit_runge_kutta
        roots = of(None)[None] if is_stepped else stepping.roots(of("explicit"), of("stiff"))
        # A step that is solved for turns a wave by less than half a circle, however long it is.
        exact = 0.0 if stepping.a.diagonal().any() else -2 * np.pi * courant * speeds[wave] / cells
        phase = exact + np.angle(roots[0] * np.exp(-1j * exact))
        return roots, np.vstack([phase, _turn(roots[1:])])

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
        return float(cells[0]) if len(cells) else None
    if (last := coarse[-1]) == len(cells) - 1:
        return None
    pair = [last + 1, last]
    logs = np.log(np.clip(np.log1p(missed[pair]), 1e-300, 1e300))
    return float(np.exp(np.interp(np.log(np.log1p(error)), logs, np.log(cells[pair]))))
