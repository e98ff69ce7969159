"""Real steps on u' = -k u, to test that a stepper does just what its coefficients say."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from fluxlab.basics.values import Array
from fluxlab.interfaces.stepper import TimeStepper, form_of_stepper
from fluxlab.stepping.form import UNITS, kinds_of
from fluxlab.stepping.operator import Remembered
from fluxlab.stepping.requests import Request, Requesting

#: Enough steps for a multistep method to have left its starting procedure.
STEPS = 8
#: The factor -k of each cell. The shape is that of the states with which the stepper's coefficients
#: were read, since a stepper may have kept arrays of that shape on itself.
_RATES = -np.random.default_rng(0).uniform(0.05, 0.3, (1, 1, UNITS))
#: How a test equation's right-hand side is divided for an implicit-explicit stepper.
SHARES = {"whole": 1.0, "explicit": 0.75, "stiff": 0.25}

Answer = Callable[[Request], Any]


def march(
    stepper: TimeStepper,
    answer: Answer,
    u: Array,
    times: Iterable[tuple[float, float]],
    memory: Remembered = (),
) -> tuple[Array, Remembered]:
    """The state and the stepper's memory after a step for each (t, dt) in `times`.

    `answer` plays the part of the right-hand side L.
    """
    for t, dt in times:
        L = Requesting(answer, memory)
        u, memory = stepper.step(L, u.copy(), t, dt), L.remembered
    return u, memory


def _decay(
    stepper: TimeStepper, u: Array, steps: range, memory: Remembered = ()
) -> tuple[Array, Remembered]:
    def answer(request: Request) -> Array:
        rates = _RATES * SHARES[request.part]
        u = request.base / (1 - request.advance * rates) if request.u is None else request.u
        return request.answered(rates * u)

    return march(stepper, answer, u, ((float(t), 1.0) for t in steps), memory)


def is_general_linear(stepper: TimeStepper) -> bool:
    """Whether several real steps in a row are those of one general linear method."""
    phases = form_of_stepper(stepper).phases
    start, rates = len(phases) - 1, _RATES.reshape(-1, 1, 1)
    matrix = phases[-1].matrix(SHARES["explicit"] * rates, SHARES["stiff"] * rates)
    u, memory = _decay(stepper, 1 + _RATES, range(start))
    y = np.reshape([u, *filter(np.ndim, memory)], (-1, UNITS)).T[..., None]
    real, last = _decay(stepper, u, range(start, start + STEPS), memory)
    expected = (np.linalg.matrix_power(matrix, STEPS) @ y)[:, 0, 0]
    return kinds_of(last) == kinds_of(memory) and np.allclose(real, expected, rtol=1e-11, atol=0)


def hides_memory(stepper: TimeStepper) -> bool:
    """Whether a step depends on the steps before it, other than through `L.memory`."""
    unbroken, _ = _decay(stepper, 1 + _RATES, range(STEPS))
    all_but_one, memory = _decay(stepper, 1 + _RATES, range(STEPS - 1))
    # Steps from another state overwrite any history that the stepper keeps on itself.
    _decay(stepper, -_RATES, range(STEPS - 1))
    resumed, _ = _decay(stepper, all_but_one, range(STEPS - 1, STEPS), memory)
    return not np.allclose(resumed, unbroken, rtol=1e-11, atol=0, equal_nan=True)
