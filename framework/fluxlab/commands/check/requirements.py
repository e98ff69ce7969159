"""The assertions with which checks are written. Each raises `CheckError` if it fails."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from fluxlab.basics.errors import CheckError

T = TypeVar("T")
WRONG_ORDER = "a coefficient is wrong, or the declared order is"
#: Checks by their names. Each raises an error if it fails, and may return a remark if it passes.
Checks = dict[str, Callable[[], str | None]]


def on_each(check: Callable[[T], None], subjects: Sequence[T]) -> None:
    for subject in subjects:
        check(subject)


def require(condition: Any, wrong: str) -> None:
    if not np.all(condition):
        raise CheckError(wrong)


def require_close(actual: Any, expected: Any, wrong: str, tolerance: float = 1e-9) -> None:
    """Require two sequences of arrays to agree, relative to the largest expected value."""
    both = np.broadcast_arrays(*actual, *expected)
    actual, expected = np.array(both[: len(actual)]), np.array(both[len(actual) :])
    gap, scale = abs(actual - expected).max(), max(abs(expected).max(), 1e-3 * abs(actual).max())
    require(gap <= tolerance * scale, f"{wrong} (off by {gap:.2g} in {scale:.2g})")


def require_at(condition: Any, wrong: str, inputs: Any, advice: str = "") -> None:
    """Require a condition at every sample, and name the `inputs` of the first that fails."""
    if not np.all(condition):
        where = ", ".join(f"{each[np.argmin(condition)]:.3g}" for each in inputs)
        raise CheckError(f"{wrong} at ({where}){'; ' * bool(advice)}{advice}")


def require_order(measured: float, declared: int, advice: str = WRONG_ORDER) -> str:
    found = f"measured {measured:.2f}, declared {declared}"
    require(measured > declared - 0.4, f"{found}; {advice}")
    return found
