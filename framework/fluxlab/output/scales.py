"""Axes and colours that a reader can take numbers from."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fluxlab.interfaces.errors import InputError
from fluxlab.interfaces.values import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

#: Values that differ by less than this share of their size are drawn as the constant that they are.
FLAT = 1e-9
#: Larger values are those of a run that is blowing up, and would overflow in drawing.
HUGE = 1e100


def spans_decades(low: float, high: float) -> bool:
    return 0 < 100 * low < high


def widened(low: float, high: float) -> tuple[float, float]:
    """A range in which round-off does not look like a wave."""
    size = max(abs(low), abs(high))
    if high - low > FLAT * size:
        return low, high
    return (low - size / 20, high + size / 20) if size else (-1.0, 1.0)


def range_of(arrays: Iterable[Any]) -> tuple[float, float]:
    finite = (values[abs(values) < HUGE] for values in map(np.asarray, arrays))
    ends = [float(end) for values in finite if values.size for end in (values.min(), values.max())]
    return min(ends, default=0.0), max(ends, default=0.0)


def colouring(low: float, high: float, scale: str | None) -> dict[str, Any]:
    """The colours for a range of values: logarithmic, or diverging about zero, or plain."""
    from matplotlib.colors import LogNorm, Normalize

    low, high = widened(low, high)
    if scale == "log":
        if low <= 0:
            raise InputError(f"colours: 'log' needs positive values, and the least is {low:.3g}")
        return {"norm": LogNorm(low, high), "cmap": "viridis"}
    if min(-low, high) > (high - low) / 4:
        return {"norm": Normalize(-max(-low, high), max(-low, high)), "cmap": "RdBu_r"}
    return {"norm": Normalize(low, high), "cmap": "viridis"}


def finish(panels: Iterable[Axes]) -> None:
    """Give every axis plain labels, and enough of them, whoever drew it."""
    from matplotlib import ticker

    for axes in panels:
        finish(axes.child_axes)  # type: ignore[arg-type]
        if axes.lines and not axes.images:
            axes.grid(alpha=0.25, linewidth=0.5)
        low, high = axes.get_ylim()
        if axes.get_yscale() == "linear" and low < high and widened(low, high) != (low, high):
            axes.set_ylim(widened(low, high))
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(formatter := axis.get_major_formatter(), ticker.ScalarFormatter):
                formatter.set_useOffset(False)
                formatter.set_powerlimits((-4, 5))
                # Only a common power of ten is worth typesetting, which is slow.
                formatter.set_useMathText(not 1e-3 <= max(map(abs, axis.get_view_interval())) < 1e5)
            if isinstance(axis.get_major_locator(), ticker.LogLocator):
                _label_decades(axis)


def _label_decades(axis: Axis) -> None:
    from matplotlib import ticker

    low, high = sorted(axis.get_view_interval())
    decades = math.log10(high / low)
    if decades < 1:
        axis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=3))
    elif decades < 3:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if decades < 1.7 else (1, 3)))

    def label(value: float, _: object) -> str:
        if low > 5e-4 and high < 1e5:
            return f"{value:.10g}"
        digits, power = f"{value:.9e}".split("e")
        factor = "" if float(digits) == 1 else rf"{float(digits):.10g}{{\times}}"
        return f"${factor}10^{{{int(power)}}}$"

    axis.set_major_formatter(ticker.FuncFormatter(label))
    axis.set_minor_formatter(ticker.NullFormatter())
    if decades > 4:
        axis.set_minor_locator(ticker.NullLocator())


class _Guide(NamedTuple):
    #: How far the last step of a curve is from this slope.
    miss: float
    slope: float
    error: float
    coarse: float
    fine: float


def convergence(axes: Axes, cells: Array) -> None:
    """Make curves of error against cells logarithmic, with a triangle for each slope they near."""
    guides = []
    for line in axes.lines:
        points = np.asarray(line.get_xydata())
        points = points[np.isfinite(points).all(axis=1) & (points > 0).all(axis=1)]
        if len(points):
            axes.set(xscale="log", yscale="log")
        if len(points) > 1:
            (coarse, before), (fine, error) = points[-2:]
            order = math.log(before / error, fine / coarse)
            slope = round(order) if order > 0.75 else 0.5
            guides += [_Guide(abs(order - slope), slope, error, coarse, fine)] * (order > 0.1)
    near = [each for each in guides if each.miss < 0.25] or sorted(guides)[:1]
    # Each slope is drawn under its lowest curve, and clear of the triangle above.
    lowest = {each.slope: each for each in sorted(near, key=lambda each: -each.error)}
    foot = math.inf
    for _, slope, error, coarse, fine in sorted(lowest.values(), key=lambda each: -each.error):
        start = math.sqrt(coarse * fine)
        foot = min(error / 1.25, foot / 1.05 * (start / fine) ** slope)
        top = foot * (fine / start) ** slope
        axes.fill([start, fine, start], [top, foot, foot], fill=False, color="0.45", linewidth=0.7)
        place: dict[str, Any] = {"textcoords": "offset points", "ha": "right", "va": "center"}
        middle = start, math.sqrt(top * foot)
        axes.annotate(f"{slope:g}", middle, (-3, -2), color="0.3", fontsize=9, **place)
    axes.set_xticks(cells, [f"{count:g}" for count in cells])
    axes.set_xticks([], minor=True)
