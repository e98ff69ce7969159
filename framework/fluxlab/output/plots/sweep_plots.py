"""The picture of a sweep."""

import itertools
import re
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from fluxlab.basics.errors import canonical, warn
from fluxlab.output.plots import scales
from fluxlab.output.plots.figures import NORMS, legend_below, new_figure, styles
from fluxlab.output.plots.labels import axis_label, literal
from fluxlab.output.plots.scales import MAX_TICKS
from fluxlab.output.results.sweeps import shown

MAX_PANELS = 12


def picture(sweep: xr.Dataset, variable: str | None, colours: str | None) -> Figure:
    """One quantity of a sweep, as curves over one varied key or as a colour map over two.

    If more than two keys were varied, each combination of the further keys has its own panel.
    """
    values = shown(sweep, variable)
    keys = [values[dim] for dim in values.dims]
    # The first keys go on the axes. The number of cells of a convergence study comes first, then
    # numeric keys, then keys whose values are names, and last any key with a single value.
    keys.sort(key=lambda key: (key.size == 1, not _converges(values, key), not _is_numeric(key)))
    values = values.transpose(*(key.name for key in keys))
    values = values.sortby([key.name for key in keys if _is_numeric(key)])
    others = values.dims[2:]
    places = list(itertools.product(*(values[dim].values for dim in others)))
    if len(places) > MAX_PANELS:
        warn(f"only {MAX_PANELS} of {len(places)} panels are drawn; choose others with .sel()")
        places = places[:MAX_PANELS]
    columns = min(len(places), 3)
    rows = -(-len(places) // columns)
    figure, ends = new_figure(2.5 + 3.5 * columns, 0.8 + 3.4 * rows), scales.range_of([values])
    scale = colours or ("log" if scales.spans_decades(*ends) else "linear")
    for k, place in enumerate(places, 1):
        axes, chosen = figure.add_subplot(rows, columns, k), dict(zip(others, place, strict=True))
        if _is_map(values):
            _map(axes, values.sel(chosen), scales.colouring(*ends, scale))
        else:
            _curves(axes, values.sel(chosen), scale)
        title = ", ".join(f"{key} = {value}" for key, value in chosen.items())
        axes.set_title(literal(title), fontsize=10)
    legend_below(figure, figure.axes[0])
    return figure


def _is_numeric(key: xr.DataArray) -> bool:
    return key.dtype.kind in "if"


def _converges(values: xr.DataArray, key: xr.DataArray) -> bool:
    """Whether `values` are errors and `key` is the number of cells, as in a convergence study."""
    is_error = str(values.name).startswith("error_")
    return is_error and canonical(str(key.name)) == "grid.cells" and _is_numeric(key)


def _is_map(values: xr.DataArray) -> bool:
    """Whether to draw a colour map, and not a curve for each value of the second key."""
    if values.ndim < 2:
        return False
    across, up = (values[dim] for dim in values.dims[:2])
    return _is_numeric(up) and up.size > 2 and not _converges(values, across)


def _label(values: xr.DataArray) -> str:
    name = re.sub("^error_(l1|l2|linf)_", lambda m: f"{NORMS[m[1]]} error in ", str(values.name))
    return axis_label(values.rename(name))


def _is_geometric(key: xr.DataArray) -> bool:
    """Whether a key's values are more evenly spaced on a logarithmic axis than on a linear one."""
    if key.size < 3 or not 0 < 4 * key.min() <= key.max():
        return False
    plain, logs = np.diff(key.values), np.diff(np.log(key.values))
    return bool(logs.std() / logs.mean() < plain.std() / plain.mean())


def _along(axis: Axis, key: xr.DataArray) -> None:
    """Label an axis with a varied key, and choose its scale and ticks to suit the key's values."""
    axis.set_label_text(literal(key.name))
    if _is_geometric(key):
        axis.axes.set(**{"xscale" if axis is axis.axes.xaxis else "yscale": "log"})
        scales.mark_values(axis, key.values)
    elif key.size <= MAX_TICKS and (np.diff(key.values) > np.ptp(key.values) / 12).all():
        scales.mark_values(axis, key.values)


def _edges(key: xr.DataArray) -> Any:
    """The edges of a colour map's cells: halfway between the key's values, on the axis's scale."""
    is_log = _is_geometric(key)
    places = np.pad(np.log(key.values) if is_log else key.values, 1, "reflect", reflect_type="odd")
    edges = (places[1:] + places[:-1]) / 2
    return np.exp(edges) if is_log else edges


def _map(axes: Axes, values: xr.DataArray, colours: dict[str, Any]) -> None:
    across, up = (values[dim] for dim in values.dims)
    mesh = axes.pcolormesh(_edges(across), _edges(up), values.T, **colours)
    axes.figure.colorbar(mesh, label=_label(values))
    _along(axes.xaxis, across)
    _along(axes.yaxis, up)


def _curves(axes: Axes, values: xr.DataArray, scale: str) -> None:
    across, *second = (values[dim] for dim in values.dims)
    curves = {f"{key.name} = {v}": values.sel({key.name: v}) for key in second for v in key.values}
    x = across.values if _is_numeric(across) else [*map(literal, across.values)]
    for (label, curve), style in zip((curves or {"": values}).items(), styles(), strict=False):
        # If the key's values are names, there is nothing between them, so no line joins the points.
        axes.plot(x, curve, label=literal(label), ls="-" if _is_numeric(across) else "", **style)
    axes.set(xlabel=literal(across.name), ylabel=_label(values))
    if _converges(values, across):
        return scales.convergence(axes, across.values)
    axes.set_yscale(scale)
    if _is_numeric(across):
        _along(axes.xaxis, across)
    elif across.size * max(map(len, x)) > 60:
        axes.set_xticks(x, x, rotation=25, ha="right", rotation_mode="anchor")
