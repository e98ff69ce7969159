"""Exact solutions with dispersion: Fourier's series, and the soliton of Korteweg and de Vries."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from fluxlab import Array, Problem, Value
from fluxlab_plugins.boundaries.exact import Exact
from fluxlab_plugins.boundaries.outflow import Outflow
from fluxlab_plugins.models.exact import premises
from fluxlab_plugins.models.exact.premises import Solution, acts_as, initial_values

#: The number of cells whose averages give the data's Fourier modes. Only the lowest quarter of
#: those modes is accurate enough to use.
CELLS = 2**14
#: A soliton counts as clear of an end while its tail there is below this share of its height.
TAIL = 1e-6


def fourier(problem: Problem, speed: float, diffusion: float, dispersion: float) -> Solution | None:
    """The solution of u_t + speed u_x + dispersion u_xxx = diffusion u_xx for periodic data."""
    (a, b), grid = problem.grid.domain, problem.grid
    if why := premises.changed_equation(problem.model):
        return problem.unsolved(why)
    if not (problem.left.periodic or _goes_on_periodically(problem)):
        return problem.unsolved("with dispersion, one is known only for periodic data")
    fine: Any = attrs.evolve(grid, cells=CELLS, sampling="average", spacing=None)  # type: ignore[misc]
    means = fine.sample(lambda x: problem.model.initial_at(problem, x)).ravel()
    n = np.arange(CELLS // 8)
    modes = np.fft.rfft(means)[n] / CELLS / np.sinc(n / CELLS) * np.exp(-1j * np.pi * n / CELLS)
    k, noise = 2 * np.pi * n / (b - a), 1e-15 * abs(means).max()
    omega = -diffusion * k**2 - 1j * k * (speed - dispersion * k**2)

    def solution(x: Array, t: float) -> Sequence[Value]:
        if t <= problem.start:
            return problem.model.initial_at(problem, a + (x - a) % (b - a))
        now = np.where(n, 2, 1) * modes * np.exp(omega * (t - problem.start))
        count = np.flatnonzero(abs(now) > noise).max(initial=0) + 1
        if abs(now[len(n) // 2 :]).sum() > 1e6 * noise:
            return premises.unknown_by_now(x, 1, "the data are too rough for a Fourier series")
        return [np.polyval(now[:count][::-1], np.exp(1j * k[1] * (np.asarray(x) - a))).real]

    return solution


def _goes_on_periodically(problem: Problem) -> bool:
    """Whether both ends are `exact`, and the initial data repeat periodically beyond them."""
    x, length = premises.initial_probes(problem), np.ptp(problem.grid.domain)
    u, *beyond = (initial_values(problem, x + k * length) for k in (0, -1, 1))
    repeats = np.allclose(beyond, u, rtol=0, atol=1e-12 * abs(u).max())
    return repeats and acts_as(problem.left, Exact) and acts_as(problem.right, Exact)


@np.errstate(all="ignore")
def soliton(problem: Problem, nonlinearity: float, dispersion: float) -> Solution | None:
    """The soliton level + height sech^2(k (x - centre - speed t)), if one fits the initial data."""
    from scipy.optimize import least_squares

    (a, b), x = problem.grid.domain, premises.initial_probes(problem)
    if why := premises.changed_equation(problem.model):
        return problem.unsolved(why)
    if why := premises.unsupported_end(problem, Exact, Outflow):
        return problem.unsolved(why)
    (u,), other = initial_values(problem, x), "the initial data are not one soliton"
    if not (nonlinearity and dispersion and np.ptp(u) > 0):
        return problem.unsolved(other)
    per_k2 = 12 * dispersion / nonlinearity

    def shape(x: Value, level: float, k: float, centre: float) -> Value:
        distance = x - centre
        if problem.left.periodic:
            distance = (distance + (b - a) / 2) % (b - a) - (b - a) / 2
        return level + per_k2 * k**2 / np.cosh(k * distance) ** 2

    few, rise = slice(None, None, len(x) // 500 + 1), np.sign(per_k2) * u
    guess = u[rise.argmin()], np.sqrt(np.ptp(u) / abs(per_k2)), x[rise.argmax()]
    level, k, centre = least_squares(
        lambda p: (shape(x[few], *p) - u[few]) / np.ptp(u), guess, method="lm", xtol=1e-15
    ).x
    tail, speed = TAIL * abs(per_k2) * k**2, nonlinearity * level + 4 * dispersion * k**2
    if not abs(shape(x, level, k, centre) - u).max() <= tail:
        return problem.unsolved(other)
    reach = np.arccosh(TAIL**-0.5) / abs(k)
    if problem.left.periodic and 2 * reach > b - a:
        return problem.unsolved("the soliton's tails meet around the domain")

    def solution(x: Array, t: float) -> Sequence[Value]:
        now = centre + speed * (t - problem.start)
        for end, boundary in ((a, problem.left), (b, problem.right)):
            is_reached = min(centre, now) - reach < end < max(centre, now) + reach
            if is_reached and isinstance(boundary, Outflow):
                return premises.unknown_by_now(x, 1, "the soliton has reached an 'outflow' end")
        return [shape(x, level, k, now)]

    return solution
