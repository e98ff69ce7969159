"""Finding the data, the header and the metadata of a file, by the kinds of cell in each row."""

import itertools
import re
from collections import defaultdict
from pathlib import Path

import attrs

from fluxlab.basics.errors import InputError, warn
from fluxlab.tables.cells import Cells, Row, cleaned, is_comment, kind, read_cells
from fluxlab.tables.dates import zone
from fluxlab.tables.headings import heading
from fluxlab.tables.sheet import Sheet, with_units_in_titles
from fluxlab.tables.units import TIME, unit_from
from fluxlab.tables.words import ARGUMENTS, PARTS, UNIT, says

#: The data begin within this many rows, comments aside.
HEAD = 600
#: The words that may head the column of a table's independent variable.
_ARGUMENT = " ".join([*ARGUMENTS.values(), PARTS["year"], "angle alpha"])
#: A cell of a row between the titles and the data that gives widths and types (14n), names a
#: statistic (Avg), or is a ruled line. Such a row is skipped.
_FORMAT = re.compile(r"\d*[sdn]|[-=_+:* ]*|smp|avg|tot|mean|min|max|point|qual", re.IGNORECASE)


@attrs.frozen
class Anchor:
    """The column by which rows of data are recognised: that of the date, or of the first number."""

    index: int
    kind: str

    def holds(self, row: Row) -> bool:
        k = self.index
        return len(row) > max(k, 1) and not is_comment(row) and kind(row[k]) == self.kind

    def resembled_by(self, row: Row) -> bool:
        """Whether the row was meant as data, though it may be damaged."""
        return len(row) > self.index and bool(re.match(r"\W{0,2}\d", row[self.index]))


def read_sheet(path: Path, sheet: str | None = None) -> Sheet:
    cells = read_cells(path, sheet)
    rows, lines = cells.rows, cells.lines
    plain = (k for k, row in enumerate(rows) if not is_comment(row))
    shapes = {k: tuple(map(kind, rows[k][:200])) for k in itertools.islice(plain, HEAD)}
    if not (anchor := _anchor(shapes)):
        raise InputError(
            f"{path}, line {lines[-1] if lines else 1}: no row has two numbers; "
            "a table needs two columns or more, with any units in the header"
        )
    first = _first_row(rows, shapes, anchor)
    titles, top, first = _header(cells, first, anchor, str(path))
    last = next(k for k in reversed(range(len(rows))) if _is_data(rows[k], anchor))
    for k in range(last + 1, len(rows))[:1]:
        if len(rows[k]) == len(rows[last]) and not is_comment(rows[k]) and kind(rows[k][-1]):
            warn(f"{path}, line {lines[k]}: '{rows[k][0][:20]}' is taken to end the data")

    # Comments, repeated headers and remarks among the data are passed over.
    header, j = set(rows[top:first]), anchor.index
    skipped = {
        k
        for k, row in enumerate(rows[first : last + 1], first)
        if not (len(row) > j and row[j][:1].isdigit() and row[0][:1] != "#")
        and (is_comment(row) or row in header or _is_remark(row, anchor))
    }
    _refuse_second_header(cells, range(top, first), sorted(skipped), anchor, str(path))
    kept = [k for k in range(first, last + 1) if k not in skipped]
    aside = [*range(first), *sorted(skipped)[:HEAD], *range(last + 1, len(rows))[:HEAD]]
    titled = {*rows[top:first][:1], *(row for row in header if _is_units(list(row)))}
    notes = [_line(rows[k], cells.delimiter) for k in aside if rows[k] not in titled]
    data = [rows[k] for k in kept]
    padded = titles + [""] * (max(map(len, data)) - len(titles))
    numbered = [lines[k] for k in kept]
    found = Sheet(str(path), padded, data, numbered, [*notes, *cells.notes], cells.delimiter)
    _check_widths(found, len(titles))
    return with_units_in_titles(found)


def _refuse_second_header(
    cells: Cells, header: range, skipped: list[int], anchor: Anchor, source: str
) -> None:
    """Raise an error if the file has a second header that differs from the first.

    The rows under it may be in another unit, or have their columns in another order.
    """
    rows, data = cells.rows, cells.rows[header.stop]

    def titles(k: int) -> list[str]:
        return [title for title in _titles(rows[k], data, cells.delimiter) if title]

    def shared(k: int) -> int:
        return len(names & {heading(title).name.lower() for title in titles(k)})

    known = [titles(k) for k in header]
    names = {heading(title).name.lower() for own in known[:1] for title in own}
    above = range(header.start)
    rivals = [k for k in above if any(anchor.holds(rows[j]) for j in above[k + 1 : k + 4])]
    rivals = [k for k in rivals if shared(k) > 1]
    for k in {rows[k]: k for k in reversed(skipped)}.values():
        if len(own := titles(k)) > 1 and own not in known:
            is_titles = shared(k) or _is_units(own)
            rivals += [k] if shared(k) > 1 or (is_titles and not is_comment(rows[k])) else []
    if rivals and header:
        first, second = sorted(cells.lines[k] for k in (header.start, min(rivals)))
        raise InputError(
            f"{source}, line {second}: this header differs from that on line {first}; "
            "keep one table in the file, with one unit and one order of columns"
        )


