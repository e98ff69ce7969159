"""Boundary data within a step must have the same error as the stage, or the order drops to 2.

See Carpenter, Gottlieb, Abarbanel and Don (1995).
"""

from math import factorial
from typing import NamedTuple

import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.stepping.form import StepperForm

#: The fractions of a step at which the boundary data are sampled.
SAMPLES = np.linspace(0, 1, 5)


class StageData(NamedTuple):
    """The first and last times at which a step reads data, and a stage's weights for `SAMPLES`."""

    first: Array
    last: Array
    weights: Array


def stage_weights(form: StepperForm) -> dict[int, Array]:
    """For each call of L, the weights that combine samples of boundary data g into its stage value.

    If a Runge-Kutta method with the matrix A integrated g', stage i would hold the sum over k of
    (A^k 1)[i] dt^k g^(k). A stage that holds just g at the start of the step is left out.
    """
    degrees, a = range(len(SAMPLES)), form.calls.a * ~form.is_stiff
    moments = np.array([np.linalg.matrix_power(a, k).sum(axis=1) for k in degrees])
    taylor = np.array([SAMPLES**k / factorial(k) for k in degrees])
    return {i: np.linalg.solve(taylor, row) for i, row in enumerate(moments.T) if row[1:].any()}


def corrected(ghosts: Value, samples: Value, weights: Value) -> list[Value]:
    """The ghost cells, replaced by the stage's weighted sum of their `samples` over the step.

    Data that jump within the step, which shows in their fourth difference, are left as they are.
    """
    departures = samples - ghosts[..., None]
    spread = departures.max(axis=-1) - departures.min(axis=-1)
    smooth = abs(departures @ np.array([1, -4, 6, -4, 1])) < 0.1 * spread
    return [ghosts + np.where(smooth, departures @ weights, 0.0)]
