"""Time zones and summer time: from the times that a file's clock shows to elapsed time."""

import re
from collections.abc import Sequence
from datetime import tzinfo

import numpy as np

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array, Value
from fluxlab.tables import dates
from fluxlab.tables.keys import Keys
from fluxlab.tables.sheet import Column, Sheet


def offsets_of(
    sheet: Sheet, keys: Keys, wall: Array, zones: Sequence[str], columns: list[Column]
) -> Array | None:
    """The seconds by which each row's clock is ahead of UTC, or None if the one zone is unknown."""
    names = list(dict.fromkeys(zones))
    if len(names) == 1:
        place = dates.zone(names[0]) or _stated(sheet, keys, columns)
        return _offsets_in(place, wall, sheet, np.arange(len(wall))) if place else None
    offsets, named = np.empty_like(wall), np.array(zones, dtype=object)
    for name in names:
        (rows,) = np.nonzero(named == name)
        if not (place := dates.zone(name or keys.zone or "")):
            cause = f"the time zone '{name}' is unclear" if name else "it alone has no time zone"
            raise sheet.error(rows[0], f"{cause}; write an offset, as in +01:00")
        offsets[rows] = _offsets_in(place, wall[rows], sheet, rows)
    return offsets


def _stated(sheet: Sheet, keys: Keys, columns: list[Column]) -> tzinfo | None:
    """The one zone that the case, the titles or the metadata name."""
    if keys.zone:
        if not (place := dates.zone(keys.zone)):
            raise InputError(f"zone: '{keys.zone}' is unknown; write it as Europe/Paris or +01:00")
        return place
    pattern = r"(?:\bTZ|(?i:time.?zone|zeitzone|zeitbezug|fuseau)\w*)([^|]*)"
    texts = [c.title for c in columns] + re.findall(pattern, "|".join(sheet.notes))
    name = r"[A-Z][a-z]+/[\w/]+|(?:UTC|GMT)? ?[-+]\d[\d:]*|\b[A-Z]{2,4}\b"
    places = {dates.zone(each.strip()) for each in re.findall(name, " ".join(texts))} - {None}
    return places.pop() if len(places) == 1 else None


def _offsets_in(place: tzinfo, wall: Array, sheet: Sheet, rows: Value) -> Array:
    """The offset from UTC at each clock time in `wall`, in a zone that may have summer time."""
    if (fixed := place.utcoffset(None)) is not None:
        return np.full_like(wall, fixed.total_seconds())
    days, day_of = np.unique(wall // dates.DAY * dates.DAY, return_inverse=True)
    early, late = (np.array([dates.east(place, d + s) for d in days]) for s in (-1, dates.DAY + 1))
    offsets, rising = early[day_of], 1 if wall[-1] >= wall[0] else -1
    for day in np.flatnonzero(early != late):
        own = np.flatnonzero(day_of == day)[::rising]
        # When clocks go back, an hour occurs twice. Rows belong to its second pass from the first
        # one whose clock time fails to advance.
        again = np.append(False, np.diff(wall[own]) <= 0).cumsum() > 0
        for k, fold in zip(own, again, strict=True):
            offsets[k] = dates.east(place, wall[k], int(fold))
            if dates.east(place, wall[k], 0) < dates.east(place, wall[k], 1):
                advice = 'give the file\'s own, as zone = "+01:00"'
                cause = f"clocks in {place} skip this time; {advice}"
                raise sheet.error(int(rows[k]), cause)
    return offsets


def time_zero(sheet: Sheet, keys: Keys, wall: Array, offsets: Array | None) -> tuple[float, int]:
    """The instant that is t = 0, in seconds from 1970, and the index of the row nearest to it.

    It is the case's key `start`, or else the earliest row. A `start` that names no time zone is
    read on the file's clock.
    """
    utc = wall if offsets is None else wall - offsets
    if keys.start is None:
        return utc.min(), int(utc.argmin())
    try:
        if not (match := dates.DATED.match(keys.start)):
            raise ValueError
        orders = [keys.dates] if keys.dates in dates.ORDERS else dates.ORDERS
        (midnight,) = {dates.midnight(match[1], order) for order in orders}
        seconds, name = dates.time_of_day(match[2])
    except ValueError:
        raise InputError(
            f"start: '{keys.start}' is no clear date; write it as 2020-05-31 or 2020-05-31T06:00"
        ) from None
    start = midnight + seconds
    if name:
        if offsets is None or not (place := dates.zone(name)):
            raise InputError(
                f"start: its time zone cannot be related to the clock of {sheet.source}; "
                'leave it out, or give the file\'s, as in zone = "+01:00"'
            )
        start -= dates.east(place, start)
        return start, int(abs(utc - start).argmin())
    row = int(abs(wall - start).argmin())
    if offsets is not None and np.ptp(offsets[wall == wall[row]]):
        raise InputError(f"start: {keys.start} comes twice in {sheet.source}; add its offset")
    return start - (wall[row] - utc[row]), row
