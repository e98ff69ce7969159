"""The waves of a model that does not give them, from the Jacobian of its own formulas."""

from collections.abc import Sequence

import numpy as np

from fluxlab.basics.values import NotElementwiseError, State, Value, Vector, Waves
from fluxlab.equations.paths import transport
from fluxlab.interfaces.model import Model
from fluxlab.tracing.symbolic import Symbolic

#: Speeds that differ by this share of the fastest count as equal. Its inverse is the most that
#: splitting a vector into waves may magnify it.
CLOSE = 1e-6
Columns = Sequence[Vector]


class NeedsArraysError(NotElementwiseError):
    """More than two waves were asked for of values that are no arrays."""


def waves_of(model: Model, u: State) -> Waves:
    """The model's `waves`, or if it gives none, those found numerically.

    Where waves merge or turn complex there is no full set. Each variable is then a wave of its
    own, at the fastest speed, which makes Roe's flux Rusanov's.
    """
    if model.has_waves:
        return model.waves(u)
    units = np.eye(len(u)).tolist()
    columns = [transport(model, u, Vector(unit)) for unit in units]
    if len(u) > 2 and any(isinstance(each, Symbolic) for each in u):
        raise NeedsArraysError(f"{model.title()} gives no `waves`, and LAPACK finds them")
    waves, is_full = _of_two(columns) if len(u) == 2 else _of_many(columns)
    lowest, highest = model.speeds(u)
    fastest = np.maximum(-lowest, highest)

    def either(vectors: Sequence[Sequence[Value]]) -> list[list[Value]]:
        pairs = zip(vectors, units, strict=True)
        return [_either(is_full, own, unit) for own, unit in pairs]

    speeds = [np.where(is_full, each, np.copysign(fastest, each)) for each in waves.speeds]
    return Waves(speeds, either(waves.right), either(waves.left))


def _either(condition: Value, a: Sequence[Value], b: Sequence[Value]) -> list[Value]:
    return [np.where(condition, *pair) for pair in zip(a, b, strict=True)]


@np.errstate(all="ignore")
def _of_two(columns: Columns) -> tuple[Waves, Value]:
    """In closed form, which compiles."""
    (a, c), (b, d) = columns
    mean, half = (a + d) / 2, (a - d) / 2
    square = half**2 + b * c
    root = np.sqrt(np.maximum(square, 0.0))
    q = np.where(half < 0, half - root, half + root)  # so that nothing cancels
    first, second = [1.0, c / q], [-b / q, 1.0]
    slow, fast = _either(half < 0, first, second), _either(half < 0, second, first)
    determinant = slow[0] * fast[1] - slow[1] * fast[0]
    left = [Vector([fast[1], -fast[0]]) / determinant, Vector([-slow[1], slow[0]]) / determinant]
    waves = Waves([mean - root, mean + root], [slow, fast], list(map(list, left)))
    return waves, square > CLOSE**2 * (mean**2 + half**2 + abs(b * c))


def _of_many(columns: Columns) -> tuple[Waves, Value]:
    count = len(columns)
    entries = np.array(np.broadcast_arrays(*(entry for each in columns for entry in each)), float)
    matrices = entries.reshape(count, count, -1).T
    values, vectors = np.linalg.eig(np.where(np.isfinite(matrices), matrices, 0.0))
    # Rounding may make a pair of equal speeds complex. Their vectors' parts span the same plane.
    right = np.where(values.imag[:, None] < 0, vectors.imag, vectors.real)
    order = np.argsort(values.real, kind="stable")
    speeds = np.take_along_axis(values.real, order, -1)
    right = np.take_along_axis(right, order[:, None], -1)
    is_full = abs(values.imag).max(-1) <= CLOSE * abs(values).max(-1)
    is_full &= np.linalg.det(right) != 0
    left = np.linalg.inv(np.where(is_full[:, None, None], right, np.eye(count)))
    # The first measure does not depend on the variables' units. The second finds a Jordan block.
    is_full &= abs(right * left.transpose(0, 2, 1)).max((1, 2)) < 1 / CLOSE
    is_full &= abs(left).max((1, 2)) < 1 / CLOSE**2

    def by_cell(array: Value) -> Value:
        return np.moveaxis(array, 0, -1).reshape(array.shape[1:] + entries.shape[1:])

    parts = speeds, right.transpose(0, 2, 1), left
    return Waves(*map(by_cell, parts)), by_cell(is_full)
