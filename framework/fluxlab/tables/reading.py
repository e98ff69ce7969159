"""From what a case gives for a table to its numbers, in SI units."""

from collections.abc import Mapping
from datetime import timedelta, timezone
from pathlib import Path
from typing import Any

import numpy as np

from fluxlab.basics.errors import InputError, canonical
from fluxlab.interfaces.table import Table
from fluxlab.tables import columns, conversion, dates, numbers, words
from fluxlab.tables.headings import heading
from fluxlab.tables.interpolation import Interpolant
from fluxlab.tables.keys import Keys, Quantity, keys_from
from fluxlab.tables.layout import read_sheet
from fluxlab.tables.record import Record, marked_missing, warn_of_missing
from fluxlab.tables.sheet import Column, Sheet
from fluxlab.tables.times import Times, times_in

#: How many rows of a time series are kept before the run's start and after its end. The rest are
#: dropped, because a result file stores the tables of its case.
MARGIN = 1000


def _sheet(given: Any, keys: Keys, folder: Path) -> Sheet:
    """The sheet of cells from the table's file, or from the rows that the case itself holds."""
    if isinstance(given, Table):
        keys = keys_from(given.written())
    if keys.file is not None:
        return read_sheet(folder / keys.file.strip().replace("\\", "/"), keys.sheet)
    try:
        rows = np.array(keys.rows, dtype=float)
        titles = [str(title) for title in keys.columns or [""] * rows.shape[1]]
        if not (rows.ndim == 2 and rows.shape[1] == len(titles) > 1 and np.isfinite(rows).all()):
            raise ValueError
    except (ValueError, TypeError, IndexError):
        raise InputError("expected a CSV file, or rows of numbers as in [[0, 1], [5, 2]]") from None
    cells = [tuple(map(repr, row)) for row in rows.tolist()]
    return Sheet("the table", titles, cells, list(range(1, len(rows) + 1)))


def _numeric(sheet: Sheet) -> list[Column]:
    """The columns of numbers, without an untitled first column that only numbers the rows."""
    found = [column for column in sheet.columns if column.kind]
    is_index = any(sheet.titles) and not sheet.titles[0] and len(found) > 2
    numeric = [column for column in found if column.kind == "number"]
    return [column for column in numeric if column.index or not is_index]


def _times(sheet: Sheet, keys: Keys) -> Times | None:
    times = times_in(sheet, keys)
    if keys.start is not None and not (times and times.wall is not None):
        raise InputError(f"start: {sheet.source} has no dates to count from; leave the key out")
    return times


def table_from(value: Any, folder: Path) -> Table:
    """A `Table` of all the columns of numbers, in SI units, with missing values interpolated."""
    if isinstance(value, Table):
        return value
    keys = keys_from(value)
    if keys.unit is not None:
        raise InputError("unit: this table has several columns; put each unit in its header")
    sheet = columns.rows_of(_sheet(value, keys, folder), keys, Quantity())
    times = _times(sheet, keys)
    used = [c for c in _numeric(sheet) if not (times and c in times.columns)]
    if len(used) + bool(times) < 2:
        raise sheet.too_few_columns()
    decimal = keys.decimal or sheet.decimal_mark(used)
    along = times.seconds if times else sheet.complete(used[0], decimal)
    found = {times.columns[0].index: ("time", "s", along)} if times else {}
    for column in used:
        values = marked_missing(sheet, column, keys, decimal)
        for row in np.flatnonzero(np.isinf(values) | np.isnan(values).all())[:1]:
            raise sheet.error(row, numbers.fault(column.cells[row], decimal))
        if (gaps := np.isnan(values)).any():
            warn_of_missing(sheet, column, np.flatnonzero(gaps))
            rising = (np.diff(along) > 0).all() or (np.diff(along) < 0).all()
            at = abs(along - along[0]) if rising else np.arange(len(along))
            values[gaps] = np.interp(at[gaps], at[~gaps], values[~gaps])
        title = heading(column.title)
        conversion.warn_of_unknown_unit(sheet, title)
        name, unit = title.name, title.unit
        found[column.index] = (name, unit.si, values * unit.factor) if unit else (name, "", values)
    names, units, series = zip(*(found[k] for k in sorted(found)), strict=True)
    return Table(sheet.source, names, units, np.transpose(series), np.array(sheet.lines, float))


