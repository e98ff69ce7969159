"""A column of values against its argument, checked for missing values, order, bounds and gaps."""

from collections.abc import Iterable

import attrs
import numpy as np

from fluxlab.basics.errors import InputError, warn
from fluxlab.basics.values import Array, Value
from fluxlab.tables import metadata, numbers
from fluxlab.tables.keys import Keys, Quantity
from fluxlab.tables.sheet import Column, Sheet

#: An interval between dates is reported as a gap if it exceeds this many times the median one.
GAP = 5


def marked_missing(sheet: Sheet, column: Column, keys: Keys, decimal: str) -> Array:
    """The column's numbers, with NaN for the codes that the case or the metadata name."""
    values = numbers.numbers(column.cells, decimal)
    given = keys.missing if isinstance(keys.missing, list | tuple) else [keys.missing]
    texts = [str(code) for code in given]
    codes = numbers.numbers(texts, numbers.evident_mark(texts) or ".")
    values[np.isin(values, [*codes[np.isfinite(codes)], *metadata.missing_codes(sheet)])] = np.nan
    for row in np.flatnonzero(np.isinf(values)):
        if column.cells[row] in texts:
            values[row] = np.nan
    values[metadata.flagged_missing(sheet, column)] = np.nan
    return values


def warn_of_missing(sheet: Sheet, column: Column, rows: Iterable[int]) -> None:
    first, *others = sorted(rows)
    shown = f"'{column.cells[first][:20]}'" if column.cells[first] else "a blank"
    more = f", as are {len(others)} more up to line {sheet.lines[others[-1]]}" if others else ""
    warn(
        f"{sheet.place(first)}: {shown} in {column.label} is a missing value{more}; "
        "bridged from the nearest rows"
    )


