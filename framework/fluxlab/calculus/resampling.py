"""Polynomial interpolation of point values or cell averages from one set of cells to another."""

import functools
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fluxlab.basics.values import Array, Value

#: A jump may be near if the high-order differences of some cells exceed this fraction of the range
#: of their values.
ROUGH = 0.2
#: Where neighbouring cells differ by more than this factor, the spacing is not smooth.
ABRUPT = 1.5


def between_points(known: Array, wanted: Array) -> Array:
    """The Lagrange weights from values at the `known` points to values at the `wanted` points.

    The result has shape `(..., wanted, known)`.
    """
    weights = np.ones((*wanted.shape, known.shape[-1]))
    for k in range(known.shape[-1]):
        gaps = known - known[..., k, None]
        gaps[..., k] = 1.0
        factors = (wanted - known[..., k, None])[..., None] / gaps[..., None, :]
        factors[..., k] = 1.0
        weights *= factors
    return weights


def between_cells(known: Array, wanted: Array) -> Array:
    """The weights from averages between the `known` faces to those between the `wanted` faces.

    They come from interpolating the running integral, and have shape `(..., wanted, known)` in
    cells.
    """
    rises = np.diff(between_points(known, wanted), axis=-2)
    later = np.cumsum(rises[..., :0:-1], axis=-1)[..., ::-1]
    return later * np.diff(known)[..., None, :] / np.diff(wanted)[..., None]


def is_smooth(sizes: Array) -> Value:
    """Whether cells of these sizes, along the last axis, change gradually."""
    ratios = sizes[..., 1:] / sizes[..., :-1]
    return np.all((ratios > 1 / ABRUPT) & (ratios < ABRUPT), axis=-1)


def smoothness(cells: Sequence[Value]) -> Value:
    """A weight that is 1 where these cell values are smooth, and falls to 0 beside a jump."""
    differences = list(cells)
    for _ in range(min(len(cells) - 1, 4)):
        differences = [b - a for a, b in pairwise(differences)]
    roughness = functools.reduce(np.maximum, map(abs, differences))
    spread = functools.reduce(np.maximum, cells) - functools.reduce(np.minimum, cells)
    return np.minimum(np.maximum(2 - roughness / (ROUGH * spread + 1e-300), 0.0), 1.0)
