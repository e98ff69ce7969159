"""The time of each row, from whichever columns give it."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array
from fluxlab.tables import dates, words
from fluxlab.tables.dates import DAY
from fluxlab.tables.headings import heading
from fluxlab.tables.keys import Keys
from fluxlab.tables.sheet import Column, Sheet
from fluxlab.tables.zones import offsets_of, time_zero

T = TypeVar("T")
#: The serial number of 1 January 1970 in spreadsheets, which count days from the end of 1899.
SERIAL_1970 = 25569


class Times(NamedTuple):
    """The seconds from t = 0, and the columns that they came from."""

    seconds: Array
    columns: list[Column]
    #: The date and time that the file's clock shows on each row (`wall`) and at t = 0 (`origin`),
    #: in seconds from 1970. Both are None if the file has no dates, or if its dates are not fully
    #: known.
    wall: Array | None = None
    origin: float | None = None
    #: The seconds by which the file's clock is ahead of UTC at t = 0, if its time zone is known.
    east: float | None = None


def times_in(sheet: Sheet, keys: Keys) -> Times | None:
    """The time of each row, or None if the file has neither dates nor clock times."""
    if sheet.delimiter is None:
        return None
    parts = _parts(sheet)
    clock = next((column for column in sheet.columns if column.kind == "clock"), None)
    if day := _date_column(sheet, keys):
        used, (wall, zones) = [day], _dated(sheet, day, keys)
    elif "year" in parts and parts.keys() & {"month", "yearday"}:
        used = [parts[name] for name in ("year", "month", "day", "yearday") if name in parts]
        wall, zones = _days_of_parts(sheet, parts), [""]
    else:
        return _clock_times(sheet, clock) if clock else None
    if not (wall % DAY).any():
        more, seconds, named = _time_of_day(sheet, parts, used)
        used, wall, zones = used + more, wall + seconds, named if any(named) else zones
    if column := next((c for c in sheet.columns if c not in used and _holds_zones(c)), None):
        used, zones = [*used, column], zones if any(zones) else column.cells
    offsets = offsets_of(sheet, keys, wall, zones, used)
    utc = wall if offsets is None else wall - offsets
    zero, row = time_zero(sheet, keys, wall, offsets)
    east = None if offsets is None else offsets[row]
    seconds = (utc - zero).round(6)
    # The year 1 marks dates that are not fully known, of which only the differences count.
    if dates.moment(wall.min()).year == 1:
        return Times(seconds, used)
    return Times(seconds, used, wall, zero + (east or 0), east)


def _each(sheet: Sheet, cells: Sequence[Any], read: Callable[[Any], T], shown: Column) -> list[T]:
    """What `read` makes of each cell. Cells repeat, so each distinct one is read once."""
    known = dict.fromkeys(cells)
    for cell in known:
        try:
            known[cell] = read(cell)
        except (ValueError, TypeError, OverflowError):
            row = cells.index(cell)
            what = "a clock time" if shown.kind == "clock" else "a date"
            cause = f"'{shown.cells[row][:40]}' is not {what} like the others; correct it"
            raise _RowError(sheet.error(row, cause), row) from None
    return list(map(known.__getitem__, cells))  # type: ignore[arg-type]


class _RowError(InputError):
    """An unreadable date or time. Its arguments are the error to show and the index of the row."""

    def __str__(self) -> str:
        return str(self.args[0])


def _date_column(sheet: Sheet, keys: Keys) -> Column | None:
    """The column of dates.

    Of several, one that dates the measurement (and not, say, its publication) is preferred, and
    then the one with the most distinct cells.
    """
    dated = [c for c in sheet.columns if c.kind == "date" or _is_compact(c)]
    dated = dated or [c for c in sheet.columns if _is_serial(c, keys)]

    def merit(column: Column) -> tuple[bool, int]:
        return not words.says(column.title, words.OTHER_DATE), len(set(column.cells))

    return max(dated, key=merit) if len(dated) > 1 else next(iter(dated), None)


def _is_compact(column: Column) -> bool:
    """Whether the column holds dates written as digits alone, such as 20200531 or 202005310600."""
    form = r"(1[89]|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(\d\d){0,3}"
    if column.kind != "number" or heading(column.title).unit:
        return False
    is_named = words.says(column.title, words.ARGUMENTS["t"])
    share = np.mean([bool(re.fullmatch(form, cell)) for cell in column.sample])
    return bool(share > 0.5 if is_named else share == 1 and len(set(column.sample)) > 1)


def _is_serial(column: Column, keys: Keys) -> bool:
    """Whether the column holds dates as a spreadsheet's count of days, or as seconds from 1970."""
    if column.kind != "number" or heading(column.title).unit:
        return False
    if keys.dates == "serial" or keys.start:
        is_named = words.says(column.title, words.ARGUMENTS["t"]) or column.index == 0
    else:
        is_named = words.says(column.title, f"{words.DATE} unix epoch")
    form = r"[\d.,]+" if keys.dates == "serial" else r"([1-6]\d{4}|1\d{9})([.,]\d+)?"
    if words.says(column.title, "timestamp") and not (keys.dates or keys.start):
        form = r"1\d{9}([.,]\d+)?"  # A timestamp of five digits may be the seconds of a day.
    return is_named and all(re.fullmatch(form, cell) for cell in column.sample)


