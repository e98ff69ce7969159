"""What a stepper does to a linear equation, and whether its tableau tells the whole of that."""

from typing import Any

import numpy as np

from fluxlab.interfaces.operator import Operator
from fluxlab.interfaces.outline import MAX_STAGES, Tableau
from fluxlab.interfaces.stepper import TimeStepper
from fluxlab.interfaces.values import Array, dot

#: Enough steps for a method that remembers some to have left its starting procedure.
STEPS = 8
#: A rate of decay for each cell. They have the shape in which a tableau is read.
_RATES = -np.random.default_rng(0).uniform(0.05, 0.3, (1, 1, MAX_STAGES))


def stepped(tableau: Tableau, one: Any, times_symbol: Any) -> Any:
    """What a step makes of `one`, where `times_symbol` applies dt L."""
    k: list[Any] = []
    for row in tableau.a.tolist():
        k.append(times_symbol(one + dot(row[: len(k)], k)))
    return one + dot(tableau.b.tolist(), k)


class _Decay(Operator):
    def __call__(self, u: Array, t: float) -> Array:
        return _RATES * u


def _trajectory(stepper: TimeStepper, start: Array, steps: range) -> Array:
    L, u = _Decay(), start.copy()
    for t in steps:
        u = stepper.step(L, u, float(t), 1.0)
    return u


def follows_tableau(stepper: TimeStepper) -> bool:
    """Whether several real steps in a row are those of one Runge-Kutta method."""
    factor = stepped(stepper.tableau(), 1.0, lambda u: _RATES * u)
    real = _trajectory(stepper, 1 + _RATES, range(STEPS))
    return bool(np.allclose(real, (1 + _RATES) * factor**STEPS, rtol=1e-11, atol=0))


def remembers(stepper: TimeStepper) -> bool:
    """Whether a step depends on the steps before it."""
    unbroken = _trajectory(stepper, 1 + _RATES, range(STEPS))
    all_but_one = _trajectory(stepper, 1 + _RATES, range(STEPS - 1))
    _trajectory(stepper, -_RATES, range(STEPS - 1))  # another past
    resumed = _trajectory(stepper, all_but_one, range(STEPS - 1, STEPS))
    return not np.allclose(resumed, unbroken, rtol=1e-11, atol=0, equal_nan=True)
