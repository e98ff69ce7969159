"""Data that a program gives in place of an expression: a function, or the cells' values."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from fluxlab.calculus.series import term
from fluxlab.calculus.symbolic import rank, take
from fluxlab.interfaces.errors import InputError
from fluxlab.interfaces.functions import Function
from fluxlab.interfaces.pair import ACROSS, spread
from fluxlab.interfaces.values import Array, Value
from fluxlab.solver.grid import Grid


@attrs.frozen
class GivenFunction(Function):
    """It takes the arguments that it names; or by other names, the first ones in order."""

    function: Callable[..., Value]
    arguments: tuple[str, ...]
    taken: tuple[str, ...]

    @classmethod
    def of(cls, function: Callable[..., Value], arguments: tuple[str, ...]) -> "GivenFunction":
        try:
            parameters = inspect.signature(function).parameters.values()
            names = [
                p.name for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL
            ]
        except ValueError:  # NumPy's and other compiled functions do not say.
            names = list(arguments[:1])
        if set(names) <= set(arguments):
            return cls(function, arguments, tuple(names))
        in_order = sorted(arguments, key=lambda name: name == "t" and "x" in arguments)
        if len(names) > len(arguments) or any(
            name in arguments and name != meant
            for name, meant in zip(names, in_order, strict=False)
        ):
            raise InputError(
                f"the function takes {', '.join(names)}; name its arguments out of "
                f"{', '.join(arguments)}"
            )
        return cls(function, arguments, tuple(in_order[: len(names)]))

    def __call__(self, *arguments: Value) -> Value:
        given = dict(zip(self.arguments, spread(arguments), strict=False))
        if missing := [name for name in self.taken if name not in given]:
            raise InputError(f"{self.written()} takes {missing[0]}, which is not known here")
        values = [given[name] for name in self.taken]
        try:
            return self.function(*values)
        except (TypeError, ValueError):  # It has an `if`, or uses `math`: one number at a time.
            if not all(isinstance(each, np.ndarray | float) for each in values):
                raise
            return np.vectorize(self.function, otypes=[float])(*values)

    def uses(self, argument: str) -> bool:
        return argument in self.taken or ACROSS.get(argument) in self.taken

    def written(self) -> Any:
        name = getattr(self.function, "__name__", type(self.function).__name__)
        return f"the Python function {name}"


@attrs.frozen(eq=False)
class CellValues(Function):
    """One value in each cell, as `(cell,)` or `(y, x)`."""

    arguments: tuple[str, ...]
    grid: Grid
    values: Array

    @classmethod
    def of(cls, given: Any, arguments: tuple[str, ...], grid: Grid) -> "CellValues":
        if getattr(given, "dims", None) == ("x", "y"):
            given = given.T
        try:
            values = np.array(given["cells"] if isinstance(given, Mapping) else given, dtype=float)
        except (TypeError, ValueError):
            raise InputError("expected one number for each cell") from None
        if "x" not in arguments:
            raise InputError("it changes in time alone; give a function, or rows of t and a value")
        if values.shape != _shape(grid):
            raise InputError(
                f"the array has the shape {values.shape}, and the cells {_shape(grid)}; "
                "give one value for each cell, or a function"
            )
        if not np.isfinite(values).all():
            raise InputError("the array holds values that are not finite; replace them")
        return cls(arguments, grid, values)

    def __call__(self, *arguments: Value) -> Value:
        given, across = dict(zip(self.arguments, spread(arguments), strict=False)), self.grid.across
        cell = rank(self.grid.faces[1:-1], term(given["x"]))
        if across:
            cell = cell + self.grid.cells * rank(across.faces[1:-1], term(given["y"]))
        return take(self.values.ravel(), cell)

    def uses(self, argument: str) -> bool:
        return argument == "x"

    def written(self) -> Any:
        return {"cells": self.values.tolist()}


def is_cell_values(value: Any, grid: Callable[[], Grid]) -> bool:
    """Any other array is the rows of a table."""
    if isinstance(value, Mapping):
        return value.keys() == {"cells"}
    if not hasattr(value, "__array__") or hasattr(value, "columns"):
        return False
    return np.ndim(value) == 1 or (np.ndim(value) == 2 and _fills_plane(value, grid()))


def _fills_plane(value: Any, grid: Grid) -> bool:
    return bool(grid.across) and (np.shape(value)[1] > 2 or np.shape(value) == _shape(grid))


def _shape(grid: Grid) -> tuple[int, ...]:
    return (grid.across.cells, grid.cells) if grid.across else (grid.cells,)
