"""The waves of a model that does not give them, from the Jacobian of its own formulas."""

from collections.abc import Sequence

import numpy as np

from fluxlab.basics.values import NotElementwiseError, State, Value, Vector, Waves
from fluxlab.equations.paths import transport
from fluxlab.interfaces.model import Model
from fluxlab.tracing.symbolic import Symbolic

#: Speeds that differ by less than this fraction of the fastest count as equal. The eigenvectors
#: count as dependent if splitting a vector into waves magnifies it by more than 1 / CLOSE.
CLOSE = 1e-6
Columns = Sequence[Vector]


class NeedsArraysError(NotElementwiseError):
    """A system of more than two waves needs LAPACK, and the state holds symbols, not arrays."""


def waves_of(model: Model, u: State) -> Waves:
    """The model's `waves`, or if it gives none, those found numerically.

    Where eigenvalues merge or become complex there is no full set of eigenvectors. Each variable is
    then a wave of its own, at the fastest speed, which reduces Roe's flux to Rusanov's.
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
        return [_either(is_full, *pair) for pair in zip(vectors, units, strict=True)]

    speeds = [np.where(is_full, each, np.copysign(fastest, each)) for each in waves.speeds]
    return Waves(speeds, either(waves.right), either(waves.left))


def _either(condition: Value, a: Sequence[Value], b: Sequence[Value]) -> list[Value]:
    return [np.where(condition, *pair) for pair in zip(a, b, strict=True)]


@np.errstate(all="ignore")
def _of_two(columns: Columns) -> tuple[Waves, Value]:
    """The waves of a 2 by 2 Jacobian, and a mask of where its speeds are real and distinct.

    They are found in closed form, so that the formula can be compiled.
    """
    (a, c), (b, d) = columns
    mean, half = (a + d) / 2, (a - d) / 2
    square = half**2 + b * c
    root = np.sqrt(np.maximum(square, 0.0))
    # The root takes the sign of `half`, so that the sum suffers no cancellation.
    q = np.where(half < 0, half - root, half + root)
    first, second = [1.0, c / q], [-b / q, 1.0]
    slow, fast = _either(half < 0, first, second), _either(half < 0, second, first)
    determinant = slow[0] * fast[1] - slow[1] * fast[0]
    left = [Vector([fast[1], -fast[0]]) / determinant, Vector([-slow[1], slow[0]]) / determinant]
    waves = Waves([mean - root, mean + root], [slow, fast], list(map(list, left)))
    return waves, square > CLOSE**2 * (mean**2 + half**2 + abs(b * c))


def _of_many(columns: Columns) -> tuple[Waves, Value]:
    """The waves of each cell's Jacobian by LAPACK, and a mask of where they form a full set."""
    count = len(columns)
    entries = np.array(np.broadcast_arrays(*(entry for each in columns for entry in each)), float)
    matrices = entries.reshape(count, count, -1).T
    values, vectors = np.linalg.eig(np.where(np.isfinite(matrices), matrices, 0.0))
    # Rounding may split a double eigenvalue into a complex pair. The real and imaginary parts of
    # the pair's eigenvectors span the same plane, and so serve as real eigenvectors.
    right = np.where(values.imag[:, None] < 0, vectors.imag, vectors.real)
    order = np.argsort(values.real, kind="stable")
    speeds = np.take_along_axis(values.real, order, -1)
    right = np.take_along_axis(right, order[:, None], -1)
    is_full = abs(values.imag).max(-1) <= CLOSE * abs(values).max(-1)
    is_full &= np.linalg.det(right) != 0
    left = np.linalg.inv(np.where(is_full[:, None, None], right, np.eye(count)))
    # Two tests for nearly dependent eigenvectors: the first does not depend on the units of the
    # variables, and the second finds a Jordan block.
    is_full &= abs(right * left.transpose(0, 2, 1)).max((1, 2)) < 1 / CLOSE
    is_full &= abs(left).max((1, 2)) < 1 / CLOSE**2

    def by_cell(array: Value) -> Value:
        return np.moveaxis(array, 0, -1).reshape(array.shape[1:] + entries.shape[1:])

    parts = speeds, right.transpose(0, 2, 1), left
    return Waves(*map(by_cell, parts)), by_cell(is_full)
