"""Numbers, dates and clock times, as they are spelt in different places."""

import math
import re
from datetime import datetime

import numpy as np

from fluxlab.interfaces.values import Array

_NUMBER = re.compile(
    r"[-+\u2212]?(?=[.,]?\d)(\d{1,3}([ '\xa0\u202f\u2019]\d{3})+)?[\d.,]*([eEdD][-+]?\d+)?"
)
_WELL_FORMED = {
    mark: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}(\{group}\d{{3}})+)(\{mark}\d*)?(e[-+]?\d+)?")
    for mark, group in (".,", ",.")
}
_PLAIN = str.maketrans("\u2212EdD", "-eee", " '\xa0\u202f\u2019")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*([ap]m)?", re.IGNORECASE)
_DAY_AND_MONTH = re.compile(r"(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)(?![\d,])")
_OTHER_DATE = re.compile(
    r"\d{4}([./-])\d\d?\1\d\d?|(\d\d?\.?[ -][a-z]{3,9}\.?|[a-z]{3,9}\.? \d\d?,?)[ -]\d\d",
    re.IGNORECASE,
)
DAY = 86400.0


class LineError(ValueError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


def is_date(cell: str) -> bool:
    return bool(_DAY_AND_MONTH.match(cell) or _OTHER_DATE.match(cell))


def is_moment(cell: str) -> bool:
    return is_date(cell) or bool(_CLOCK.fullmatch(cell))


def is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) or is_moment(cell)


def decimal_mark(columns: list[list[str]], lines: list[int], delimiter: str) -> str:
    """The mark under which the file's numbers are well formed."""
    doubtful = None
    for cells in (column for column in columns if not is_moment(column[0])):
        for line, cell in zip(lines, cells, strict=True):
            marks = [
                m for m, form in _WELL_FORMED.items() if form.fullmatch(cell.translate(_PLAIN))
            ]
            if len(marks) == 1:
                return marks[0]
            if "," in cell or ("." in cell and delimiter == ";"):
                doubtful = doubtful or (line, cell)
    if doubtful:
        raise LineError(
            doubtful[0],
            f"'{doubtful[1]}' could be decimals or thousands; say which mark is the decimal one, "
            'as in { file = "...", decimal = "," }',
        )
    return "."


def numbers(cells: list[str], lines: list[int], decimal: str) -> Array:
    values = []
    for line, cell in zip(lines, cells, strict=True):
        text = cell.translate(_PLAIN)
        if not _WELL_FORMED[decimal].fullmatch(text):
            raise LineError(
                line, f"'{cell}' is no number with the decimal mark '{decimal}'; correct it"
            )
        values.append(float(text.replace("," if decimal == "." else ".", "").replace(",", ".")))
        if not math.isfinite(values[-1]):
            raise LineError(line, f"'{cell}' is too large; correct it")
    return np.array(values)


def seconds(cells: list[str], lines: list[int], dates: str | None) -> Array:
    """The time since the earliest row."""
    if not is_date(cells[0]):
        return _clock_seconds(cells, lines)
    orders = ["day-first", "month-first"] if any(map(_DAY_AND_MONTH.match, cells)) else ["any"]
    readings, failures = [], []
    for order in [dates] if dates else orders:
        try:
            readings.append(_date_seconds(cells, lines, order))
        except LineError as error:
            failures.append(error)
    if not readings:
        raise max(failures, key=lambda error: error.line)
    for k in np.flatnonzero(readings[0] != readings[-1])[:1]:
        raise LineError(
            lines[k],
            f"'{cells[k]}' could have the day or the month first; say which, "
            'as in { file = "...", dates = "day-first" } or "month-first"',
        )
    return readings[0]


def _date_seconds(cells: list[str], lines: list[int], order: str) -> Array:
    def in_iso(match: re.Match[str]) -> str:
        day, month = (
            (match[3], match[1])
            if order == "month-first" and match[2] != "."
            else match.group(1, 3)
        )
        year = int(match[4]) if len(match[4]) == 4 else datetime.strptime(match[4], "%y").year
        return f"{datetime(year, int(month), int(day)):%Y-%m-%d}"

    moments: list[datetime] = []
    elapsed = []
    for line, cell in zip(lines, cells, strict=True):
        try:
            if not is_date(cell):
                raise ValueError
            moments.append(
                _parsed(_DAY_AND_MONTH.sub(in_iso, cell) if _DAY_AND_MONTH.match(cell) else cell)
            )
            elapsed.append((moments[-1] - moments[0]).total_seconds())
        except (ValueError, TypeError, OverflowError):
            raise LineError(line, f"'{cell}' is not a date like the others; correct it") from None
    return np.array(elapsed) - min(elapsed)


def _parsed(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        from dateutil import parser

        return parser.parse(text)


def _clock_seconds(cells: list[str], lines: list[int]) -> Array:
    times = []
    for line, cell in zip(lines, cells, strict=True):
        if not (match := _CLOCK.fullmatch(cell)):
            raise LineError(line, f"'{cell}' is not a clock time like the others; correct it")
        hours, minutes, rest, half = match.groups()
        hour = int(hours) % 12 + 12 * (half.lower() == "pm") if half else int(hours)
        times.append(3600 * hour + 60 * int(minutes) + float((rest or "0").replace(",", ".")))
    # A clock that falls back by half a day or more has passed midnight.
    elapsed = (
        np.unwrap(times, period=DAY)
        if max(times) <= DAY and min(np.diff(times), default=0) < 0
        else np.array(times)
    )
    return elapsed - elapsed.min()