def _line(row: Row, delimiter: str) -> str:
    return (delimiter or "; ").join(row).strip(f"# {delimiter or ';'}")[:1000]


def _values(shape: tuple[str, ...]) -> int:
    """How many cells hold a value, in a row whose `shape` is the `kind` of each of its cells."""
    return sum(map(bool, shape))


def _is_data(row: Row, anchor: Anchor) -> bool:
    if is_comment(row):
        return False
    return anchor.holds(row) or (anchor.resembled_by(row) and any(map(kind, row[1:])))


def _is_remark(row: Row, anchor: Anchor) -> bool:
    return not anchor.resembled_by(row) and not any(map(kind, row))


def _anchor(shapes: dict[int, tuple[str, ...]]) -> Anchor | None:
    """The anchor that most rows vote for.

    A row's shape is the `kind` of each of its cells. A row with a single value, or one that begins
    with a word, counts for little or nothing, since it is likely to be a line of metadata.
    """
    votes: dict[Anchor, float] = defaultdict(float)
    for shape in reversed(shapes.values()):
        own = next((each for each in ("date", "clock", "number") if each in shape), None)
        if own and _values(shape) > 1:
            votes[Anchor(shape.index(own), own)] += 3 if shape[0] or own == "date" else 1
        elif own == "date" and len(shape) > 1 and (shape[0] or len(shapes) == HEAD):
            votes[Anchor(shape.index(own), own)] += 0.1
    return max(votes, key=votes.__getitem__, default=None)


def _first_row(rows: list[Row], shapes: dict[int, tuple[str, ...]], anchor: Anchor) -> int:
    """The index of the first row of data.

    It starts the longest unbroken run of rows that have the anchor, or an earlier run whose rows
    hold the same kinds of cell.
    """
    grouped = itertools.groupby(shapes, lambda k: anchor.holds(rows[k]))
    runs = [list(run) for is_data, run in grouped if is_data]
    longest = max(reversed(runs), key=len)
    first, usual = longest[0], {shapes[k] for k in longest}
    for run in reversed(runs[: runs.index(longest)]):
        between = [k for k in range(run[-1] + 1, first) if k in shapes]
        headings = (rows[k] for k in between if not _values(shapes[k]) and len(rows[k]) > 1)
        new_header = any(each not in rows[: run[0]] for each in headings)
        if usual.isdisjoint(shapes[k] for k in run) or (new_header and len(run) < 3):
            break
        first = run[0]
    return first


def _header(cells: Cells, first: int, anchor: Anchor, source: str) -> tuple[list[str], int, int]:
    """The columns' titles, the index of the header's first row, and that of the first data row.

    The search goes upwards from the row `first`. A separate row of units is merged into the titles.
    """
    rows, data = cells.rows, cells.rows[first]
    width = 1 + max(k for k, cell in enumerate(data) if kind(cell))
    units: list[str] = []
    adjacent, start = True, first
    for k in reversed(range(max(first - 40, 0), first)):
        own = _titles(rows[k], data, cells.delimiter)
        expected = _ARGUMENT if anchor.kind == "number" else ARGUMENTS["t"]
        named = len(own) > anchor.index and says(own[anchor.index], expected)
        kinds = {kind(title) for title in own} - {""}
        # A row with values is no header, unless they are numbers that serve as titles directly
        # above the data, as a station's number does in "date,27009".
        if kinds and not (named and adjacent and kinds == {"number"}):
            adjacent = False
            if len(own) == len(data) and not is_comment(rows[k]) and kind(own[width - 1]):
                start = k  # If a header is found above it, this is damaged data, to be reported.
        elif k and adjacent and _is_units(own) and not units and len(rows[k - 1]) >= width:
            units = own
        elif all(map(_FORMAT.fullmatch, own)) and not re.fullmatch("[sdn]+", "".join(own)):
            continue
        elif sum(map(bool, own)) > 1 and _fits(own, rows[k], data, width, adjacent, named):
            pairs = itertools.zip_longest(own, units[: len(own)], fillvalue="")
            return [_with_unit(name, unit) for name, unit in pairs], k, start
        elif units:
            return units, k + 1, start
        else:
            after = (unit_from(word.strip("()[],")) for word in " ".join(rows[k]).split()[1:4])
            timed = any(unit and unit.dimension == TIME for unit in after)
            if adjacent and timed and anchor.kind == "number" and says(own[0], _ARGUMENT):
                raise InputError(
                    f"{source}, line {cells.lines[k]}: its titles do not match the columns; "
                    "separate them as the numbers are"
                )
            adjacent = adjacent and (is_comment(rows[k]) or len(own) == 1)
    # No row is a header, but the metadata may list the columns' names, as in "(time, flow)".
    for listed in re.findall(r"\((\w+(?:, ?\w+)+)\)", " ".join(map(",".join, rows[:first]))):
        if says(listed.split(",")[0], _ARGUMENT) and listed.count(",") + 1 >= width:
            return [name.strip() for name in listed.split(",")], first, first
    if start < first and anchor.resembled_by(rows[first - 1]):
        first -= 1
    return units, first, first


