"""The search for the longest step at which no mode grows."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fluxlab.basics.values import Array
from fluxlab.stepping.general_linear import GeneralLinear

#: The values of |z| = |dt lambda| at which stability is tested. A limit below the first would only
#: reflect the tolerance, and a method that is stable at the last is taken to be stable at any step.
LADDER = 0.1 * 1.5 ** np.arange(28)
#: A mode counts as growing if its amplification factor exceeds 1 by more than this.
TOLERANCE = 1e-10


def spectral_radii(matrices: Any) -> Array:
    """For each step length, the largest factor by which any mode grows.

    `matrices` are the amplification matrices, with shape `(step, mode, n, n)`.
    """
    matrices = np.nan_to_num(matrices, nan=1e100)
    factors = np.linalg.eigvals(matrices) if matrices.shape[-1] > 1 else matrices[..., 0]
    return abs(factors).max(axis=(1, 2))


def around_limit(
    grows: Callable[[Array], Any], tried: Array, low: float = 0.0, high: float = np.inf
) -> list[float]:
    """Bracket the stability limit: return the last stable step and the first unstable one.

    The steps `tried` ascend between `low`, which is taken to be stable, and `high`, taken not to
    be.
    """
    stable = int(np.argmax([*grows(tried), True]))
    return [low, *tried, high][stable : stable + 2]


@np.errstate(all="ignore")
def longest_step(method: GeneralLinear, eigenvalues: Any) -> float:
    """The longest stable step of `method` for stiff terms with these eigenvalues.

    It is infinite if every step that is tried is stable, and 0 if even the shortest is unstable.
    """

    def grows(steps: Array) -> Any:
        z = np.outer(steps, eigenvalues)[..., None, None]
        return spectral_radii(method.matrix(0 * z, z)) > 1 + TOLERANCE

    low, high = around_limit(grows, LADDER / abs(eigenvalues).max())
    if high == np.inf or low == 0:
        return np.inf if low else 0.0
    return float(around_limit(grows, np.linspace(low, high, 65)[1:-1], low, high)[0])
