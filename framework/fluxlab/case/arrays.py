"""An array of the cells' values, where a case file has an expression."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from fluxlab.calculus.series import term
from fluxlab.calculus.symbolic import rank, take
from fluxlab.interfaces.errors import InputError
from fluxlab.interfaces.functions import Function
from fluxlab.interfaces.pair import spread
from fluxlab.interfaces.values import Array, Value
from fluxlab.solver.grid import Grid
from fluxlab.tables.interpolation import Interpolant


@attrs.frozen(eq=False)
class CellValues(Function):
    """One value in each cell, as `(cell,)` or `(y, x)`."""

    arguments: tuple[str, ...]
    grid: Grid
    values: Array

    def __call__(self, *arguments: Value) -> Value:
        given, across = dict(zip(self.arguments, spread(arguments), strict=False)), self.grid.across
        cell = rank(self.grid.faces[1:-1], term(given[_place(self.arguments)]))
        if across:
            cell = cell + self.grid.cells * rank(across.faces[1:-1], term(given["y"]))
        return take(self.values.ravel(), cell)

    def uses(self, argument: str) -> bool:
        return argument in ("x", "s")

    def written(self) -> Any:
        return {"cells": self.values.tolist()}


def _place(arguments: tuple[str, ...]) -> str:
    """The argument that runs along the grid. On a cable's span it is s."""
    return next((name for name in ("x", "s") if name in arguments), "")


def is_array(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or bool(getattr(value, "ndim", 0))


def shape_of(value: Any) -> tuple[int, ...]:
    """That of an array of numbers. Anything else has none."""
    try:
        return np.shape(value) if np.asarray(value).dtype.kind in "biufc" else ()
    except ValueError:  # Its rows are of unequal lengths.
        return ()


def as_rows(value: Any) -> Any:
    """A data frame, or an array with a coordinate of time, as a table. Anything else stays."""
    if hasattr(value, "columns") and hasattr(value, "index"):
        value = value.reset_index() if value.index.name or value.shape[1] == 1 else value
        return {"columns": list(value.columns), "rows": np.array(value)}
    if getattr(value, "ndim", 0) == 1 and hasattr(value, "dims"):
        value = value.to_series() if value.dims[0] in value.coords else value
    index = getattr(getattr(value, "index", None), "name", None)
    if index in ("t", "time", "probe_time"):
        if not shape_of(value.index):
            raise InputError("its times are dates; give seconds, or a file of the record")
        return {"columns": ["t", "value"], "rows": np.column_stack([value.index, value])}
    return value


def is_cell_values(value: Any, grid: Callable[[], Grid]) -> bool:
    """Any other array is the rows of a table."""
    if isinstance(value, Mapping):
        return value.keys() == {"cells"}
    shape = shape_of(value)
    if len(shape) != 2:
        return bool(shape)
    cells = _cells(grid())
    # In one dimension a table may have more than two columns, but not one for each cell.
    is_wide = shape[1] > 2 and (len(cells) == 2 or shape == (1, *cells))
    return shape == cells or shape[1] == 1 or is_wide


def from_cells(given: Any, arguments: tuple[str, ...], grid: Grid, side: str | None) -> Function:
    """At a `side` of a plane, the values may also be those of the cells along it."""
    if not _place(arguments):
        raise InputError(
            "it does not vary along the grid; give a function, or rows as [[0, 1], [5, 2]]"
        )
    values, cells = _numbers(given["cells"] if isinstance(given, Mapping) else given), _cells(grid)
    if "s" in arguments and values.shape == (grid.cells + 1,):  # A cable's shape is at its nodes.
        return Interpolant(arguments, "s", grid.faces, values)
    wanted = cells if not side else cells[:1] if side in ("left", "right") else cells[1:]
    if values.shape not in (wanted, cells):
        raise InputError(
            f"the array has the shape {values.shape}, and the cells {wanted}"
            f"{' as (y, x)' * (len(wanted) > 1)}; give one value for each cell, or a function"
        )
    if values.ndim < len(cells) and side in ("left", "right"):
        values = values[:, None]
    return CellValues(arguments, grid, np.broadcast_to(values, cells).copy())


def _numbers(given: Any) -> Array:
    """A copy, with x and y rising in their usual places if the array has them as labels."""
    if hasattr(given, "dims"):
        axes = [name for name in ("y", "x") if name in given.dims]
        given = given.transpose(..., *axes).sortby([name for name in axes if name in given.coords])
    if not shape_of(given) or np.iscomplexobj(given):
        raise InputError("expected one real number for each cell")
    values: Array = np.ma.filled(np.ma.array(given, dtype=float, copy=True), np.nan)
    for index in np.argwhere(~np.isfinite(values))[:1]:
        raise InputError(f"the array's value at {index.tolist()} is not finite; replace it")
    return np.asarray(values)


def _cells(grid: Grid) -> tuple[int, ...]:
    return (grid.across.cells, grid.cells) if grid.across else (grid.cells,)
