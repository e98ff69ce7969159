"""The positivity limiter (Zhang and Shu 2010): scale a reconstruction toward its cell average."""

import functools

import numpy as np

from fluxlab.interfaces.model import Model
from fluxlab.interfaces.values import State, Value

#: No point may fall below this share of the mean. A tiny floor would allow huge wave speeds.
FLOOR = 0.1
#: The weight of each face in the mean, and the Courant number up to which positivity is certain.
FACE_WEIGHT = 0.25


def admissible_share(model: Model, mean: State, left: State, right: State) -> Value:
    """The largest share of its departure from the mean that a reconstruction can keep."""
    inside = (mean - FACE_WEIGHT * (left + right)) / (1 - 2 * FACE_WEIGHT)
    share: Value = 1.0
    for name, at_mean in model.positive(mean).items():
        values = [model.positive(mean + share * (u - mean))[name] for u in (left, inside, right)]
        lowest, floor = functools.reduce(np.minimum, values), FLOOR * at_mean
        share = share * np.where(lowest < floor, (at_mean - floor) / (at_mean - lowest), 1.0)
    return share
