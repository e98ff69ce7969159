"""The data of a file, apart from its header and metadata: columns of cells that are still text."""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Iterable

import attrs
import numpy as np

from fluxlab.basics.errors import InputError, canonical, unknown
from fluxlab.basics.values import Array
from fluxlab.tables import numbers
from fluxlab.tables.cells import Row, cleaned, kind
from fluxlab.tables.headings import heading
from fluxlab.tables.units import unit_from

#: How many rows, spread over the file, tell what a column holds.
SAMPLE = 60


@attrs.frozen(eq=False, slots=False)
class Column:
    index: int
    title: str
    rows: list[Row]

    def _of(self, rows: Iterable[Row]) -> list[str]:
        k = self.index
        cells = [row[k] if k < len(row) else "" for row in rows]
        text = "\n".join(["", *cells, ""])
        is_clean = not any(each in text for each in ("\n ", " \n", *"='\t\xa0\u200b"))
        return cells if is_clean else list(map(cleaned, cells))

    @functools.cached_property
    def cells(self) -> list[str]:
        return self._of(self.rows)

    @functools.cached_property
    def sample(self) -> list[str]:
        """The cells that are not blank among about `SAMPLE` rows spread over the file."""
        some = self._of(self.rows[:: 1 + len(self.rows) // SAMPLE])
        # In a sparse column the sampled rows may miss every value, so take its distinct cells.
        if len(set(some)) < 4 and not any(map(kind, some)):
            k = self.index
            distinct = dict.fromkeys(row[k] for row in self.rows if k < len(row))
            some = [*map(cleaned, itertools.islice(distinct, SAMPLE))]
        return [cell for cell in some if cell]

    @functools.cached_property
    def kind(self) -> str:
        """The commonest kind of value in the column: 'date', 'clock' or 'number', or else ''."""
        kinds = Counter(filter(None, map(kind, self.sample)))
        return max(kinds, key=kinds.__getitem__, default="")

    @functools.cached_property
    def name(self) -> str:
        """The title without its unit."""
        return heading(self.title).name

    @property
    def label(self) -> str:
        return f"'{self.title}'" if self.title else f"column {self.index + 1}"


@attrs.frozen(eq=False, slots=False)
class Sheet:
    source: str
    titles: list[str]
    rows: list[Row]
    #: For each row, its line number in the file.
    lines: list[int]
    #: The lines of metadata.
    notes: list[str] = attrs.Factory(list)
    #: The file's delimiter. It is empty for a workbook, and None for rows written in the case.
    delimiter: str | None = None

    @functools.cached_property
    def columns(self) -> list[Column]:
        return [Column(k, title, self.rows) for k, title in enumerate(self.titles)]

    def named(self, name: str) -> Column:
        """The column with this title, with or without its unit, or with this number."""
        for spelt in (str, canonical):
            found = [c for c in self.columns if spelt(name) == spelt(c.title)]
            found = found or [c for c in self.columns if spelt(name) == spelt(c.name)]
            if found:
                return found[0]
        if name.isdecimal() and 0 < int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        choices = [column.name or str(column.index + 1) for column in self.columns]
        raise InputError(f"{self.source}: {unknown('column', name, choices)}")

    def keeping(self, kept: list[bool]) -> "Sheet":
        rows, lines = (itertools.compress(each, kept) for each in (self.rows, self.lines))
        return attrs.evolve(self, rows=[*rows], lines=[*lines])  # type: ignore[list-item]

    def place(self, row: int) -> str:
        return f"{self.source}, {'row' if self.delimiter is None else 'line'} {self.lines[row]}"

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.place(row)}: {cause}")

    def too_few_columns(self) -> InputError:
        return InputError(f"{self.source}: no row has two numbers; a table needs two columns")

    def decimal_mark(self, used: list[Column]) -> str:
        """The decimal mark of the `used` columns.

        If their numbers are ambiguous, as 1,250 is, the other columns decide, and then the
        metadata.
        """
        if self.delimiter is None:
            return "."
        ambiguous = r",|\." if self.delimiter == ";" else ","
        if mark := numbers.evident_mark(cell for column in used for cell in column.cells):
            return mark
        for column in (column for column in used if re.search(ambiguous, "".join(column.cells))):
            for row, cell in enumerate(column.cells):
                if re.search(ambiguous, cell) and numbers.marks(cell):
                    return self._mark_elsewhere(row, cell)
        return "."

    def _mark_elsewhere(self, row: int, doubtful: str) -> str:
        others = (cell for c in self.columns if c.kind == "number" for cell in c.cells)
        noted = re.findall(r"(?<![\w.,])\d+[.,]\d{2,}(?![\w.,])", " ".join(self.notes))
        # A code such as -999.000 never has grouped thousands. With a fourth 9 it cannot be read as
        # grouped, and so it shows the decimal mark.
        shown = {*filter(None, (numbers.evident_mark([n.replace("999", "9999")]) for n in noted))}
        if mark := numbers.evident_mark(others) or (shown == {"."} and "." in doubtful and "."):
            return mark
        raise self.error(
            row,
            f"'{doubtful}' could be decimals or thousands; say which mark is the decimal one, "
            'as in { file = "...", decimal = "," }',
        )

    def complete(self, column: Column, decimal: str) -> Array:
        """The numbers of a column in which a missing or damaged value is an error."""
        values = numbers.numbers(column.cells, decimal)
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            raise self.error(row, numbers.fault(column.cells[row], decimal))
        return values


def with_units_in_titles(sheet: Sheet) -> Sheet:
    """The sheet with a unit that follows a column's numbers, as in "3 m/s", moved to its title."""
    for column in sheet.columns:
        if column.kind or not any(map(numbers.AMOUNT.fullmatch, column.sample)):
            continue
        amounts = list(map(numbers.AMOUNT.fullmatch, column.cells))
        spelt, *others = {amount[2] for amount in amounts if amount}
        unit, titled, k = unit_from(spelt), heading(column.title).unit, column.index
        if unit and not others and (not titled or titled[1:] == unit[1:]):
            pairs = zip(sheet.rows, amounts, strict=True)
            rows = [(*row[:k], own[1], *row[k + 1 :]) if own else row for row, own in pairs]
            titles = sheet.titles.copy()
            titles[k] = column.title if titled else f"{column.title} ({spelt})".strip()
            sheet = attrs.evolve(sheet, titles=titles, rows=rows)
    return sheet