@attrs.frozen(eq=False)
class Record:
    """A column of values against its argument, to be checked over the range that a run uses."""

    sheet: Sheet
    column: Column
    quantity: Quantity
    argument: str
    #: The column that holds the argument, and whether it holds dates.
    along: Column
    dated: bool
    #: The argument's value on each row, in SI units.
    points: Array
    #: The values in the file's own unit, with NaN where missing and infinity where damaged.
    raw: Array
    #: The factor that converts `raw` to the option's unit: one for all rows, or one for each.
    factor: float | Array
    decimal: str

    def within(self, low: float, high: float) -> tuple[Array, Array, int]:
        """The points and values of the valid rows, sorted by point, and a count of missing values.

        Only the rows needed to interpolate from `low` to `high` are checked for faults, and
        counted.
        """
        points, sheet = self.points, self.sheet
        before = points[points <= low].max(initial=-np.inf)
        after = points[points >= high].min(initial=np.inf)
        needed = (points >= before) & (points <= after)
        for row in np.flatnonzero(needed & np.isinf(self.raw))[:1]:
            raise sheet.error(row, numbers.fault(self.column.cells[row], self.decimal))
        values = np.where(self._codes(needed), np.nan, self.raw) * self.factor
        sound = np.isfinite(values)
        if not sound.any():
            raise InputError(f"{sheet.source}: {self.column.label} has no number; choose another")
        self._check_order(needed, values)
        (rows,) = np.nonzero(sound)
        rows = rows[np.unique(points[rows], return_index=True)[1]]
        self._check_bounds(rows, values, low, high)
        (missing,) = np.nonzero(needed & ~sound)
        if len(missing):
            warn_of_missing(sheet, self.column, missing)
        if self.dated:
            self._warn_of_gaps(needed)
        return points[rows], values[rows], len(missing)

    def _codes(self, needed: Array) -> Array:
        """A mask of the rows whose number, such as -999, must be a code for a missing value.

        A number that looks like a code but could be a real value is kept, with a warning.
        """
        raw, quantity = self.raw, self.quantity
        distinct = np.unique(raw[np.isfinite(raw)])
        ends = {*distinct[:3], *distinct[-3:]} if self.sheet.delimiter is not None else set()
        codes = [code for code in ends if metadata.is_code(code) or code == -1]
        usual = abs(np.setdiff1d(distinct, codes)).max(initial=0)
        lowest = np.setdiff1d(distinct, codes).min(initial=0)
        # A large negative value is plausible for a pressure, or for a level along x such as a bed.
        si = quantity.unit.si if quantity.unit else "Pa"
        is_free = si == "Pa" or (si == "m" and self.argument != "t")
        found = np.zeros(len(raw), bool)
        for code in sorted(codes):
            stands_out = code <= min(-99, 3 * lowest) or code >= max(99, 3 * usual) > 0 < usual
            is_absurd = stands_out and (abs(code) >= 1e30 or (code < 0 and not is_free))
            if is_absurd or not quantity.admits(code * np.max(self.factor)):
                found |= raw == code
            elif stands_out and len(rows := np.flatnonzero(needed & (raw == code))):
                warn(
                    f"{self.sheet.place(rows[0])}: {code:g} is read as a value; if it marks a "
                    f'missing one, say so, as in {{ file = "...", missing = {code:g} }}'
                )
        return found

    def _check_order(self, needed: Array, values: Array) -> None:
        """Require a monotonic argument over the needed rows and their neighbours.

        Dated rows that are thoroughly shuffled are accepted with a warning, since they can be
        sorted.
        """
        first, last = np.flatnonzero(needed)[[0, -1]]
        rows = np.arange(max(first - 1, 0), min(last + 2, len(needed)))
        steps = np.sign(np.diff(self.points[rows]))
        if self.dated and min((steps > 0).sum(), (steps < 0).sum()) >= max(2, len(steps) / 5):
            warn(f"{self.sheet.source}: its rows are in no order, and were sorted by date")
            rows = rows[np.argsort(self.points[rows], kind="stable")]
            steps = np.sign(np.diff(self.points[rows]))
        differs = abs(np.diff(values[rows])) > 0
        backward = steps == (1 if steps.sum() < 0 else -1)
        for k in np.flatnonzero(backward | ((steps == 0) & differs & needed[rows[1:]]))[:1]:
            row, what = rows[k + 1], "is out of order" if steps[k] else "repeats with other values"
            advice = "sort the rows, and keep one for each"
            if self.dated and abs(self.points[row] - self.points[rows[k]]) <= 3600:
                advice += '. If the clocks went back, name the zone, as in zone = "Europe/Paris"'
            elif self.dated:
                advice += ', or pick one series, as in where = { station = "..." }'
            name = self.along.name or "the value"
            raise self.sheet.error(row, f"{name} {self.along.cells[row]} {what}; {advice}")

    def _check_bounds(self, rows: Value, values: Array, low: float, high: float) -> None:
        points, admits = self.points[rows], self.quantity.admits
        at = np.clip(points, low, high)
        # A row outside the run's range is at fault only if the value interpolated at the end of
        # that range also breaks the bounds.
        first = max(int(np.searchsorted(points, low, "right")) - 1, 0)
        last = np.searchsorted(points, high)
        wrong = ~admits(values[rows]) & ~admits(np.interp(at, points, values[rows]))
        for k in np.flatnonzero(wrong[first : last + 1])[:1] + first:
            cell, key = self.column.cells[rows[k]], self.quantity.key
            raise self.sheet.error(
                rows[k],
                f"{key} must be {self.quantity.bound_on(values[rows[k]])}, not {cell}; "
                f"correct it, or if it marks a missing value, give missing = {self.raw[rows[k]]:g}",
            )

    def _warn_of_gaps(self, needed: Value) -> None:
        times, rows = np.unique(self.points, return_index=True)
        steps = np.diff(times)
        if len(steps) < 2:
            return
        # A long record may change its sampling interval, so the median is taken near the run.
        (own,) = np.nonzero(needed[rows][:-1] & needed[rows][1:])
        near = steps[max(own[0] - 10, 0) : own[-1] + 11] if len(own) else steps
        gaps = own[steps[own] > GAP * np.quantile(near, 0.5, method="lower")]
        if len(gaps):
            k = gaps[steps[gaps].argmax()]
            more = f", the longest of {len(gaps)}" if len(gaps) > 1 else ""
            warn(
                f"{self.sheet.place(rows[k + 1])}: a gap of {steps[k] / 3600:.4g} h ends here"
                f"{more}; bridged by a straight line"
            )
