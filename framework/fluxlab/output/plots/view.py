"""The options of a plot that say which part of a solution to show, and in what style."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from fluxlab.basics.errors import InputError, choose
from fluxlab.basics.values import Array

if TYPE_CHECKING:
    import xarray as xr

#: The most cells along a side that a map shows.
MAX_SIDE = 1024

STYLES = ("colour", "contours", "schlieren")
SCALES = ("linear", "log")
#: An automatic zoom shows at most `SHARES[number of dimensions]` of each axis, but no fewer than
#: `FEWEST_CELLS` cells.
SHARES, FEWEST_CELLS = {1: 1 / 7, 2: 1 / 3}, 12

#: The region to show, as an interval for each coordinate by name. An empty one shows everything.
Window = Mapping[str, slice]


def _numbers(given: Any, counts: tuple[int, ...], usage: str) -> tuple[float, ...]:
    try:
        values = np.array(given.split(",") if isinstance(given, str) else given, float).ravel()
    except (TypeError, ValueError):
        values = np.empty(0)
    if len(values) not in counts or not np.isfinite(values).all():
        raise InputError(f"{usage}, not '{given}'")
    return tuple(values.tolist())


def _zoom(given: Any) -> tuple[float, ...] | None:
    if given is None or given is False:
        return None
    if given is True or str(given) == "auto":
        return ()
    ends = _numbers(given, (2, 4), "zoom takes 'auto', X0,X1 or X0,X1,Y0,Y1")
    if not all(low < high for low, high in zip(ends[::2], ends[1::2], strict=True)):
        raise InputError(f"zoom: each interval must run upward, unlike '{given}'")
    return ends


def _cut(given: Any) -> tuple[float, ...] | None:
    usage = "cut takes x=X, y=Y or the two points X0,Y0,X1,Y1"
    if given is None:
        return None
    name, _, place = str(given).replace(" ", "").partition("=")
    if name in ("x", "y"):
        (at,) = _numbers(place, (1,), usage)
        return (at, 0.0, at, 1.0) if name == "x" else (0.0, at, 1.0, at)
    points = _numbers(given, (4,), usage)
    if points[:2] == points[2:]:
        raise InputError(f"cut: a line needs two different points, unlike '{given}'")
    return points


@attrs.frozen(kw_only=True)
class View:
    """The user's options for a picture. Each is None unless it was given."""

    #: `(x0, x1)` or `(x0, x1, y0, y1)`. An empty tuple asks for an automatic zoom.
    zoom: tuple[float, ...] | None = attrs.field(default=None, converter=_zoom)
    #: Two points `(x0, y0, x1, y1)` of the line along which a map's values are drawn as a curve.
    cut: tuple[float, ...] | None = attrs.field(default=None, converter=_cut)
    style: str | None = None
    colours: str | None = None

    def __attrs_post_init__(self) -> None:
        for name, known in (("style", STYLES), ("colours", SCALES)):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, choose(name, given, known))

    def allow(self, names: Sequence[str], what: str) -> None:
        """Refuse any option that was given and is not in `names`. `what` describes the picture."""
        for name, given in attrs.asdict(self).items():
            if given is not None and name not in names:
                raise InputError(f"{name} does not apply to {what}; leave it out")

    def window(self, fields: Sequence[xr.DataArray]) -> Window:
        """The region to show of `fields`, which are solutions on the same points."""
        if self.zoom is None:
            return {}
        if not self.zoom:
            return _most_unlike(fields)
        first, window = fields[0], {}
        if len(self.zoom) > 2 * first.ndim:
            raise InputError("zoom: there is no y in one dimension; give X0,X1")
        for dim, low, high in zip(first.dims[::-1], self.zoom[::2], self.zoom[1::2], strict=False):
            points = first[dim].values
            if np.sum((low <= points) & (points <= high)) < 2:
                raise InputError(
                    f"zoom: {low:g} to {high:g} holds fewer than two cells, which lie from "
                    f"{points[0]:g} to {points[-1]:g}; move or widen it"
                )
            window[str(dim)] = slice(low, high)
        return window


def _most_unlike(fields: Sequence[xr.DataArray]) -> Window:
    """The window of an automatic zoom: a tight region about where the solutions differ most."""
    from scipy.ndimage import gaussian_filter

    first, values = fields[0], np.nan_to_num([each.values for each in fields], posinf=0, neginf=0)
    widest = [min(max(round(n * SHARES[first.ndim]), FEWEST_CELLS), n) for n in first.shape]
    nearby = gaussian_filter(_unlikeness(values), np.divide(widest, 5))
    centre, window = np.unravel_index(nearby.argmax(), first.shape), {}
    box = tuple(map(_about, centre, widest, first.shape))
    values = values[:, *box]
    # The solution furthest from the median is visible at any zoom, so the width is chosen to
    # separate the others.
    if len(values) > 2:
        strays = abs(values - np.median(values, axis=0)).reshape(len(values), -1).sum(axis=1)
        values = np.delete(values, strays.argmax(), axis=0)
    for k, (dim, cells) in enumerate(zip(first.dims, box, strict=True)):
        # Narrow the window to twice the interval that holds the central 80 % of the differences.
        amounts = np.moveaxis(_unlikeness(values), k, 0).reshape(widest[k], -1).sum(1).cumsum()
        low, high = cells.start + amounts.searchsorted(amounts[-1] * np.array([0.1, 0.9]))
        width = max(2 * (high - low), FEWEST_CELLS)
        is_narrow = amounts[-1] > 0 and width < widest[k]
        part = _about((low + high + 1) // 2, width, first.shape[k]) if is_narrow else cells
        window[str(dim)] = slice(*first[dim].values[part][[0, -1]])
    return window


def _about(middle: int, width: int, count: int) -> slice:
    """A slice of `width` cells centred on `middle`, shifted to lie within `count` cells."""
    start = int(np.clip(middle - width // 2, 0, count - width))
    return slice(start, start + width)


def _unlikeness(values: Array) -> Array:
    """The range of the solutions at each point, or their steepness if they are all identical.

    The first axis of `values` counts the solutions.
    """
    if (spread := np.ptp(values, axis=0)).any():
        return spread
    axes = (k for k, size in enumerate(values[0].shape) if size > 1)
    return sum((abs(np.gradient(values[0], axis=k)) for k in axes), np.zeros_like(values[0]))
