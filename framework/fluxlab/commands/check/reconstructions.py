"""The checks of reconstructions and of their limiters."""

from collections.abc import Callable
from functools import partial
from math import factorial

import attrs
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fluxlab.analysis.linearisation import ROUNDING, linear_at, terms_of
from fluxlab.analysis.model_problems import Limited, Probe, Sound, Transport
from fluxlab.basics.values import Array, Value
from fluxlab.commands.check import steps, trial_cases, whole_sweeps
from fluxlab.commands.check.requirements import (
    Checks,
    require,
    require_at,
    require_close,
    require_order,
)
from fluxlab.interfaces.reconstruction import Limiter, Reconstruction, reads_rows

#: No centred linear reconstruction overshoots a jump by this fraction of its height.
GIBBS = 0.3
#: An amplitude so large that a small constant which guards against 0 / 0 has no effect.
LARGE = 2.0**30
#: Above this order, rounding sets in before nonlinear weights have settled.
HIGHEST_MEASURED = 9
#: `finest_order` refines the cells by factors of 2, stopping short of 2 to this power.
HALVINGS = 10
GUARD = "guard each division against 0 and overflow"

#: Test data, as arrays of rates and phases: the real parts of exp(rate x + phase dx).
Exponentials = tuple[Value, Value]
#: A rising and a falling exponential, which have no extrema.
MONOTONE = np.array([1.0, -1.0]), np.zeros(2)
#: Cosines with a crest at several distances from the centre of the cell.
CRESTS = np.full(4, 1j), 1j * np.array([0.0, 0.3, 0.6, 1.1])


def of_reconstruction(method: Reconstruction) -> Checks:
    scheme = attrs.evolve(trial_cases.PLAIN, reconstruction=method)
    if reads_rows(method):
        in_space = whole_sweeps.on_advection(scheme)
        return in_space | steps.of_a_step(trial_cases.smooth(Sound(), scheme), [])
    size = 2 * method.radius + 1
    offsets = np.arange(-method.radius, method.radius + 1.0)[:, None]
    random = np.random.default_rng(0).normal(size=(size, 200))
    coarse = method.order**2 / 400

    def faces(cells: Array) -> Array:
        return terms_of(method, cells)[:, 0]

    def windows(row: Array) -> Array:
        return sliding_window_view(np.pad(row, method.radius, "wrap"), size).T

    def width() -> str:
        faces(random)
        return f"stays within {method.radius} cells"

    def consistency() -> None:
        level = LARGE * random[0]
        wrong = "a constant does not come back; weights must sum to 1"
        require_close(faces(level + 0 * random), [level, level], wrong)
        require_close(faces(random[0] + 0 * random), [random[0], random[0]], wrong, 1e-5)

    def gap(amplitude: float, data: Exponentials, derivatives: bool, h: float) -> float:
        """The largest error at the faces of a cell of size h, relative to the amplitude."""
        rates, phases = data
        z, factor = rates * h, amplitude * np.exp(phases * h)
        cells = factor * np.exp(z * offsets) * np.sinh(z / 2) / (z / 2)
        terms = terms_of(method, np.hstack([cells.real, -cells.real]), derivatives)
        count = method.order if derivatives else 1
        require(terms.shape[1] == count, f"each expansion must have {count} terms")
        taylor = np.array([z**k / factorial(k) for k in range(count)])
        exact = np.array([factor * np.exp(face * z) * taylor for face in (-0.5, 0.5)]).real
        return abs(terms - np.concatenate([exact, -exact], axis=-1)).max() / amplitude

    def order_on(data: Exponentials, derivatives: bool = False) -> float:
        """The higher of the orders measured at the amplitudes 1 and `LARGE`."""
        errors = [partial(gap, amplitude, data, derivatives) for amplitude in (1.0, LARGE)]
        return np.fmax.reduce([_order(each, coarse, method.order) for each in errors])

    def finest_order(amplitude: float) -> float:
        """The order on the finest cells whose error is still above rounding.

        There a slightly wrong weight outweighs the truncation error, and so shows.
        """
        error = partial(gap, amplitude, MONOTONE, False)
        clear = [h for h in coarse / 2 ** np.arange(1, HALVINGS) if not error(h) <= ROUNDING]
        return _order(error, 2 * clear[-1], method.order) if clear else np.inf

    def is_beyond_measure(measured: float) -> bool:
        return min(measured, method.order) > HIGHEST_MEASURED and not linear_at(method, 1.0)

    def order() -> str:
        measured = order_on(MONOTONE)
        if is_beyond_measure(measured):
            return f"above {HIGHEST_MEASURED}, which is as far as rounding lets it be measured"
        found = require_order(measured, method.order)
        require_order(np.fmax(finest_order(1.0), finest_order(LARGE)), method.order)
        # The declared order must not be too low either. A limiter may lose order at a crest and
        # rightly declare that lower order, so crests are measured too.
        least = min(measured, order_on(CRESTS))
        # The face values may be of higher order than the polynomial through them, as in PPM, so the
        # derivatives are measured too.
        if least > method.order + 0.7 and method.gives("expansions"):
            least = min(least, order_on(MONOTONE, derivatives=True))
        require(not least > method.order + 0.7, f"{found}; declare order = {least:.0f}")
        return found

    def derivatives() -> None:
        measured = order_on(MONOTONE, derivatives=True)
        is_met = measured > method.order - 0.5 or is_beyond_measure(measured)
        require(is_met, f"the expansions have order {measured:.2f} only")

    def symmetry() -> None:
        wrong = "it is declared symmetric, but a mirrored window does not give the mirrored faces"
        require_close(faces(random[::-1]), faces(random)[::-1], wrong)

    def rough() -> None:
        cells = np.hstack([windows(row) for row in trial_cases.ROWS])
        largest = abs(terms_of(method, cells, method.gives("expansions"))[:, 0]).max(axis=0)
        largest = np.maximum(largest, abs(faces(cells)).max(axis=0))
        require_at(np.isfinite(largest), "a face is not finite", cells, GUARD)
        bound = 4.0**size * abs(cells).max(axis=0) + 1e-4
        require_at(largest <= bound, "a face is far beyond the cells' values", cells)

    def jump() -> str | None:
        if linear_at(method, 1.0):
            return "it is linear, so it may ring"
        cells = windows(np.repeat([0.0, 1.0], size))
        overshoot = abs(faces(cells) - 0.5).max(axis=0) - 0.5
        wrong = "it favours stencils that cross a jump, and overshoots more than a linear one"
        require_at(~(overshoot > GIBBS), wrong, cells)
        return None

    checks: Checks = {"stencil width": width, "consistency": consistency, "order": order}
    checks |= {"derivatives": derivatives} if method.gives("expansions") else {}
    checks |= {"mirror symmetry": symmetry} if method.symmetric else {}
    checks |= {"rough data": rough, "a jump": jump}
    both_ways: list[Probe] = [Transport(), Transport(speed=-1.0)]
    return checks | steps.of_a_step(trial_cases.smooth(Sound(), scheme), both_ways)


