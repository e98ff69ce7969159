"""What a picture takes from a run: the frames to show, its probes, and the exact solution.

`fluxlab.plot` sets two attributes on the result, which also reach a model's own plot.
`shown_frames` lists the indices of the frames to draw, and is there only if the user chose times.
`exact_at` is a function from a time to the exact solution, or to None if that is not known.
"""

import functools
import tomllib
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from fluxlab.basics.errors import InputError, warn
from fluxlab.basics.values import Array


def drawable(result: xr.Dataset) -> list[str]:
    """The names of the variables that depend on time: first the frames', and then the probes'."""
    variables = result.data_vars.items()
    return [str(n) for dim in ("time", "probe_time") for n, each in variables if dim in each.dims]


def grid_of(result: xr.Dataset) -> dict[str, Any]:
    """The table `[grid]` of the run's case."""
    return _tables(result.attrs["case"])["grid"]


_tables = functools.lru_cache(maxsize=1)(tomllib.loads)


def at_probes(result: xr.Dataset, name: str) -> tuple[xr.Dataset, str]:
    """A probe's time series as the dataset of a run with a frame at every step, and its name there.

    The prefix `probe_` is taken off all names. For a variable that is not a probe's, `result` and
    `name` are returned unchanged.
    """
    if "probe_time" not in result[name].dims:
        return result, name
    series = result[[name]]
    names = (str(each) for each in series.variables if str(each).startswith("probe_"))
    series = series.rename({each: each.removeprefix("probe_") for each in names})
    return series, name.removeprefix("probe_")


def spread(count: int, most: int) -> list[int]:
    """At most `most` indices, evenly spaced from 0 to `count - 1`."""
    return sorted(set(np.linspace(0, count - 1, most).round().astype(int).tolist()))


def shown_frames(result: xr.Dataset, most: int) -> list[int]:
    """The indices of the frames that the user chose, or else of up to `most` evenly spaced frames.

    By default the last frame is always among them.
    """
    count = result.sizes["time"]
    return list(result.attrs.get("shown_frames", spread(count, most) if most > 1 else [count - 1]))


def showing(result: xr.Dataset, times: Sequence[float]) -> xr.Dataset:
    """The result, with the frames nearest to `times` recorded in its attribute `shown_frames`."""
    if not len(times):
        raise InputError("times: give at least one, or leave it out")
    stored = result.time.values
    frames, close = [int(abs(stored - t).argmin()) for t in times], 1e-6 * np.ptp(stored)
    for t, frame in zip(times, frames, strict=True):
        if not stored[0] - close <= t <= stored[-1] + close:
            raise InputError(f"times: {t:g} is outside the run, {stored[0]:g} to {stored[-1]:g}")
        if abs(stored[frame] - t) > close:
            warn(f"no frame is at t = {t:g}, so {stored[frame]:g} is drawn; see time.outputs")
    return result.assign_attrs(shown_frames=frames)


def exact(result: xr.Dataset, name: str, times: Iterable[float]) -> xr.DataArray | None:
    """One variable of the exact solution at those `times` at which it is known, or else None.

    If the run's variable was taken at a point or at probes, the exact solution is interpolated
    linearly to the same places.
    """
    own, known = result[name], {}
    lost: dict[Hashable, Any] = {}
    for t in times:
        if (frame := result.attrs["exact_at"](float(t))) is None:
            continue
        # The variable is a tally, which the exact solution does not have.
        if name not in frame:
            return None
        field = frame[name]
        # These are the dimensions that the run's variable lacks, each with the positions at which
        # the variable was taken.
        lost = {d: own.coords.get(d, own.coords.get("x")) for d in field.dims if d not in own.dims}
        if any(at is None or dim not in field.coords for dim, at in lost.items()):
            return None
        known[t] = field.isel({dim: _around(field[dim], at) for dim, at in lost.items()})
    if not known:
        return None
    true = known[next(iter(known))].expand_dims(time=list(known))
    true = true.copy(data=[each.values for each in known.values()])
    for dim, at in lost.items():
        inside = at.variable.clip(*true[dim].values[[0, -1]])
        true = true.interp({dim: inside}) if true.sizes[dim] > 1 else true.squeeze(dim, drop=True)
    return true.transpose(*own.dims, missing_dims="ignore")


def _around(points: xr.DataArray, places: xr.DataArray) -> Array:
    """The indices of the points on either side of each place."""
    after = np.searchsorted(points.values, places.values)
    return np.unique(np.clip([after - 1, after], 0, points.size - 1))
