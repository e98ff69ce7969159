"""Time in plots: as dates if a data file gave them, or else in the model's unit, hours or days."""

import json
from collections.abc import Callable
from datetime import datetime, timedelta

import numpy as np
import xarray as xr
from matplotlib import dates
from matplotlib.axes import Axes

from fluxlab.basics.values import Array
from fluxlab.output.plots.labels import axis_label

HOUR, DAY = 3600.0, 86400.0


def _scale(result: xr.Dataset) -> tuple[float, str]:
    """The unit in which to show times: its length in the run's own unit, and its symbol."""
    unit, span = result.time.attrs.get("units", "1"), np.ptp(result.time.values)
    if unit != "s" or span < 2 * HOUR:
        return 1.0, unit
    return (HOUR, "h") if span < 20 * DAY else (DAY, "d")


def _start(result: xr.Dataset) -> datetime | None:
    """The date of t = 0, if the run's data files agree on one and it lasts two hours or more."""
    tables = json.loads(result.attrs.get("report", "{}")).get("tables", {})
    starts = {datetime.fromisoformat(own["start"]) for own in tables.values() if "start" in own}
    return starts.pop() if len(starts) == 1 and _scale(result)[0] > 1 else None


def time_axis(result: xr.Dataset, axes: Axes) -> Callable[[Array], Array]:
    """Label the horizontal axis as time, and return the function from t to a position on it."""
    (size, unit), start = _scale(result), _start(result)
    if start is None:
        axes.set_xlabel(axis_label(result.time.assign_attrs(units=unit)))
        return lambda t: t / size
    locator = dates.AutoDateLocator(minticks=3, maxticks=9)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    axes.set_xlabel(f"date ({start.tzname()})" if start.tzinfo else "date")
    return lambda t: dates.date2num(start.replace(tzinfo=None)) + t / DAY


def time_label(result: xr.Dataset, frame: int) -> str:
    """The time of one frame, for a legend or a title."""
    (size, unit), t = _scale(result), float(result.time[frame])
    if start := _start(result):
        return f"{start + timedelta(seconds=t):%Y-%m-%d %H:%M}"
    return f"t = {t / size:.4g}" + ("" if unit == "1" else f" {unit}")
