"""Dates, clock times and time zones, as they are spelt. The machine's own zone never enters."""

import functools
import re
import zoneinfo
from datetime import date, datetime, timedelta, timezone, tzinfo

from fluxlab.tables.words import words

DAY = 86400.0
EPOCH = datetime(1970, 1, 1)
ORDERS = ("day-first", "month-first")

_NAME, _YEAR = r"[^\W\d_]{3,9}\.?", r"(?:\d{4}|\d\d(?![\d:]))"
#: A date in numbers with the year last, such as 03/04/2020.
_NUMERIC = re.compile(r"(\d\d?)([./-]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
#: Matches a cell that begins with a date. Group 1 is the date, and group 2 the rest of the cell.
DATED = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?("
    r"\d{4}-\d\d?-\d\d?|\d{4}/\d\d?/\d\d?|\d{4}\.\d\d?\.\d\d?(?![\d.,])|\d{4}-\d\d$"
    r"|(?:\d\d?/\d\d?/|\d\d?-\d\d?-|\d\d?\. ?\d\d?\. ?)(?:\d{4}|\d\d)(?!\d|,\d+$)"
    rf"|\d\d?\.?[ /-]?{_NAME},?[ /-]?{_YEAR}|{_NAME} \d\d?,?[ -]{_YEAR}"
    rf"|(?:\d\d?\.?[ -]{_NAME}|{_NAME} \d\d?,?)(?= \d\d:)|\d{{4}}-{_NAME}-\d\d?"
    r"|(?:1[89]|20)\d\d[01]\d[0-3]\d"
    r")(.*)",
    re.IGNORECASE | re.DOTALL,
)
#: A clock time or a duration. The groups are the hours, minutes, seconds, and am or pm.
CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?\s*([ap]m)?", re.IGNORECASE)
#: What may follow a date. The groups are the hours, minutes, seconds, a(m) or p(m), and the zone.
_TIME_OF_DAY = re.compile(
    r"(?:[T\s,_:-]|at\b)*?"
    r"(?:(\d\d?)(?:[:.h]?([0-5]\d)(?:[:.m]?([0-5]\d(?:[.,]\d+)?)s?)?)?h?|--:--)?"
    r"\s*(?:([ap])\.?m\b\.?|uhr)?\s*((?:[-+(\[]|[a-z]).*)?",
    re.IGNORECASE,
)
#: An offset from UTC, such as +01:00 or GMT-5. The groups are its sign, hours and minutes.
_OFFSET = re.compile(r"(?:UTC?|GMT)?\s*([-+])(\d\d?)(?::?([0-5]\d))?(?:[ \[(].*)?", re.IGNORECASE)
#: The offset from UTC, in hours, of each abbreviation of a time zone. One that several countries
#: use, such as CST, has its North American meaning.
_ZONES = {
    name: hours
    for hours, names in {
        -10: "HST",
        -9: "AKST HDT",
        -8: "PST AKDT",
        -7: "MST PDT",
        -6: "CST MDT",
        -5: "EST CDT",
        -4: "AST EDT",
        -3.5: "NST",
        -3: "ADT",
        -2.5: "NDT",
        0: "Z UTC UT GMT TU WET",
        1: "CET MEZ MET BST WEST",
        2: "CEST MESZ MEST EET SAST",
        3: "EEST MSK",
        8: "AWST",
        9: "JST KST",
        9.5: "ACST",
        10: "AEST",
        10.5: "ACDT",
        11: "AEDT",
        12: "NZST",
        13: "NZDT",
    }.items()
    for name in names.split()
}
#: How the months' names begin, in English, German, French, Spanish and Dutch.
_MONTHS = [
    tuple(names.split("|"))
    for names in (
        *("jan|ene", "feb|fev", "mar|mrz|mrt|maa", "apr|avr|abr", "may|mai|mei", "jun|juin"),
        *("jul|juil", "aug|aou|ago", "sep", "oct|okt", "nov", "dec|dez|dic"),
    )
]


def date_first(cell: str) -> str:
    """The cell with its date before its time, from 10:30 14/11/2019 or Nov 14 10:30:00 2019."""
    cell = re.sub(r"^(\d\d?:\d\d[:\d]*(?: [AP]M)?),? +(\d.{6,})$", r"\2 \1", cell)
    return re.sub(r"^([A-Za-z ]+\d\d?) (\d\d:[:\d]+(?: [A-Z]+)?) (\d{4})$", r"\1 \3 \2", cell)


def is_date(cell: str) -> bool:
    """Whether the cell begins with a date, and could not be a plain number such as 20200531."""
    match = DATED.match(date_first(cell) if ":" in cell else cell)
    if not match or re.fullmatch(r"[\d.,]+", cell if match[1].isdigit() else ""):
        return False
    name = re.search(_NAME, match[1])
    return not name or any(words(name[0])[0].startswith(month) for month in _MONTHS)


def has_two_orders(day: str) -> bool:
    """Whether the date has a form such as 03/04/2020, in which the day or the month comes first."""
    return bool(_NUMERIC.fullmatch(day))


def midnight(day: str, order: str) -> float:
    """The start of a day, in seconds from 1970. A date without a year is in the year 1."""
    parts = re.findall(r"\d+|[^\W\d_]+", day)
    if match := _NUMERIC.fullmatch(day):
        swapped = order == "month-first" and match[2] != "."
        parts = [parts[2], *(parts[:2] if swapped else parts[1::-1])]
    elif day.isdigit():
        parts = [day[:4], day[4:6], day[6:]]
    elif name := next((words(part)[0] for part in parts if part.isalpha()), None):
        (month,) = (str(k) for k, names in enumerate(_MONTHS, 1) if name.startswith(names))
        first, last = [*filter(str.isdigit, parts), "0001"][:2]
        parts = [first, month, last] if len(first) == 4 else [last, month, first]
    year = int(parts[0]) if len(parts[0]) == 4 else datetime.strptime(parts[0], "%y").year
    return DAY * (date(year, *map(int, [*parts[1:], "1"][:2])) - EPOCH.date()).days


def clock_seconds(hours: str, minutes: str | None, seconds: str | None, half: str | None) -> float:
    hour = int(hours) % 12 + 12 * (half[0] in "pP") if half else int(hours)
    return 3600 * hour + 60 * int(minutes or 0) + float((seconds or "0").replace(",", "."))


def time_of_day(text: str) -> tuple[float, str]:
    """The seconds from midnight and the time zone's name, from the text that follows a date."""
    # A hyphen straight after the date may begin an offset from UTC, as in -05:00. It is only a
    # separator if a space or a whole hh:mm:ss follows it.
    match = _TIME_OF_DAY.fullmatch(re.sub(r"^[\s,]*(?:T|at |- |-(?=\d\d:\d\d:))", " ", text))
    if not match or (seconds := clock_seconds(match[1] or "0", *match.group(2, 3, 4))) > DAY:
        raise ValueError(text)
    name = (match[5] or "").strip("()[] ")
    if name and not (zone(name) or re.fullmatch("[A-Z]{2,5}", name)):
        raise ValueError(text)
    return seconds, name


@functools.cache
def zone(name: str) -> tzinfo | None:
    """The zone of a name such as EDT, UTC+1, -03:30 or Europe/Paris."""
    if name.upper() in _ZONES:
        return timezone(timedelta(hours=_ZONES[name.upper()]))
    if (match := _OFFSET.fullmatch(name)) and int(match[2]) < 15:
        east = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(east if match[1] == "+" else -east)
    try:
        return zoneinfo.ZoneInfo(name) if re.fullmatch(r"\w+(/[-+\w]+)+", name) else None
    except (KeyError, ValueError, OSError):
        return None


def moment(seconds: float) -> datetime:
    """The date and time, without a zone, that is so many seconds after the start of 1970."""
    return EPOCH + timedelta(seconds=float(seconds))


def east(place: tzinfo, wall: float, fold: int = 0) -> float:
    """The seconds by which the zone's clock is ahead of UTC when it shows the time `wall`.

    When clocks go back an hour occurs twice, and `fold` is 0 for its first pass, 1 for its second.
    """
    return (place.utcoffset(moment(wall).replace(fold=fold)) or timedelta()).total_seconds()
