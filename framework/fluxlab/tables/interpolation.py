"""Tables as the values of options, and the functions that interpolate them."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from fluxlab.interfaces.errors import InputError, choose
from fluxlab.interfaces.functions import Function
from fluxlab.interfaces.table import Table
from fluxlab.interfaces.values import Array, Value
from fluxlab.tables.csv_file import read_csv
from fluxlab.tables.units import heading

FILE_NAME = re.compile(r".*\.(csv|tsv|txt|dat)\s*", re.IGNORECASE)
KEYS = ("file", "column", "decimal", "dates", "columns", "rows")
#: What the column of an argument may be called.
HEADINGS = {"t": ("t", "time", "date"), "x": ("x", "distance", "position", "chainage", "station")}


@attrs.frozen(eq=False)
class Interpolant(Function):
    """Straight lines through points, and the end values beyond them."""

    arguments: tuple[str, ...]
    argument: str
    points: Array
    values: Array

    def __call__(self, *arguments: Value) -> Value:
        return np.interp(arguments[self.arguments.index(self.argument)], self.points, self.values)

    def uses(self, argument: str) -> bool:
        return argument == self.argument

    def written(self) -> Any:
        rows = np.column_stack([self.points, self.values]).tolist()
        return {"columns": [self.argument, "value"], "rows": rows}


def is_table(value: Any) -> bool:
    if isinstance(value, str):
        return bool(FILE_NAME.fullmatch(value))
    return isinstance(value, Mapping | list | tuple | np.ndarray | Path | Table)


def _keys(value: Any) -> dict[str, Any]:
    if isinstance(value, Mapping):
        return {choose("key", key, KEYS): each for key, each in value.items()}
    return {"file": value} if isinstance(value, str | Path) else {"rows": value}


def table_from(value: Any, folder: Path) -> Table:
    """From a file's name, a list of rows, or a table with `file` or `rows` and their options."""
    if isinstance(value, Table):
        return value
    given = _keys(value)
    if "file" in given:
        choices = {"decimal": (".", ","), "dates": ("day-first", "month-first")}
        how = {
            key: choose(key, str(given[key]), each) for key, each in choices.items() if key in given
        }
        return read_csv(folder / str(given["file"]).strip().replace("\\", "/"), **how)
    try:
        rows = np.array(given.get("rows"), dtype=float)
        titles = [str(title) for title in given.get("columns", [""] * rows.shape[1])]
        if not (rows.ndim == 2 and rows.shape[1] == len(titles) > 1 and np.isfinite(rows).all()):
            raise ValueError
    except (ValueError, TypeError, IndexError):
        raise InputError("expected a CSV file, or rows of numbers as in [[0, 1], [5, 2]]") from None
    names, units, factors = zip(*(heading(title, "the table") for title in titles), strict=True)
    return Table("the table", names, units, rows * factors, np.arange(1.0, len(rows) + 1))


def interpolant_from(value: Any, folder: Path, arguments: tuple[str, ...], key: str) -> Interpolant:
    """The function in a table. Among several columns, the one called `key` holds its values."""
    table, chosen = table_from(value, folder), _keys(value).get("column")
    found = {name: table.find(HEADINGS.get(name, [name])) for name in arguments}
    argument, along = next(((n, k) for n, k in found.items() if k is not None), (arguments[0], 0))
    others = [k for k in range(len(table.names)) if k != along]
    if chosen is not None:
        others = [table.names.index(choose("column", str(chosen), table.names))]
    elif len(others) > 1 and (named := table.find([key])) is not None:
        others = [named]
    if len(others) > 1:
        raise InputError(
            f"{table.source} has {len(table.names)} columns, and none is called '{key}'; "
            'name one in its header, or choose it as in { file = "...", column = "..." }'
        )
    rows = table.along(along)
    return Interpolant(arguments, argument, rows[:, along].copy(), rows[:, others[0]].copy())
