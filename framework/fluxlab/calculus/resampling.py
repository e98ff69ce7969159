"""From values on some cells to values on others, through the polynomial that has them."""

import functools
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fluxlab.basics.values import Array, Value

#: High differences above this share of the cells' spread mean that a jump may be near.
ROUGH = 0.2
#: Where neighbouring cells differ by more than this factor, the spacing is not smooth.
ABRUPT = 1.5


def between_points(known: Array, wanted: Array) -> Array:
    """Lagrange's weights, as `(..., wanted, known)`."""
    weights = np.ones((*wanted.shape, known.shape[-1]))
    for k in range(known.shape[-1]):
        gaps = known - known[..., k, None]
        gaps[..., k] = 1.0
        factors = (wanted - known[..., k, None])[..., None] / gaps[..., None, :]
        factors[..., k] = 1.0
        weights *= factors
    return weights


def between_cells(known: Array, wanted: Array) -> Array:
    """The same for averages between these faces, by interpolating their running sum."""
    rises = np.diff(between_points(known, wanted), axis=-2)
    later = np.cumsum(rises[..., :0:-1], axis=-1)[..., ::-1]
    return later * np.diff(known)[..., None, :] / np.diff(wanted)[..., None]


def is_smooth(sizes: Array) -> Value:
    """Whether cells of these sizes, along the last axis, change gradually."""
    ratios = sizes[..., 1:] / sizes[..., :-1]
    return np.all((ratios > 1 / ABRUPT) & (ratios < ABRUPT), axis=-1)


def smoothness(cells: Sequence[Value]) -> Value:
    """1 where a polynomial can be trusted with these values, falling to 0 beside a jump."""
    differences = list(cells)
    for _ in range(min(len(cells) - 1, 4)):
        differences = [b - a for a, b in pairwise(differences)]
    roughness = functools.reduce(np.maximum, map(abs, differences))
    spread = functools.reduce(np.maximum, cells) - functools.reduce(np.minimum, cells)
    return np.minimum(np.maximum(2 - roughness / (ROUGH * spread + 1e-300), 0.0), 1.0)
