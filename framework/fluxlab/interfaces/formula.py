"""The `@formula` decorator, which marks a method that is Python by default as compilable."""

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])


def formula(method: F) -> F:
    """Mark `step`, `ghosts`, `coefficients` or `tally` as a formula, to be compiled into the step.

    It is then recorded once, so it must use NumPy on its arguments, branch on none of their values,
    and keep nothing between calls. A method that overrides it needs its own mark.
    """
    method.is_formula = True  # type: ignore[attr-defined]
    return method


def is_formula(method: Callable[..., Any]) -> bool:
    return getattr(method, "is_formula", False)