def _order(error: Callable[..., float], h: float, declared: int) -> float:
    """The order observed between the cell sizes h and h / 2.

    On exponential data a wide one-sided stencil has the error C h^p exp(c h), which makes its order
    seem lower than p. A third size allows c and p to be fitted separately. The fitted p is used
    only if it matches the declared order.
    """
    sizes = h / np.sqrt([1, 2, 4])
    logs = np.log([error(each) for each in sizes])
    plain = (logs[0] - logs[-1]) / np.log(2)
    _, p, _ = np.linalg.solve(np.column_stack([sizes**0, np.log(sizes), sizes]), logs)
    return float(p if plain < p and abs(p - declared) < 0.1 else plain)


def of_limiter(limiter: Limiter) -> Checks:
    rng = np.random.default_rng(0)
    a, b = rng.choice([-1, 1], (2, 2000)) * 10 ** rng.uniform(-1, 1, (2, 2000))
    # Pairs of an amplitude and a relative tolerance on the slope. At amplitude 1, a limiter's guard
    # against 0 / 0 may change the slope noticeably.
    amplitudes = ((1.0, 2e-2), (LARGE, 1e-9))

    def slope(behind: Array, ahead: Array, amplitude: float = 1.0) -> Array:
        return limiter.slope(amplitude * behind, amplitude * ahead) / amplitude + 0 * behind

    def consistency() -> None:
        for size, slack in amplitudes:
            wrong = "equal differences do not give that slope"
            require_at(abs(slope(a, a, size) / a - 1) <= slack, wrong, size * np.array([a, a]))

    def rough() -> None:
        differences = np.array([0, 1, -1, 0.3, 1e-16, -1e-16, 1e-100, -1e-100])
        pairs = np.array(np.meshgrid(differences, differences)).reshape(2, -1)
        pairs = np.hstack([scale * pairs for scale in trial_cases.SCALES])
        found = slope(*pairs)
        require_at(np.isfinite(found), "the slope is not finite", pairs, GUARD)
        bound = 2 * abs(pairs).max(axis=0) + 1e-4 * pairs.any(axis=0) + 1e-9
        require_at(abs(found) <= bound, "the slope is far beyond the differences", pairs)

    def tvd() -> None:
        wrong = "the slope leaves the TVD region"
        for size, slack in amplitudes:
            found, smaller = slope(a, b, size), np.minimum(abs(a), abs(b))
            phi = found * np.sign(b) / smaller
            # Where the two differences have one sign, the slope must lie in Sweby's region (1984).
            # At an extremum it must lie in the wider region of Spekreijse (1987), which admits van
            # Albada's limiter, and it must be 0 at a symmetric peak.
            inside = np.where(a * b > 0, abs(phi - 1) <= 1 + slack, (found / a).max() <= 2 + slack)
            inside &= (found / b).max() - found / a <= 2 + 2 * slack
            require_at(inside, wrong, size * np.array([a, b]))
            require_at(abs(slope(a, -a, size) / a) <= slack, wrong, size * np.array([a, -a]))

    def symmetry() -> None:
        wrong = "it is declared symmetric, and is not"
        require_close([slope(a, b, LARGE)], [slope(b, a, LARGE)], wrong)

    scheme = attrs.evolve(trial_cases.PLAIN, reconstruction=Limited(limiter=limiter))
    checks: Checks = {"consistency": consistency, "rough data": rough, "TVD": tvd}
    checks |= {"symmetry": symmetry} if limiter.symmetric else {}
    rough_case = trial_cases.rough(Transport(), scheme)
    return checks | {"engines": lambda: steps.engines_agree(*rough_case, "rough data")}