def _fits(own: list[str], row: Row, data: Row, width: int, adjacent: bool, named: bool) -> bool:
    """Whether the titles `own`, taken from `row`, can be the header of the row `data`.

    `width` counts the columns up to the last value. `adjacent` says that the row is directly above
    the data, and `named` that the anchor's title is a word such as "time" or "x".
    """
    if not named and any(title.lower() in UNIT.split() for title in own):
        return False  # A row such as "unit, m3/s" is metadata, and no header.
    # The data may have more cells than titles because decimal commas were split as delimiters. The
    # header is then accepted, so that `_check_widths` reports the fault.
    if len(own) < width:
        return adjacent and named and not is_comment(row) and " " not in "".join(row[:1])
    exact = len(own) <= len(data) or not any(own[len(data) :])
    return (adjacent and (exact or (named and list(row) == own))) or (named and exact)


def _titles(row: Row, data: Row, delimiter: str) -> list[str]:
    """A row's cells read as titles, aligned as far as possible with the cells of the row `data`."""
    own = [" ".join(cleaned(cell).split()) for cell in row]
    own[0] = own[0].lstrip("#% ") if own[0] != "%" else ""
    if delimiter != " " and (len(own) > 1 or not is_comment(row)):
        return own
    # Spaces separate the titles, but also a name from its unit, so those are joined again.
    own = re.findall(r"(?:[^\s(\[]|\s*[(\[][^)\]]*[)\]])+", " ".join(own)) if len(own) == 1 else own
    own = [cell for cell in own if cell]
    if not _is_units(own):
        for k in reversed(range(1, len(own))):
            is_open = len(re.findall(r"[(\[]", own[k])) < len(re.findall(r"[)\]]", own[k]))
            is_unit = len(own) > len(data) and (own[k - 1] == "in" or unit_from(own[k]))
            if own[k][0] in "([" or is_open or is_unit or re.match(r"in \S", own[k]):
                own[k - 1 : k + 1] = [f"{own[k - 1]} {own[k]}"]
    for k in range(1, len(data)):
        follows_date = kind(data[k - 1]) in ("date", "clock")
        if len(own) < len(data) and follows_date and (kind(data[k]) == "clock" or zone(data[k])):
            own.insert(k, "")
    return own if len(own) <= len(data) or says(" ".join(own[len(data) :]), "flag") else own[:1]


def _is_units(titles: list[str]) -> bool:
    """Whether the cells are a row of units, as some files have below their row of names."""
    filled = [title.strip("()[] ") for title in titles if title]
    count = sum(title in ("-", "1") or bool(unit_from(title)) for title in filled)
    if not count or all(re.fullmatch(r"\d+[sdn]|-", title) for title in filled):
        return False
    is_named = any(says(title, f"t time date x distance angle {UNIT}") for title in filled)
    return count == len(filled) or (3 * count >= len(filled) and not is_named)


def _with_unit(name: str, unit: str) -> str:
    bare = unit[1:-1] if unit[:1] in ("(", "[") else unit
    if not bare or (not unit_from(bare) and heading(name).unit):
        return name
    return f"{name} ({bare})"


def _check_widths(sheet: Sheet, titled: int) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    if titled and len(sheet.titles) > titled:
        for k, row in enumerate(sheet.rows):
            if len(row) > titled and any(kind(cell) == "number" for cell in row[titled:]):
                cause = "it has more cells than the header; with decimal commas, separate by ;"
                raise sheet.error(k, cause)
    numeric = [c.index for c in sheet.columns[1:] if sheet.delimiter == " " and c.kind == "number"]
    if len(numeric) > 1:
        for k, row in enumerate(sheet.rows):
            if numeric[0] < len(row) <= numeric[-1]:
                raise sheet.error(k, "a value is missing, and spaces do not tell which; write NaN")
