"""An array of the cells' values given as an option, in place of a case file's expression."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.pair import spread
from fluxlab.basics.values import Array, Value
from fluxlab.calculus.series import term
from fluxlab.grids.line import Grid
from fluxlab.interfaces.functions import Function
from fluxlab.tables.interpolation import Interpolant
from fluxlab.tracing.symbolic import rank, take


@attrs.frozen(eq=False)
class CellValues(Function):
    """A piecewise constant function, whose `values` have the shape `(cell,)` or `(y, x)`."""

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

    @property
    def has_slopes(self) -> bool:
        """Whether the values change at two successive faces, as they do not at isolated jumps."""
        changes = (np.diff(each) != 0 for each in (self.values, self.values.T))
        return any((each[..., 1:] & each[..., :-1]).any() for each in changes)


def _place(arguments: tuple[str, ...]) -> str:
    """The argument that runs along the grid: x, or s on a cable's span, or '' if there is none."""
    return next((name for name in ("x", "s") if name in arguments), "")


def is_array(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or bool(getattr(value, "ndim", 0))


def shape_of(value: Any) -> tuple[int, ...]:
    """The shape of an array of numbers, or () for any other value."""
    try:
        return np.shape(value) if np.asarray(value).dtype.kind in "biufc" else ()
    except ValueError:  # Its rows are of unequal lengths.
        return ()


def as_rows(value: Any, grid: Callable[[], Grid] | None = None) -> Any:
    """A pandas or xarray object as the `columns` and `rows` of a table, if it is a table.

    A data frame is one, and so is a series indexed by time, or by an x other than the cells'
    centres. Any other value is not converted.
    """
    if hasattr(value, "columns") and hasattr(value, "index"):
        value = value.reset_index() if value.index.name or value.shape[1] == 1 else value
        return {"columns": list(value.columns), "rows": np.array(value)}
    if getattr(value, "ndim", 0) == 1 and hasattr(value, "dims"):
        value = value.to_series() if value.dims[0] in value.coords else value
    index = getattr(getattr(value, "index", None), "name", None)
    if index not in ("x", "t", "time", "probe_time"):
        return value
    if not shape_of(value.index):
        raise InputError("its labels are no numbers; give seconds for dates, or a file of them")
    value = value.sort_index()
    if index == "x" and grid and _are_centres(value.index, grid()):
        return value
    columns = ["x" if index == "x" else "t", "value"]
    return {"columns": columns, "rows": np.column_stack([value.index, value])}


def _are_centres(places: Any, line: Grid) -> bool:
    return len(places) == line.cells and bool(np.all(abs(places - line.centres) < line.sizes / 10))


def is_cell_values(value: Any, grid: Callable[[], Grid]) -> bool:
    """Whether an array is meant as one value for each cell, and not as the rows of a table."""
    if isinstance(value, Mapping):
        return value.keys() == {"cells"}
    shape = shape_of(value)
    if len(shape) != 2:
        return bool(shape)
    cells = _cells(grid())
    # An array of more than two columns is meant for the cells on a plane. On a line it is so only
    # with a column for each cell, or with fewer than three rows; otherwise it is a table.
    is_wide = shape[1] > 2 and (len(cells) == 2 or shape[1:] == cells or shape[0] < 3 < shape[1])
    return shape == cells or shape[1] == 1 or is_wide


def from_cells(given: Any, arguments: tuple[str, ...], grid: Grid, side: str | None) -> Function:
    """The function of position that an array with one value for each cell stands for.

    For a boundary condition on a `side` of a plane, the array may cover just the cells along it.
    """
    if not _place(arguments):
        raise InputError(
            "it does not vary along the grid; give a function, or rows as [[0, 1], [5, 2]]"
        )
    given, cells = given["cells"] if isinstance(given, Mapping) else given, _cells(grid)
    values = _numbers(_in_place(given, grid) if hasattr(given, "dims") else given)
    # A cable's shape is given at its nodes, which are the faces of the grid.
    if "s" in arguments and values.shape == (grid.cells + 1,):
        return Interpolant(arguments, "s", grid.faces, values)
    wanted = cells if not side else cells[:1] if side in ("left", "right") else cells[1:]
    if values.shape not in (wanted, cells):
        raise InputError(
            f"the array has the shape {values.shape}, and the cells {wanted}"
            f"{' as (y, x)' * (len(wanted) > 1)}; give one value for each cell, a function, "
            "or rows as np.column_stack([x, u])"
        )
    if values.ndim < len(cells) and side in ("left", "right"):
        values = values[:, None]
    return CellValues(arguments, grid, np.broadcast_to(values, cells).copy())


def fitted(given: Any, field: Any) -> Array:
    """An array to replace a field of a frame, from one value for each cell or one for all."""
    if {*getattr(given, "dims", ())} == {*field.dims}:
        given = given.transpose(*field.dims)
    if np.shape(given) not in ((), field.shape):
        raise InputError(f"the array has the shape {np.shape(given)}, and the cells {field.shape}")
    return _numbers(given if np.ndim(given) else np.full(field.shape, given))


def _in_place(given: Any, grid: Grid) -> Any:
    """An xarray array ordered as (y, x) and sorted. Its coordinates must be the cells' centres."""
    lines = {name: line for name, line in (("y", grid.across), ("x", grid)) if name in given.dims}
    given = given.transpose(..., *lines).sortby([name for name in lines if name in given.coords])
    for name, line in lines.items():
        if line and name in given.coords and not _are_centres(given[name].values, line):
            raise InputError(
                f"the array's {name} are not the centres of the cells; bring it there with "
                ".interp, or give its .values to take it as it is"
            )
    return given


def _numbers(given: Any) -> Array:
    if not shape_of(given) or np.iscomplexobj(given):
        raise InputError("expected one real number for each cell")
    values: Array = np.ma.filled(np.ma.array(given, dtype=float, copy=True), np.nan)
    for index in np.argwhere(~np.isfinite(values))[:1]:
        raise InputError(f"the array's value at {index.tolist()} is not finite; replace it")
    return np.asarray(values)


def _cells(grid: Grid) -> tuple[int, ...]:
    return (grid.across.cells, grid.cells) if grid.across else (grid.cells,)
