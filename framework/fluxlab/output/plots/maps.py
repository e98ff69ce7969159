"""Colour maps of two-dimensional fields, side by side on a common colour scale."""

from collections.abc import Callable, Mapping
from typing import Any, Self

import attrs
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import FuncNorm
from matplotlib.figure import FigureBase, SubFigure

from fluxlab.basics.errors import InputError
from fluxlab.basics.values import Array
from fluxlab.output.plots.figures import EXACT, FINER, TRUTH, styles
from fluxlab.output.plots.labels import axis_label, literal
from fluxlab.output.plots.scales import HUGE, colouring, range_of, spans_decades
from fluxlab.output.plots.view import MAX_SIDE, View, Window

#: The most maps in a picture.
MAX_MAPS = 24
CONTOURS = 30
#: The grey of a schlieren picture follows arcsinh(DARKENING * gradient / largest gradient).
DARKENING = 15.0
#: In inches: the greatest width of a picture, the side of a square map, the height of the panel of
#: a cut, and the width of the colour bar.
WIDEST, SIDE, CUT_HEIGHT, BAR = 10.5, 4.4, 2.4, 0.16

#: Fields with the dimensions `(y, x)`, keyed by the titles of their maps.
Fields = Mapping[str, "xr.DataArray"]


def thinned(field: xr.DataArray, most: int = MAX_SIDE) -> xr.DataArray:
    """Every n-th cell of a field, centred in the grid, so that no side has over `most` cells."""
    steps = {dim: -(-field.sizes[dim] // most) for dim in ("x", "y")}
    return field.isel({d: slice((field.sizes[d] - 1) % n // 2, None, n) for d, n in steps.items()})


def _extent(field: xr.DataArray) -> tuple[float, float, float, float]:
    """The outer edges `(x0, x1, y0, y1)` of a field's cells, found from their centres."""
    x, y = field.x.values, field.y.values
    sizes = [np.ptp(each) / max(len(each) - 1, 1) for each in (x, y)]
    # A direction with a single cell has no spacing to measure, so it takes the other's.
    dx, dy = (size or max(sizes) or 1.0 for size in sizes)
    return x[0] - dx / 2, x[-1] + dx / 2, y[0] - dy / 2, y[-1] + dy / 2


def steepness(field: xr.DataArray) -> Array:
    """The magnitude of the field's gradient in each cell."""
    slopes = [field.differentiate(dim).values for dim in ("x", "y") if field.sizes[dim] > 1]
    return np.sqrt(sum((slope**2 for slope in slopes), np.zeros(field.shape)))


def cut_through(field: xr.DataArray, line: tuple[float, ...]) -> xr.DataArray:
    """The field along the straight line through `(x0, y0, x1, y1)`, across the whole map.

    Values are interpolated bilinearly between cell centres.
    """
    from scipy.ndimage import map_coordinates

    origin, direction = np.array(line[:2]), np.subtract(line[2:], line[:2])
    box = np.reshape(_extent(field), (2, 2))
    sizes, axis = np.diff(box).ravel() / field.shape[::-1], int(abs(direction).argmax())
    along = field["xy"[axis]]
    points = origin + np.outer((along.values - origin[axis]) / direction[axis], direction)
    cells = (points - box[:, 0]) / sizes - 0.5
    counts = np.array(field.shape[::-1])
    inside = ((abs(cells - (counts - 1) / 2) <= counts / 2 + 1e-9) | (counts == 1)).all(axis=1)
    if not inside.any():
        (x0, x1), (y0, y1) = box
        raise InputError(
            f"cut: the line misses the map, x from {x0:g} to {x1:g} and y from {y0:g} to {y1:g}"
        )
    values = map_coordinates(field.values, cells[inside].T[::-1], order=1, mode="nearest")
    cut = field.isel({"yx"[axis]: 0, "xy"[axis]: inside}).copy(data=values)
    return cut.assign_coords({"yx"[axis]: (cut.dims, points[inside, 1 - axis], along.attrs)})


@attrs.frozen
class Maps:
    """The view, region and colour scale that all the maps of a picture or an animation share."""

    view: View
    window: Window
    #: The range of the colour scale: of the values, or of the gradient in a schlieren picture.
    low: float
    high: float

    @classmethod
    def of(cls, view: View, window: Window, fields: list[xr.DataArray]) -> Self:
        """Maps whose colour scale just covers the values of `fields` within the window."""
        shown = map(cls(view, window, 0, 0).cropped, fields)
        return cls(view, window, *range_of(map(steepness, shown) if _is_grey(view) else shown))

    def cropped(self, field: xr.DataArray) -> xr.DataArray:
        """The part of a field that is drawn: within the window, thinned, and clipped to `HUGE`."""
        return thinned(field.sel(self.window)).load().clip(-HUGE, HUGE, keep_attrs=True)

    def shape(self, field: xr.DataArray) -> float:
        """A map's height over its width, limited to between 0.1 and 5."""
        x0, x1, y0, y1 = _extent(field.sel(self.window))
        return float(np.clip((y1 - y0) / (x1 - x0), 0.1, 5))

    def layout(self, fields: Fields) -> tuple[int, int, float, float]:
        """The rows and columns in which to arrange the maps, and the figure's size in inches."""
        if len(fields) > MAX_MAPS:
            raise InputError(f"a picture holds at most {MAX_MAPS} maps, not {len(fields)}")
        aspect = self.shape(next(iter(fields.values())))
        most = 1 if aspect < 0.35 else 2 if aspect < 0.7 or len(fields) == 4 else 3 + (aspect > 2)
        rows = -(-len(fields) // most)
        columns = -(-len(fields) // rows)
        side = min(SIDE * aspect**-0.5, SIDE * 1.5 / aspect, (WIDEST - 1.8) / columns)
        height = 0.9 + rows * (side * aspect + 0.35) + CUT_HEIGHT * bool(self.view.cut)
        return rows, columns, max(1.8 + columns * side, 4.5), height

    def draw(self, part: FigureBase, fields: Fields) -> Callable[[Fields], None]:
        """Draw the fields, and return a function that redraws the same maps with other fields."""
        rows, columns, _, height = self.layout(fields)
        part.figure.set_layout_engine("compressed")  # type: ignore[union-attr]
        first, below = next(iter(fields.values())), None
        if self.view.cut:
            parts: Any = part.subfigures(2, height_ratios=[height - CUT_HEIGHT, CUT_HEIGHT])
            part, below = parts[0], self._cuts(parts[1], fields)
        grid = part.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
        for k, axes in enumerate(grid):
            axes.set_visible(k < len(fields))
            axes.locator_params(nbins=5, min_n_ticks=3)
            if k + columns >= len(fields):
                axes.set_xlabel(axis_label(first.x))
                axes.tick_params(labelbottom=True)
            if k % columns == 0:
                axes.set_ylabel(axis_label(first.y))

        def redraw(others: Fields) -> None:
            for axes, (title, field) in zip(grid, others.items(), strict=False):
                self._map(axes, self.cropped(field))
                axes.set_title(literal(title) if len(fields) > 1 else "", fontsize=10)
            if below:
                below(others)

        redraw(fields)
        length = (height - 1.25 - CUT_HEIGHT * bool(below)) / BAR
        label = self._label(first)
        part.colorbar(grid[0].images[0], ax=list(grid), label=label, aspect=length, pad=0.02)
        return redraw

    def draw_into(self, axes: Axes, field: xr.DataArray) -> None:
        """Draw one field, with its colour bar, in existing axes."""
        self._map(axes, self.cropped(field))
        axes.set(xlabel=axis_label(field.x), ylabel=axis_label(field.y))
        bar = axes.inset_axes((1.03, 0, 0.04, 1))
        axes.figure.colorbar(axes.images[0], bar, label=self._label(field))

    def _label(self, field: xr.DataArray) -> str:
        gradient = literal(f"gradient of {field.name}".replace("_", " "))
        return gradient if _is_grey(self.view) else axis_label(field)

    def _colours(self) -> dict[str, Any]:
        """The `norm` and `cmap` arguments for Matplotlib's `imshow`."""
        if _is_grey(self.view):
            rate = DARKENING / (self.high or 1.0)
            dark = (lambda g: np.arcsinh(rate * g), lambda shade: np.sinh(shade) / rate)
            return {"norm": FuncNorm(dark, 0, self.high or 1.0), "cmap": "gray_r"}
        # The scale is logarithmic by default if the values span two to six decades. A wider range
        # is usually the tail of a pulse, in which there is nothing to see.
        is_wide = spans_decades(self.low, self.high) and self.low > 1e-6 * self.high
        return colouring(self.low, self.high, self.view.colours or ("log" if is_wide else None))

    def _map(self, axes: Axes, field: xr.DataArray) -> None:
        for artist in [*axes.images, *axes.collections, *axes.lines]:
            artist.remove()
        colours, extent = self._colours(), _extent(field)
        values = steepness(field) if _is_grey(self.view) else field.values
        # A coarse field is embedded without resampling, which keeps an SVG or PDF small. A fine
        # field must be resampled to fit the pixels.
        colours["interpolation"] = "none" if max(field.shape) <= MAX_SIDE / 4 else None
        axes.imshow(values, extent=extent, origin="lower", aspect="equal", **colours)
        if self.view.style == "contours" and min(field.shape) > 1 and np.isfinite(values).any():
            levels = colours["norm"].inverse((np.arange(CONTOURS) + 0.5) / CONTOURS)
            axes.images[0].set_alpha(0.55)
            lines: dict[str, Any] = {"colors": "black", "linewidths": 0.4, "linestyles": "solid"}
            axes.contour(field.x, field.y, values, levels, **lines)
        if self.view.cut:
            cut = cut_through(field, self.view.cut)
            axes.plot(cut.x, cut.y, "--", color="#D55E00", linewidth=0.9)
        axes.set(xlim=extent[:2], ylim=extent[2:])

    def _cuts(self, part: SubFigure, fields: Fields) -> Callable[[Fields], None]:
        """Draw each field along the cut, and return a function that redraws with other fields."""
        axes, line, first = part.subplots(), self.view.cut or (), next(iter(fields.values()))
        for (title, field), style in zip(fields.items(), styles(0.1), strict=False):
            cut = cut_through(self.cropped(field), line)
            look = TRUTH if title.startswith((EXACT, FINER)) else style
            axes.plot(cut[cut.dims[0]], cut, label=literal(title), **look)
        axes.set(xlabel=f"{axis_label(cut[cut.dims[0]])}, along the cut", ylabel=axis_label(first))
        axes.legend(fontsize=8, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))

        def redraw(others: Fields) -> None:
            for curve, field in zip(axes.lines, others.values(), strict=False):
                curve.set_ydata(cut_through(self.cropped(field), line).values)
            axes.update_datalim(np.concatenate([curve.get_xydata() for curve in axes.lines]))
            # Include the range of the colour scale, so that the axis stays fixed in an animation.
            if not _is_grey(self.view):
                axes.update_datalim([(0, self.low), (0, self.high)], updatex=False)
            axes.autoscale_view()

        return redraw


def _is_grey(view: View) -> bool:
    return view.style == "schlieren"
