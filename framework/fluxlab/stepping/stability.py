"""What a stepper does to a linear equation, and whether that tells the whole of it."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np
from numpy.polynomial import polynomial

from fluxlab.basics.values import Array, dot
from fluxlab.interfaces.stepper import TimeStepper, outline
from fluxlab.stepping.form import MAX_STAGES, kinds_of
from fluxlab.stepping.requests import Part, Request, Requesting
from fluxlab.stepping.tableau import MAX_CHECKED_ORDER

#: Enough steps for a method that remembers some to have left its starting procedure.
STEPS = 8
#: A rate of decay for each cell. They have the shape in which a tableau is read.
_RATES = -np.random.default_rng(0).uniform(0.05, 0.3, (1, 1, MAX_STAGES))
#: The values of |z| at which stability is tried. Below the first it is only the tolerance's doing,
#: and at the last it is taken to have no end.
LADDER = 0.1 * 1.5 ** np.arange(28)
TOLERANCE = 1e-10

Answer = Callable[[Request], Any]


@attrs.frozen(slots=False, eq=False)
class GeneralLinear:
    """A stepper at even steps, as a general linear method (Butcher 1966).

    With y the state and the states remembered, the slopes are k = dt L(u y + a k), and a step
    takes y to v y + b k.
    """

    a: Array
    u: Array
    b: Array
    v: Array
    #: The part of L that each slope is of.
    parts: list[Part]

    @classmethod
    def of(cls, stepper: TimeStepper) -> "GeneralLinear":
        """Read off a step past the start, by giving it unit vectors as values and as slopes."""
        start = len(outline(stepper).memories) - 1
        past = _decay(stepper, 1 + _RATES, range(start))[1]
        units = iter(np.eye(MAX_STAGES)[:, None, None])
        state, *memory = (next(units) if np.ndim(each) else each for each in (_RATES, *past))
        stages, parts = [], []

        def answer(request: Request) -> Array:
            slope = next(units)
            stage = request.base + request.advance * slope if request.u is None else request.u
            stages.append(stage.copy())
            parts.append(request.part)
            return request.answered(slope)

        L = Requesting(answer, tuple(memory))
        new = [stepper.step(L, state, float(start), 1.0), *filter(np.ndim, L.remembered)]
        r, s = len(new), len(stages)
        inner, outer = (np.reshape(each, (-1, MAX_STAGES)) for each in (stages, new))
        return cls(inner[:, r : r + s], inner[:, :r], outer[:, r : r + s], outer[:, :r], parts)

    @property
    def splits(self) -> bool:
        return any(part != "whole" for part in self.parts)

    @property
    def is_explicit_runge_kutta(self) -> bool:
        return len(self.v) == 1 and not (self.splits or self.a.diagonal().any())

    @property
    def linear_order(self) -> int:
        """The order to which the physical root is exp(z)."""
        exact = 1 / np.cumprod([1.0, *range(1, MAX_CHECKED_ORDER + 1)])
        agrees = np.isclose(self.series(len(exact)), exact, rtol=1e-6, atol=0)
        return int(np.argmin([*agrees, False])) - 1

    def matrix(self, explicit: Any, stiff: Any = 0.0) -> Any:
        """What a step applies to y, where dt L applies the sum of two matrices `(..., n, n)`."""
        stiff = stiff + 0 * explicit
        symbols = {"whole": explicit + stiff, "explicit": explicit, "stiff": stiff}
        one = np.eye(explicit.shape[-1])
        times, solve = (np.matmul, np.linalg.solve) if len(one) > 1 else (np.multiply, _divided)
        k: list[Any] = []
        for i, (row, part) in enumerate(zip(self.a.tolist(), self.parts, strict=True)):
            z = symbols[part]
            slope = times(z, np.kron(self.u[i], one) + dot(row[:i], k))
            k.append(solve(one - row[i] * z, slope) if row[i] else slope)
        rows = zip(self.v, self.b.tolist(), strict=True)
        new = [np.kron(v, one) + dot(b, k) + 0 * explicit[..., :1] for v, b in rows]
        return np.concatenate(new, axis=-2)

    def roots(self, explicit: Any, stiff: Any = 0.0) -> Any:
        """Every factor by which a step may multiply a mode, as `(root, ...)`, given numbers.

        The first is the physical root, followed from 1 as the step grows. The others are parasitic.
        """
        physical = np.ones(np.shape(explicit))[..., None]
        for share in np.linspace(0, 1, 25)[1:] ** 2 if len(self.v) > 1 else [1.0]:
            symbols = (share * np.nan_to_num(z)[..., None, None] for z in (explicit, stiff))
            roots = np.linalg.eigvals(self.matrix(*symbols))
            nearest = abs(roots - physical).argmin(axis=-1, keepdims=True)
            physical = np.take_along_axis(roots, nearest, -1)
        ranks = np.where(np.arange(len(self.v)) == nearest, -np.inf, -abs(roots)).argsort(axis=-1)
        return np.moveaxis(np.take_along_axis(roots, ranks, -1), -1, 0) + 0 * explicit

    @functools.cached_property
    def characteristic(self) -> Array:
        """The coefficients of A^j z^k in the polynomial whose roots A are those for dt L = z."""
        r, s = self.b.shape
        a, b = (each * [part != "stiff" for part in self.parts] for each in (self.a, self.b))

        def value(root: complex, z: complex) -> Any:
            blocks = [[np.eye(s) - z * a, self.u], [z * b, root * np.eye(r) - self.v]]
            return np.linalg.det(np.block(blocks))

        roots, zs = (np.exp(2j * np.pi * np.arange(n) / n) for n in (r + 1, s + 1))
        values = np.array([[value(root, z) for z in zs] for root in roots])
        found = np.fft.fft2(values).real / values.size
        return np.where(abs(found) > 1e-14, found, 0.0)

    def series(self, terms: int) -> Array:
        """The Taylor coefficients of the physical root in z, each from those before it."""
        root, p = np.eye(terms)[0], self.characteristic
        slope = np.arange(len(p)) @ p[:, 0]
        for n in range(1, terms):
            powers = (polynomial.polypow(root[: n + 1], j, len(p)) for j in range(len(p)))
            pairs = zip(powers, np.pad(p, [(0, 0), (0, n)]), strict=True)
            root[n] = -sum(np.convolve(*pair)[n] for pair in pairs) / slope
        return root


def _divided(divisor: Any, value: Any) -> Any:
    return value / divisor


def march(
    stepper: TimeStepper,
    answer: Answer,
    u: Array,
    times: Iterable[tuple[float, float]],
    memory: tuple[Any, ...] = (),
) -> tuple[Array, tuple[Any, ...]]:
    """The state and the memory after a step for each t and dt."""
    for t, dt in times:
        L = Requesting(answer, memory)
        u, memory = stepper.step(L, u.copy(), t, dt), L.remembered
    return u, memory


def _decay(
    stepper: TimeStepper, u: Array, steps: range, memory: tuple[Any, ...] = ()
) -> tuple[Array, tuple[Any, ...]]:
    def answer(request: Request) -> Array:
        rates = _RATES * {"whole": 1.0, "explicit": 0.75, "stiff": 0.25}[request.part]
        u = request.base / (1 - request.advance * rates) if request.u is None else request.u
        return request.answered(rates * u)

    return march(stepper, answer, u, ((float(t), 1.0) for t in steps), memory)


def spectral_radii(matrices: Any) -> Array:
    """Of matrices `(step, mode, n, n)`: for each step, the largest factor of any mode."""
    matrices = np.nan_to_num(matrices, nan=1e100)
    factors = np.linalg.eigvals(matrices) if matrices.shape[-1] > 1 else matrices[..., 0]
    return abs(factors).max(axis=(1, 2))


@np.errstate(all="ignore")
def longest_step(stepper: TimeStepper, eigenvalues: Any) -> float:
    """The step up to which no mode grows, of stiff terms with these eigenvalues. It may be 0."""
    method = GeneralLinear.of(stepper)

    def count_stable(steps: Any) -> int:
        z = np.outer(steps, eigenvalues)[..., None, None]
        grows = spectral_radii(method.matrix(0 * z, z)) > 1 + TOLERANCE
        return int(np.argmax(np.append(grows, True)))

    steps = LADDER / abs(eigenvalues).max()
    if (count := count_stable(steps)) in (0, len(steps)):
        return np.inf if count else 0.0
    steps = np.linspace(steps[count - 1], steps[count], 65)
    return float(steps[count_stable(steps) - 1])


def is_general_linear(stepper: TimeStepper) -> bool:
    """Whether several real steps in a row are those of one general linear method."""
    start, rates = len(outline(stepper).memories) - 1, _RATES.reshape(-1, 1, 1)
    matrix = GeneralLinear.of(stepper).matrix(0.75 * rates, 0.25 * rates)
    u, memory = _decay(stepper, 1 + _RATES, range(start))
    y = np.reshape([u, *filter(np.ndim, memory)], (-1, MAX_STAGES)).T[..., None]
    real, last = _decay(stepper, u, range(start, start + STEPS), memory)
    expected = (np.linalg.matrix_power(matrix, STEPS) @ y)[:, 0, 0]
    return kinds_of(last) == kinds_of(memory) and np.allclose(real, expected, rtol=1e-11, atol=0)


def hides_memory(stepper: TimeStepper) -> bool:
    """Whether a step depends on the steps before it, other than through `L.memory`."""
    unbroken, _ = _decay(stepper, 1 + _RATES, range(STEPS))
    all_but_one, memory = _decay(stepper, 1 + _RATES, range(STEPS - 1))
    _decay(stepper, -_RATES, range(STEPS - 1))  # another past
    resumed, _ = _decay(stepper, all_but_one, range(STEPS - 1, STEPS), memory)
    return not np.allclose(resumed, unbroken, rtol=1e-11, atol=0, equal_nan=True)
