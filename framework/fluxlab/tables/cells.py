"""A file as rows of cells, whether it is text with any delimiter or a workbook."""

import csv
import re
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

from fluxlab.basics.errors import InputError, choose
from fluxlab.tables.dates import CLOCK, is_date
from fluxlab.tables.numbers import AMOUNT, is_number
from fluxlab.tables.text import read_text
from fluxlab.tables.units import unit_from

DELIMITERS = (";", "\t", ",", "|", " ")
#: The size of the largest text file that is read as a table.
MAX_BYTES = 256 * 2**20
#: How many lines at each end of a file are examined to find its delimiter, or to tell whether a
#: sheet of a workbook holds a table.
SAMPLE = 150
#: The first bytes of a workbook: a zip archive (.xlsx, .ods), or the binary format of .xls.
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
#: The blanks around a cell's text, including the no-break and the zero-width space.
_PADDING = " \t\xa0\u200b"

Row = tuple[str, ...]


class Cells(NamedTuple):
    rows: list[Row]
    #: For each row, the number of the line of the file on which it ends.
    lines: list[int]
    #: The character between the cells of a text file. It is empty for a workbook.
    delimiter: str = ""
    #: The rows of a workbook's other sheets that hold no table. They may name the data's units.
    notes: tuple[str, ...] = ()


def cleaned(cell: str) -> str:
    """The cell without padding, or the marks ="1" and '1 that keep a number as text in Excel."""
    cell = cell.strip(_PADDING)
    return re.sub(r'^="(.*)"$|^\'', r"\1", cell) if cell[:1] in "='" else cell


def kind(cell: str) -> str:
    """What a cell holds: 'date', 'clock' or 'number', or '' for a blank or a word."""
    cell = cleaned(cell)
    if len(cell) > 80:
        return ""
    if is_date(cell):
        return "date"
    return "clock" if CLOCK.fullmatch(cell) else "number" if is_number(cell) else ""


def is_comment(row: Row) -> bool:
    """Whether the row begins with #, other than in a spreadsheet's error value such as #N/A."""
    return row[0].startswith("#") and not re.match(r"#(N/A|[A-Z/0]+[!?])$", row[0])


def _holds_values(row: Row) -> bool:
    """Whether the row has at least two dates, clock times or numbers, as a row of data does."""

    def is_value(cell: str) -> bool:
        return bool(kind(cell) or ((amount := AMOUNT.fullmatch(cell)) and unit_from(amount[2])))

    return not is_comment(row) and sum(map(is_value, row[:100])) > 1


def read_cells(path: Path, sheet: str | None) -> Cells:
    if path.is_file() and _is_workbook(path):
        return _workbook(path, sheet)
    lines = read_text(path, MAX_BYTES).split("\n")
    head = [line for line in lines[: 20 * SAMPLE] if not line.startswith("#")]
    sample = head[:SAMPLE] + lines[-SAMPLE:]
    delimiter = max(DELIMITERS, key=lambda each: _score(sample, each))
    try:
        cells = _split(lines, delimiter)
    except csv.Error as error:
        raise InputError(f"{path}: {error}; check its quotes") from None
    # A quote that is never closed would swallow the rows after it.
    if cells.rows and (lost := "".join(cells.rows[-1]).count("\n")) > 1:
        line = cells.lines[-1] - lost + 1
        raise InputError(f"{path}, line {line}: a quote is not closed; check its quotes")
    return cells


def _split(lines: Iterable[str], delimiter: str) -> Cells:
    if delimiter == " ":
        lines = (line.replace("\t", " ") for line in lines)
    # Quotes are dropped from comment lines, where an unmatched one would swallow the next rows.
    tidy = (
        (line.replace('"', "") if line[:1] == "#" else line.strip(" ")) + "\n" for line in lines
    )
    reader = csv.reader(tidy, delimiter=delimiter, skipinitialspace=True)
    cells = Cells([], [], delimiter)
    for row in reader:
        if any(row) and (row[0].strip(_PADDING) or "".join(row).strip(_PADDING)):
            cells.rows.append(tuple(row))
            cells.lines.append(reader.line_num)
    return cells


def _score(lines: list[str], delimiter: str) -> float:
    """The number of lines that this delimiter splits into two or more values.

    Commas and spaces also occur within cells, so for them a line counts only a quarter if it also
    contains a likelier delimiter.
    """
    rivals = {",": r"[;\t]", " ": r"[;\t|]|, | ,"}.get(delimiter, "(?!)")
    score = 0.0
    for line in lines:
        if any(map(_holds_values, _split([line[:4000]], delimiter).rows)):
            score += 0.25 if re.search(rivals, line) else 1
    return score


def _is_workbook(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4) in _WORKBOOKS
    except OSError:
        return False


def _workbook(path: Path, chosen: str | None) -> Cells:
    """The cells of the `chosen` sheet, or by default of the only sheet that holds a table."""
    from python_calamine import CalamineError, CalamineWorkbook

    sheets = {}
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        for name in book.sheet_names:
            values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = {k: tuple(map(_text, row)) for k, row in enumerate(values, 1)}
            lines = [k for k, row in rows.items() if any(row)]
            sheets[name] = Cells([rows[k] for k in lines], lines)
    except CalamineError:
        raise InputError(
            f"{path} is not plain text, nor a workbook that opens; unpack it, or save it as CSV"
        ) from None
    tables = [n for n, own in sheets.items() if sum(map(_holds_values, own.rows[-SAMPLE:])) > 1]
    if chosen is None and len(tables) > 1:
        raise InputError(
            f"{path} has tables on the sheets {', '.join(tables)}; "
            f'choose one, as in {{ file = "...", sheet = "{tables[0]}" }}'
        )
    name = [*tables, *sheets][0] if chosen is None else choose("sheet", chosen, sheets)
    others = (own for n, own in sheets.items() if n != name and n not in tables)
    notes = tuple("; ".join(row) for own in others for row in own.rows[:SAMPLE])
    return sheets[name]._replace(notes=notes)


def _text(value: Any) -> str:
    """A workbook's cell as a text file would spell it, with a duration as h:mm:ss."""
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