def _dated(sheet: Sheet, column: Column, keys: Keys) -> tuple[Array, Sequence[str]]:
    """Each row's date and time on the file's clock, in seconds from 1970, and its zone's name."""
    if column.kind == "number" and not _is_compact(column):
        count = sheet.complete(column, "," if "," in "".join(column.sample) else ".")
        for row in np.flatnonzero((count < 0) | (count > (4e9 if count.min() > 1e8 else 1e5)))[:1]:
            raise sheet.error(row, f"'{column.cells[row]}' is no serial date; correct it")
        return (count if count.min() > 1e8 else ((count - SERIAL_1970) * DAY).round()), [""]
    days, rests = [], []
    is_usual = all(cell == dates.date_first(cell) for cell in column.sample)
    cells = column.cells if is_usual else map(dates.date_first, column.cells)
    for match in map(dates.DATED.match, cells):
        days.append(match[1] if match else None)
        rests.append(match[2] if match else "")
    midnights = _midnights(sheet, column, days, keys)
    clocks = _each(sheet, rests, dates.time_of_day, column)
    return midnights + [clock[0] for clock in clocks], [clock[1] for clock in clocks]


def _midnights(sheet: Sheet, column: Column, days: list[str | None], keys: Keys) -> Array:
    """The start of each row's day, in seconds from 1970.

    Dates such as 03/04/2020 are read both day first and month first, unless the order is stated. It
    is an error if both readings are valid and give different times.
    """
    doubtful = any(dates.has_two_orders(day or "") for day in set(days))
    stated = re.sub(r"[^a-z]", "", " ".join([column.title, *sheet.notes]).lower())
    orders = [o for o, f in zip(dates.ORDERS, ("ddmmyy", "mmddyy"), strict=True) if f in stated]
    orders = [keys.dates] if keys.dates in dates.ORDERS else orders or [*dates.ORDERS]
    readings, failures = [], []
    for order in orders if doubtful else orders[:1]:
        try:
            read = functools.partial(dates.midnight, order=order)
            readings.append(np.array(_each(sheet, days, read, column)))
        except _RowError as error:
            failures.append(error)
    if not readings:
        raise max(failures, key=lambda error: error.args[1])
    one, other = (each - (0 if keys.start else each.min()) for each in (readings[0], readings[-1]))
    for row in np.flatnonzero(one != other)[:1]:
        raise sheet.error(
            row,
            f"'{column.cells[row]}' could have the day or the month first; say which, "
            'as in { file = "...", dates = "day-first" } or "month-first"',
        )
    # Both orders give the same elapsed times but different dates. The days are moved to the year 1,
    # which marks the dates as unknown.
    if (readings[0] != readings[-1]).any():
        return readings[0] - readings[0].min() + dates.midnight("0001-01-02", "")
    return readings[0]