def _argument(
    sheet: Sheet, keys: Keys, arguments: tuple[str, ...], quantity: Quantity
) -> tuple[str, Column, Times | None]:
    """The argument that the table depends on, its column, and the times if it has dates or clocks.

    It is the first of `arguments` for which a column is named or dated. Otherwise the first column
    of numbers is used, and its unit tells which argument it is.
    """
    numeric = _numeric(sheet)
    if keys.column is not None:
        numeric = [column for column in numeric if column is not sheet.named(keys.column)]
    varying = [c for c in numeric if len(set(c.sample)) > 1] or numeric
    for name in arguments:
        if name == "t" and (times := _times(sheet, keys)):
            return name, times.columns[0], times
        spelt = words.ARGUMENTS.get(name, canonical(name))
        own = [c for c in varying if canonical(heading(c.title).name) in spelt.split()]
        own = own or [c for c in varying if set(canonical(c.name).split("-")) & set(spelt.split())]
        if len(own) > 1 and own[0].name.lower() != name:
            raise InputError(
                f"{sheet.source}: both {own[0].label} and {own[1].label} could be {name}; "
                "rename or remove one"
            )
        if own:
            return name, own[0], None
    if "t" not in arguments and (times := _times(sheet, keys)) and len(varying) < 2:
        if quantity.unit is None:
            return arguments[0], times.columns[0], times
        raise InputError(
            f"{sheet.source} is a record in time, and {quantity.key} is a function of "
            f"{' and '.join(arguments)}; give it a column '{arguments[0]}'"
        )
    if not numeric:
        raise sheet.too_few_columns()
    first = numeric[0] if len(numeric) < 3 else varying[0]
    unit = heading(first.title).unit
    si = "s" if words.says(first.title, "elapsed") else unit and unit.si
    fitting = (name for name in arguments if si and conversion.ARGUMENT_UNITS.get(name) == si)
    return next(fitting, arguments[0]), first, None


def interpolant_from(
    value: Any,
    folder: Path,
    arguments: tuple[str, ...],
    quantity: Quantity | str,
    ranges: Mapping[str, tuple[float, float]] | None = None,
) -> Interpolant:
    """The function that interpolates one quantity of a table along one of the `arguments`.

    Values are checked only over that argument's entry in `ranges`, if it has one. A `quantity`
    given as text is a name alone, and accepts a unit of any dimension.
    """
    quantity = Quantity(quantity) if isinstance(quantity, str) else quantity
    keys = keys_from(value)
    sheet = columns.rows_of(_sheet(value, keys, folder), keys, quantity)
    argument, along, times = _argument(sheet, keys, arguments, quantity)
    if keys.start is not None and not times:
        raise InputError(f"start: {sheet.source} is not a record in time; leave the key out")
    if keys.column is None:
        taken, numeric = times.columns if times else [along], _numeric(sheet)
        free = [c for c in sheet.columns if c not in taken and (c in numeric or not c.kind)]
        column = columns.value_column(sheet, free, quantity)
    else:
        column = sheet.named(keys.column)
    decimal = keys.decimal or sheet.decimal_mark([column] if times else [along, column])
    if times:
        points = times.seconds
    else:
        scale = conversion.argument_factor(sheet, along, argument, quantity)
        points = scale * sheet.complete(along, decimal)
    dated = bool(times and times.wall is not None)
    factor, unit = conversion.value_unit(sheet, column, keys, quantity, dated)
    raw = marked_missing(sheet, column, keys, decimal)
    record = Record(sheet, column, quantity, argument, along, dated, points, raw, factor, decimal)
    low, high = (ranges or {}).get(argument, (-np.inf, np.inf))
    points, values, missing = record.within(low, high)
    if argument == "t":
        first, last = np.searchsorted(points, [low, high])
        kept = slice(max(first - MARGIN, 0), last + MARGIN + 1)
        points, values = points[kept].copy(), values[kept].copy()
    account = {
        "file": sheet.source,
        "column": column.title or column.index + 1,
        "unit": unit or "none given",
        "rows": len(raw),
        "missing": missing,
    }
    account = {} if keys.file is None else account | _dates(times)
    return Interpolant(arguments, argument, points, values, account)


def _dates(times: Times | None) -> dict[str, str]:
    """The dates of the first row, the last row and t = 0, for the run's summary."""
    if not times or times.wall is None or times.origin is None:
        return {}
    first, last = times.wall[[times.seconds.argmin(), times.seconds.argmax()]]
    zone = None if times.east is None else timezone(timedelta(seconds=times.east))
    return {
        "first": dates.moment(first).isoformat(" "),
        "last": dates.moment(last).isoformat(" "),
        "start": dates.moment(times.origin).replace(tzinfo=zone).isoformat(" "),
    }
