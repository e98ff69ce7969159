"""The one reader of CSV files, as people and spreadsheets save them."""

import csv
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fluxlab.interfaces.errors import InputError
from fluxlab.interfaces.table import Table
from fluxlab.tables import spellings
from fluxlab.tables.text import read_text
from fluxlab.tables.units import heading, is_unit

DELIMITERS = (";", "\t", ",", "|", " ")
#: The lines that are tried under each delimiter.
SAMPLE = 200


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def values(self) -> int:
        return sum(map(spellings.is_value, self.cells))


def read_csv(path: Path, decimal: str | None = None, dates: str | None = None) -> Table:
    """The numbers in a file. What cannot be read with certainty is refused, with its line."""
    lines = read_text(path).split("\n")
    try:
        delimiter = max(
            DELIMITERS, key=lambda d: sum(r.values > 1 for r in _rows(lines[:SAMPLE], d))
        )
        names, data = _header_and_data(_rows(lines, delimiter))
        columns = [[row.cells[k] for row in data] for k in range(len(names))]
        numbers = [row.line for row in data]
        if spellings.is_date(columns[0][0]) and ":" in columns[1][0] and len(names) > 2:
            joined = [" ".join(pair) for pair in zip(*columns[:2], strict=True)]
            names[:2], columns[:2] = ["time"], [joined]
        return _table(
            path,
            names,
            columns,
            numbers,
            decimal or spellings.decimal_mark(columns, numbers, delimiter),
            dates,
        )
    except spellings.LineError as error:
        raise InputError(f"{path}, line {error.line}: {error}") from None


def _rows(lines: list[str], delimiter: str) -> list[Row]:
    rows: list[Row] = []
    reader = csv.reader(
        (line.strip(" ") for line in lines), delimiter=delimiter, skipinitialspace=True
    )
    try:
        for cells in reader:
            cleaned = [
                re.sub(r'^="(.*)"$|^\'', r"\1", cell.strip(" \t\xa0\u200b")) for cell in cells
            ]
            if any(cleaned) and not (
                cleaned[0].startswith("#") and any(r.values > 1 for r in rows[-1:])
            ):
                rows.append(Row(reader.line_num, cleaned))
    except csv.Error as error:
        raise spellings.LineError(reader.line_num, f"{error}; check its quotes") from None
    return rows


def _header_and_data(rows: list[Row]) -> tuple[list[str], list[Row]]:
    first = next(
        (k for k, row in enumerate(rows) if row.values > 1 and row.cells[0][:1] != "#"), None
    )
    if first is None:
        line = rows[-1].line if rows else 1
        raise spellings.LineError(line, "no row has two numbers; a table needs two columns or more")
    above, data = rows[:first], rows[first:]
    header = above[-1].cells if above and sum(map(bool, above[-1].cells)) > 1 else []
    if above and above[-1].values and len(above[-1].cells) > 1 and above[-1].cells[0][:1] != "#":
        data.insert(0, above[-1])  # It is a damaged row of data, and is reported below.
        header = []
    elif len(above) > 1 and len(above[-2].cells) == len(header) and all(map(is_unit, header)):
        pairs = zip(above[-2].cells, header, strict=True)
        header = [f"{name} ({unit.strip('()[]')})" if unit else name for name, unit in pairs]
    data = [row for row in data if row.cells != header and row.cells[0][:1] != "#"]
    # Columns of remarks, empty ones, and an unnamed index before named ones are left out.
    width = max(len(row.cells) for row in data)
    padded = [Row(line, cells + [""] * (width - len(cells))) for line, cells in data]
    used = [k for k in range(width) if any(spellings.is_value(row.cells[k]) for row in padded)]
    if header and not header[0] and len(used) > 2:
        used = [k for k in used if k]
    for row in padded:
        for k in used:
            if header and k >= len(header) and row.cells[k]:
                cause = "it has more cells than the header; with decimal commas, separate by ;"
                raise spellings.LineError(row.line, cause)
    for row in padded:
        for cell in (row.cells[k] for k in used if not spellings.is_value(row.cells[k])):
            cause = f"'{cell[:40]}' is not a number" if cell else "a value is missing"
            raise spellings.LineError(row.line, f"{cause}; correct it, or remove the row")
    names = [header[k].lstrip("# ") if header else "" for k in used]
    return names, [Row(line, [cells[k] for k in used]) for line, cells in padded]


def _table(
    path: Path,
    header: list[str],
    columns: list[list[str]],
    lines: list[int],
    decimal: str,
    dates: str | None,
) -> Table:
    names, units, values = [], [], []
    for title, cells in zip(header, columns, strict=True):
        if spellings.is_moment(cells[0]):
            name, unit, column = "time", "s", spellings.seconds(cells, lines, dates)
        else:
            name, unit, factor = heading(title, str(path))
            column = factor * spellings.numbers(cells, lines, decimal)
        names.append(name)
        units.append(unit)
        values.append(column)
    return Table(
        str(path), tuple(names), tuple(units), np.transpose(values), np.array(lines, float)
    )