def _parts(sheet: Sheet) -> dict[str, Column]:
    """The columns that each hold one part of a date, by name: "year", "month" and so on."""
    found: dict[str, Column] = {}
    whole = [c for c in sheet.columns if c.sample and all(map(str.isdecimal, c.sample))]
    for column in whole:
        name = "".join(words.words(re.sub(r"[(\[].*", "", column.title)))
        own = [part for part, spelt in words.PARTS.items() if name in spelt.split()]
        if part := next((part for part in own if part not in found), None):
            found[part] = column
    if not any(sheet.titles) and len(sheet.titles) > 3:
        ranges = {"year": (1800, 2100), "month": (1, 12), "day": (1, 31)}
        for trio in zip(whole, whole[1:], whole[2:], strict=False):
            pairs = zip(trio, ranges.values(), strict=True)
            if all(low <= int(cell) <= high for c, (low, high) in pairs for cell in c.sample):
                return dict(zip(ranges, trio, strict=True))
    return found


def _days_of_parts(sheet: Sheet, parts: dict[str, Column]) -> Array:
    def midnight(cells: tuple[str, ...]) -> float:
        year, *rest = cells
        if "month" in parts:
            return dates.midnight("-".join([year, *rest]), "")
        return dates.midnight(f"{year}-1-1", "") + DAY * (int(rest[0]) - 1)

    names = ("year", "month", "day") if "month" in parts else ("year", "yearday")
    cells = list(zip(*(parts[name].cells for name in names if name in parts), strict=True))
    return np.array(_each(sheet, cells, midnight, parts["year"]))


def _time_of_day(
    sheet: Sheet, parts: dict[str, Column], used: list[Column]
) -> tuple[list[Column], Any, list[str]]:
    """The time of day where it has columns of its own, apart from the date.

    It is a clock time, a fraction of a day, or hours, minutes and seconds. The result is the
    columns used, each row's seconds from midnight, and the names of any time zones.
    """
    free = [c for c in sheet.columns if c not in used and c.kind != "date" and c.sample]
    has_value = sum(column.kind == "number" for column in free) > 1
    for column in free:
        cells, is_named = column.sample, words.says(column.name, f"{words.TIME} hhmm")
        if is_named and has_value and column.kind == "number" and len(column.name) > 1:
            if all(re.fullmatch(r"0([.,]\d+)?", cell) for cell in cells):
                return [column], (DAY * sheet.complete(column, ".,"["," in str(cells)])).round(), []
            if heading(column.title).unit or max(map(len, cells)) < 3:
                continue
            cells = [cell.zfill(6 if max(map(len, cells)) > 4 else 4) for cell in column.cells]
        elif any(map(dates.CLOCK.match, cells)) and (is_named or column.kind == "clock"):
            cells = column.cells
        else:
            continue
        half = sheet.columns[column.index + 1 :][:1]
        if half and half[0].sample and {c.upper() for c in half[0].sample} <= {"AM", "PM"}:
            cells = [" ".join(pair) for pair in zip(cells, half[0].cells, strict=True)]
        clocks = _each(sheet, cells, dates.time_of_day, column)
        return [column], [clock[0] for clock in clocks], [clock[1] for clock in clocks]
    sizes = {"hour": 3600, "minute": 60, "second": 1}
    own = [name for name in sizes if name in parts and "hour" in parts and has_value]
    seconds = sum(sizes[name] * sheet.complete(parts[name], ".") for name in own)
    for row in np.flatnonzero(np.greater(seconds, DAY))[:1]:
        raise sheet.error(row, "its time of day is past 24 hours; write it as hh:mm")
    return [parts[name] for name in own], seconds, []


def _holds_zones(column: Column) -> bool:
    if words.says(column.title, words.ZONE) and column.sample:
        return not column.kind or all(map(dates.zone, column.sample))
    is_text = bool(column.sample) and not column.kind and not words.says(column.title, words.REMARK)
    return is_text and all(len(cell) > 2 and dates.zone(cell) for cell in column.sample)


def _clock_times(sheet: Sheet, column: Column) -> Times:
    """The times of a file that has clock times and no dates, counted from the earliest."""

    def read(cell: str) -> float:
        if not (match := dates.CLOCK.fullmatch(cell)):
            raise ValueError(cell)
        return dates.clock_seconds(match[1], *match.group(2, 3, 4))

    seconds = np.array(_each(sheet, column.cells, read, column))
    # A clock that falls back by half a day or more has passed midnight.
    if seconds.max() <= DAY and (np.diff(seconds) < 0).any():
        seconds = np.unwrap(seconds, period=DAY)
    return Times(seconds - seconds.min(), [column])
