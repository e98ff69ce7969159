"""Time as plots show it: dates if a record gave them, or else seconds, hours or days."""

from __future__ import annotations

import json
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab.interfaces.errors import InputError, warn
from fluxlab.output.figures import axis_label

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

HOUR, DAY = 3600.0, 86400.0


def _scale(result: xr.Dataset) -> tuple[float, str]:
    unit, span = result.time.attrs.get("units", "1"), np.ptp(result.time.values)
    if unit != "s" or span < 2 * HOUR:
        return 1.0, unit
    return (HOUR, "h") if span < 20 * DAY else (DAY, "d")


def _start(result: xr.Dataset) -> datetime | None:
    """The date of t = 0, if the run is long enough for dates and its tables agree on one."""
    tables = json.loads(result.attrs.get("report", "{}")).get("tables", {})
    starts = {datetime.fromisoformat(own["start"]) for own in tables.values() if "start" in own}
    return starts.pop() if len(starts) == 1 and _scale(result)[0] > 1 else None


def time_axis(result: xr.Dataset, axes: Axes) -> Any:
    """Label the horizontal axis as time, and return the frames' places on it."""
    from matplotlib import dates

    (size, unit), start = _scale(result), _start(result)
    if start is None:
        axes.set_xlabel(axis_label(result.time.assign_attrs(units=unit)))
        return result.time.values / size
    locator = dates.AutoDateLocator(minticks=3, maxticks=9)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    axes.set_xlabel(f"date ({start.tzname()})" if start.tzinfo else "date")
    return dates.date2num(start.replace(tzinfo=None)) + result.time.values / DAY


def time_label(result: xr.Dataset, frame: int) -> str:
    """The time of one frame, for a legend or a title."""
    (size, unit), t = _scale(result), float(result.time[frame])
    if start := _start(result):
        return f"{start + timedelta(seconds=t):%Y-%m-%d %H:%M}"
    return f"t = {t / size:.4g}" + ("" if unit == "1" else f" {unit}")


def spread(count: int, most: int) -> list[int]:
    return sorted(set(np.linspace(0, count - 1, most).round().astype(int).tolist()))


def shown_frames(result: xr.Dataset, most: int) -> list[int]:
    """The frames whose profiles a picture shows: the user's, or else `most` spread over the run."""
    return list(result.attrs.get("shown_frames") or spread(result.sizes["time"], most))


def showing(result: xr.Dataset, times: Sequence[float]) -> xr.Dataset:
    """The result, with the frames nearest to these times as those to show."""
    stored = result.time.values
    frames, close = [int(abs(stored - t).argmin()) for t in times], 1e-6 * np.ptp(stored)
    for t, frame in zip(times, frames, strict=True):
        if not stored[0] - close <= t <= stored[-1] + close:
            raise InputError(f"times: {t:g} is outside the run, {stored[0]:g} to {stored[-1]:g}")
        if abs(stored[frame] - t) > close:
            warn(f"no frame is at t = {t:g}, so {stored[frame]:g} is drawn; see time.outputs")
    return result.assign_attrs(shown_frames=frames)
