"""The ranges, ticks and colour scales of plots, and the slope triangles of convergence plots."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm, Normalize

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array

#: Values whose relative differences are below this are round-off, and are drawn as a constant.
FLAT = 1e-9
#: Values beyond this come from a run that is blowing up, and would overflow in Matplotlib.
HUGE = 1e100
MAX_TICKS = 8


def spans_decades(low: float, high: float) -> bool:
    """Whether the range is positive and covers more than a factor of 100."""
    return 0 < 100 * low < high


def widened(low: float, high: float) -> tuple[float, float]:
    """The range itself, or a wider one if it is so narrow that round-off would look like a wave."""
    size = max(abs(low), abs(high))
    if high - low > FLAT * size:
        return low, high
    return (low - size / 20, high + size / 20) if size else (-1.0, 1.0)


def range_of(arrays: Iterable[Any]) -> tuple[float, float]:
    """The least and the greatest value in the arrays, ignoring NaN and values beyond `HUGE`."""
    finite = (values[abs(values) < HUGE] for values in map(np.asarray, arrays))
    ends = [float(end) for values in finite if values.size for end in (values.min(), values.max())]
    return min(ends, default=0.0), max(ends, default=0.0)


def colouring(low: float, high: float, scale: str | None) -> dict[str, Any]:
    """Matplotlib's `norm` and `cmap` for a range of values.

    The colours are logarithmic if `scale` is "log". Otherwise they are linear, and diverge about
    zero if the range reaches well to both sides of it.
    """
    low, high = widened(low, high)
    if scale == "log":
        if low <= 0:
            raise InputError(f"colours: 'log' needs positive values, and the least is {low:.3g}")
        return {"norm": LogNorm(low, high), "cmap": "viridis"}
    if min(-low, high) > (high - low) / 4:
        return {"norm": Normalize(-max(-low, high), max(-low, high)), "cmap": "RdBu_r"}
    return {"norm": Normalize(low, high), "cmap": "viridis"}


def finish(panels: Iterable[Axes]) -> None:
    """Give the panels grid lines and readable tick labels, also those that a model's plot drew."""
    for axes in panels:
        finish(axes.child_axes)  # type: ignore[arg-type]
        if axes.lines and not axes.images:
            axes.grid(alpha=0.25, linewidth=0.5)
        low, high = axes.get_ylim()
        if axes.get_yscale() == "linear" and low < high and widened(low, high) != (low, high):
            axes.set_ylim(widened(low, high))
        for axis in (axes.xaxis, axes.yaxis):
            if type(formatter := axis.get_major_formatter()) is ticker.ScalarFormatter:
                formatter.set_useOffset(False)
                formatter.set_powerlimits((-4, 5))
                # Typesetting mathematics is slow, so it is used only where the axis may show a
                # common power of ten.
                formatter.set_useMathText(not 1e-3 <= max(map(abs, axis.get_view_interval())) < 1e5)
            if axis.get_scale() == "log":
                _label_decades(axis)


def _label_decades(axis: Axis) -> None:
    """Label a logarithmic axis at three or more round numbers, unless it has custom ticks."""
    low, high = sorted(axis.get_view_interval())
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)))
    if isinstance(axis.get_major_locator(), ticker.LogLocator):
        least = 3 if axis is axis.axes.xaxis else 4  # Labels side by side need more room.
        locator: ticker.Locator = ticker.MaxNLocator(least, steps=[1, 2, 5, 10], min_n_ticks=3)
        for factors in ((1, 1.5, 2, 3, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3), (1,)):
            if sum(low <= each * 10.0**k <= high for each in factors for k in decades) >= least:
                locator = ticker.LogLocator(subs=factors)
        axis.set_major_locator(locator)
        axis.set_minor_formatter(ticker.NullFormatter())
        if len(decades) > 5:
            axis.set_minor_locator(ticker.NullLocator())

    def label(value: float, _: object) -> str:
        if low > 2e-4 and high < 1e5:
            return f"{value:.10g}"
        digits, power = f"{value:.9e}".split("e")
        factor = "" if float(digits) == 1 else rf"{float(digits):.10g}{{\times}}"
        return f"${factor}10^{{{int(power)}}}$"

    if isinstance(axis.get_major_formatter(), ticker.LogFormatter):
        axis.set_major_formatter(ticker.FuncFormatter(label))


def mark_values(axis: Axis, values: Array) -> None:
    """Put ticks at the given values, or at every n-th of them if there are over `MAX_TICKS`."""
    ticks = np.unique(values)[:: -(-len(values) // MAX_TICKS)]
    axis.set_ticks(ticks, [f"{each:g}" for each in ticks])
    axis.set_ticks([], minor=True)


class _Step(NamedTuple):
    """The last segment of a curve of error against cells.

    The error goes from `before` on `coarse` cells to `error` on `fine` cells.
    """

    coarse: float
    before: float
    fine: float
    error: float

    @property
    def order(self) -> float:
        return math.log(self.before / self.error, self.fine / self.coarse)

    @property
    def slope(self) -> float:
        """The observed order, rounded to a whole number, or 1/2 if it is 0.75 or less."""
        return round(self.order) if self.order > 0.75 else 0.5

    def at(self, cells: float) -> float:
        """The error on this many cells, by the power law through the segment's two points."""
        return self.error * (self.fine / cells) ** self.order


def convergence(axes: Axes, cells: Array) -> None:
    """Put curves of error against cells on logarithmic axes, and add slope triangles.

    There is one triangle for each whole order (or order 1/2) that some curve comes close to.
    """
    steps = []
    for line in axes.lines:
        points = np.asarray(line.get_xydata())
        points = points[np.isfinite(points).all(axis=1) & (points > 0).all(axis=1)]
        if len(points):
            axes.set(xscale="log", yscale="log")
        if len(points) > 1:
            steps.append(_Step(*points[-2:].ravel()))
    mark_values(axes.xaxis, cells)
    steps.sort(key=lambda each: -each.error)
    misses = {each: abs(each.order - each.slope) for each in steps if each.order > 0.1}
    near = [each for each, miss in misses.items() if miss < 0.25 or miss == min(misses.values())]
    # The triangle of a slope goes under the lowest curve that has this slope, and is moved down
    # until it is clear of the other curves and triangles.
    low, high = axes.get_ylim()
    foot = math.inf
    for own in sorted({each.slope: each for each in near}.values(), key=lambda each: -each.error):
        start, gap = math.sqrt(own.coarse * own.fine), (high / low) ** 0.03
        rise = (own.fine / start) ** own.slope
        foot = min(own.error, own.at(start) / rise, foot / rise) / gap
        # The triangle misses a curve if its base, `foot`, is below that curve's `floor` or above
        # its `roof`.
        ends = [(each.at(start), each.at(own.fine)) for each in steps]
        for floor, roof in sorted(((min(a / rise, b), max(a, b)) for a, b in ends), reverse=True):
            foot = floor / gap if floor < foot < roof else foot
        _triangle(axes, (start, own.fine), (foot, foot * rise), f"{own.slope:g}")


def _triangle(axes: Axes, x: tuple[float, float], y: tuple[float, float], label: str) -> None:
    (left, right), (foot, top) = x, y
    axes.fill([left, right, left], [top, foot, foot], fill=False, color="0.45", linewidth=0.7)
    place: dict[str, Any] = {"textcoords": "offset points", "ha": "right", "va": "center"}
    axes.annotate(label, (left, math.sqrt(top * foot)), (-3, -2), color="0.3", fontsize=9, **place)
