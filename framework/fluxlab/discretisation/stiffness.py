"""How fast a term acts on its own variable, which bounds the step as a wave speed does."""

import functools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from fluxlab.calculus.series import derivative
from fluxlab.interfaces.values import Value


def stiffness(rate: Callable[[Sequence[Value]], Iterable[Value]], u: Sequence[Value]) -> Value:
    """The largest entry on the diagonal of the Jacobian of `rate`."""
    try:
        diagonal = [derivative(rate, u, unit)[n] for n, unit in enumerate(np.eye(len(u)).tolist())]
    except TypeError:  # What cannot be differentiated sets no bound.
        return 0.0
    return functools.reduce(np.maximum, map(abs, diagonal))
