"""Boundary data within a step must have the same error as the stage, or the order drops to 2.

See Carpenter, Gottlieb, Abarbanel and Don (1995).
"""

from math import factorial
from typing import NamedTuple

import numpy as np

from fluxlab.basics.values import Array, Value
from fluxlab.stepping.form import StepperForm

#: The fractions of a step at which the data are sampled.
SAMPLES = np.linspace(0, 1, 5)


class StageData(NamedTuple):
    """The first and last times of the step, and the stage's weights for the samples."""

    first: Array
    last: Array
    weights: Array


def stage_weights(form: StepperForm) -> dict[int, Array]:
    """By call, the weights of the samples that give what the stepper makes of a function.

    Stage i holds the sum over k of (A^k 1)[i] dt^k g^(k). A stage that is exact is left out.
    """
    degrees, a = range(len(SAMPLES)), form.calls.a * ~form.is_stiff
    moments = np.array([np.linalg.matrix_power(a, k).sum(axis=1) for k in degrees])
    taylor = np.array([SAMPLES**k / factorial(k) for k in degrees])
    return {i: np.linalg.solve(taylor, row) for i, row in enumerate(moments.T) if row[1:].any()}


def corrected(ghosts: Value, samples: Value, weights: Value) -> list[Value]:
    """Data that jump within the step are left as they are."""
    departures = samples - ghosts[..., None]
    spread = departures.max(axis=-1) - departures.min(axis=-1)
    smooth = abs(departures @ np.array([1, -4, 6, -4, 1])) < 0.1 * spread
    return [ghosts + np.where(smooth, departures @ weights, 0.0)]
