"""Pictures of a comparison."""

from collections.abc import Sequence
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from fluxlab.output.plots import figures
from fluxlab.output.plots.figures import EXACT, FINER, NORMS, TRUTH
from fluxlab.output.plots.labels import axis_label, literal
from fluxlab.output.plots.maps import Fields, Maps
from fluxlab.output.plots.scales import HUGE, convergence, range_of
from fluxlab.output.plots.view import View, Window

#: In inches: the width of a figure, and the heights of a row of errors and of a row of solutions.
WIDTH, ERRORS_HEIGHT, CURVES_HEIGHT = 9.0, 3.8, 3.2
#: A zoom that shows fewer points than this puts a marker on every point.
FEW_POINTS = 60
#: A value or error is not drawn if it is this many times the size of the true solution (or of 1, if
#: that is larger), since its run has blown up.
WILD = 100


def _looks(comparison: xr.Dataset, spacing: float | None = None) -> list[dict[str, Any]]:
    """The Matplotlib line style of each scheme, with earlier schemes drawn on top.

    A score gives its comparisons a variable `lane`, the index of each scheme among all that it
    scores, so that a scheme keeps its style on cases where others are missing.
    """
    lanes = np.asarray(comparison.get("lane", range(comparison.sizes["scheme"])))
    looks = list(islice(figures.styles(spacing), lanes.max() + 1))
    return [looks[k] | {"zorder": 2 + 0.4 / (k + 1)} for k in lanes]


def _errors_against(axes: Axes, comparison: xr.Dataset, variable: str, measure: str) -> None:
    """Draw the l1 error of each scheme against `measure`, which is "cells" or "seconds"."""
    true = _fields(comparison, variable)[0]
    for scheme, style in zip(comparison.scheme.values, _looks(comparison), strict=True):
        runs = comparison.sel(scheme=scheme, variable=variable, norm="l1")
        along, errors, label = runs[measure].values, runs.error.values, _named(runs, true)
        if "engine" in runs and (runs["engine"] != comparison.attrs["engine"]).any():
            along, label = along * (1 if measure == "cells" else np.nan), f"{label} (not compiled)"
        shown = np.where((errors > 0) & (errors < _wild(true)), errors, np.nan)
        axes.plot(along, shown, label=label, **style)
    cells = "cells along x" if "y" in comparison.dims else "cells"
    axes.set_xlabel(cells if measure == "cells" else "run time")
    axes.set_ylabel(f"{NORMS['l1']} error in {axis_label(true)}")
    if not any(np.isfinite(line.get_xydata()).all(axis=1).any() for line in axes.lines):
        is_exact = (comparison.error.sel(variable=variable) == 0).all()
        why = "every error is zero" if is_exact else "no run to show"
        axes.text(0.5, 0.5, why, ha="center", transform=axes.transAxes)
        axes.tick_params(which="both", length=0, labelleft=False, labelbottom=False)
    elif measure == "cells":
        convergence(axes, comparison.cells.values)
    else:
        axes.set(xscale="log", yscale="log")
        axes.xaxis.set_major_formatter(EngFormatter("s"))


def _wild(true: xr.DataArray) -> float:
    """The magnitude above which a value or an error is taken to mean that the run blew up."""
    size = max(map(abs, range_of([true])))
    # The size is taken as at least 1, since a true solution that is mere round-off, or has almost
    # decayed, would make every error look like a blow-up.
    return WILD * max(size, 1.0) if true.count() else HUGE


def _named(runs: xr.Dataset, true: xr.DataArray) -> str:
    """A scheme's label in the legend, which also says if its runs failed or blew up."""
    name = literal(runs.scheme.item())
    if (runs.status != "ok").all():
        return f"{name} (failed)"
    return name + " (blows up)" * bool((runs.error >= _wild(true)).any())


def _measures(comparison: xr.Dataset) -> list[str]:
    """What errors are drawn against: run time, and also cells if there are several grids."""
    return ["cells", "seconds"] if comparison.sizes["cells"] > 1 else ["seconds"]


def _fields(comparison: xr.Dataset, variable: str) -> tuple[xr.DataArray, Fields]:
    """The true solution of one variable on the finest grid, and each scheme's solution by name."""
    units = comparison.units.sel(variable=variable).item() if "units" in comparison else "1"

    def named(values: xr.DataArray) -> xr.DataArray:
        return values.sel(variable=variable).rename(variable).assign_attrs(units=units)

    schemes = comparison.scheme.values if "solution" in comparison else ()
    own = {str(name): named(comparison.solution.sel(scheme=name)) for name in schemes}
    return named(comparison.truth), own


def _truth_name(comparison: xr.Dataset) -> str:
    return EXACT if comparison.attrs["reference"].startswith("the exact") else FINER


def _near(true: xr.DataArray) -> tuple[float, float]:
    """The widest range of values to show: the true range, extended by half of it on each side.

    Without this limit, one unstable scheme would flatten the curves of all the others.
    """
    low, high = range_of([true])
    return (low - (high - low) / 2, high + (high - low) / 2) if low < high else (-HUGE, HUGE)


def _sound(true: xr.DataArray, fields: Fields) -> list[xr.DataArray]:
    """The solutions whose values stay within the range `_near(true)`."""
    low, high = _near(true)
    return [each for each in fields.values() if low <= each.min() and each.max() <= high]


def _window(view: View, true: xr.DataArray, fields: Fields) -> Window:
    """The region to zoom in on.

    An automatic zoom finds where the stable schemes differ most from each other, or where a single
    scheme differs most from the true solution.
    """
    sound = _sound(true, fields)
    return view.window(sound if len(sound) > 1 else [true, *sound])


def _curves(axes: Axes, comparison: xr.Dataset, variable: str, window: Window) -> None:
    """Draw the true solution and every scheme's solution on the finest grid, within `window`."""
    true, fields = _fields(comparison, variable)
    along = true.point.sel(window)
    axes.plot(along, true.sel(window), label=_truth_name(comparison), **TRUTH)
    looks = _looks(comparison, None if window and len(along) < FEW_POINTS else 0.2)
    for (name, values), style in zip(fields.items(), looks, strict=False):
        label = _named(comparison.sel(scheme=name, variable=variable, norm="l1"), true)
        axes.plot(along, values.where(abs(values) < _wild(true)).sel(window), label=label, **style)
    (low, high), (floor, ceiling) = axes.get_ylim(), _near(true)
    axes.set_ylim(max(low, floor), min(high, ceiling))
    axes.set_xlabel(axis_label(true.point.rename("position")))
    axes.set_ylabel(axis_label(true))


def _errors(panels: Sequence[Axes], comparison: xr.Dataset, variable: str) -> None:
    """Draw the errors against each of `_measures`, in panels that share their vertical axis."""
    first, *others = panels
    for axes in others:
        axes.sharey(first)
    for axes, measure in zip(panels, _measures(comparison), strict=True):
        _errors_against(axes, comparison, variable, measure)
    for axes in others:
        axes.set_ylabel("")


def _with_curves(comparison: xr.Dataset, variable: str, view: View) -> Figure:
    """The picture of a one-dimensional comparison: the solutions, any zoom, and the errors.

    There are two panels to a row. If their number is odd, the unzoomed solutions fill the first
    row.
    """
    names = ["whole", *["part"] * (view.zoom is not None), *_measures(comparison)]
    rows: Any = np.reshape(["whole"] * (len(names) % 2) + names, (-1, 2)).tolist()
    figure = figures.new_figure(WIDTH, ERRORS_HEIGHT + 0.6 + CURVES_HEIGHT * (len(rows) - 1))
    panels = figure.subplot_mosaic(rows)
    _errors([panels[each] for each in _measures(comparison)], comparison, variable)
    _curves(whole := panels["whole"], comparison, variable, {})
    whole.set_title(f"On {comparison.cells.values[-1]} cells", fontsize=10)
    if part := panels.get("part"):
        _curves(part, comparison, variable, _window(view, *_fields(comparison, variable)))
        part.set_title("The shaded part", fontsize=10)
        _shade(whole, part)
    figures.legend_below(figure, panels["seconds"], whole.lines[:1])
    return figure


def _shade(whole: Axes, part: Axes) -> None:
    """In the panel `whole`, shade the rectangle that the zoomed panel `part` shows."""
    (x0, x1), (y0, y1) = part.get_xlim(), part.get_ylim()
    # Markers are left to the zoomed panel, since they would crowd the whole solution.
    for line in whole.lines:
        line.set_marker("")
    whole.set(xlim=whole.get_xlim(), ylim=whole.get_ylim())
    whole.fill([x0, x1, x1, x0], [y0, y0, y1, y1], color="0.88", zorder=0)


def _maps(comparison: xr.Dataset, variable: str, view: View) -> tuple[Maps, Fields]:
    """How to draw a two-dimensional comparison, and the fields to draw, by title."""
    true, own = _fields(comparison, variable)
    fields = {name + " (failed)" * bool(v.isnull().all()): v for name, v in own.items()}
    fields[_truth_name(comparison)] = true
    return Maps.of(view, _window(view, true, own), [true, *_sound(true, own)]), fields


def _with_maps(comparison: xr.Dataset, variable: str, view: View) -> Figure:
    """A map for each scheme, with the errors below the maps if there are several grids."""
    maps, fields = _maps(comparison, variable, view)
    width, height = maps.layout(fields)[2:]
    if comparison.sizes["cells"] == 1:
        maps.draw(figure := figures.new_figure(width, height), fields)
        return figure
    figure = figures.new_figure(max(width, WIDTH), height + ERRORS_HEIGHT)
    parts: Any = figure.subfigures(2, height_ratios=[height, ERRORS_HEIGHT])
    _errors(parts[1].subplots(1, 2), comparison, variable)
    maps.draw(parts[0], fields)
    figures.legend_below(figure, parts[1].axes[0])
    return figure


def picture(comparison: xr.Dataset, variable: str, view: View) -> Figure:
    """The errors against cells and against run time, and in some cases the solutions too.

    Solutions are drawn in two dimensions, if there is only one grid, or if a zoom is asked for.
    """
    is_lone, is_drawable = comparison.sizes["cells"] == 1, _fields(comparison, variable)[0].count()
    if not is_drawable:
        view.allow((), f"'{variable}', of which the comparison holds no field")
    if is_drawable and "y" in comparison.dims:
        figure = _with_maps(comparison, variable, view)
    elif is_drawable and (is_lone or view != View()):
        view.allow(("zoom",), "a curve, but to a map of two dimensions")
        figure = _with_curves(comparison, variable, view)
    else:
        figure = figures.new_figure(WIDTH, ERRORS_HEIGHT + 0.6)
        _errors(figure.subplots(1, 2 - is_lone, squeeze=False)[0], comparison, variable)
        figures.legend_below(figure, figure.axes[0])
    reference = comparison.attrs["reference"].partition(", with no exact")[0]
    figures.headed(figure, f"{comparison.attrs['model']}, against {reference}")
    return figure


def solution_columns(
    comparison: xr.Dataset, variable: str, *, has_others: bool = False
) -> dict[str, Figure]:
    """The solutions on the finest grid, as narrow figures for a report, keyed by description.

    In two dimensions each scheme has a map. In one, `variable` is drawn whole and then zoomed to
    where the schemes differ most. With `has_others`, the other variables follow.
    """
    drawable = comparison.truth.notnull().any(comparison.truth.dims[1:])
    names, drawn = [str(name) for name in comparison["variable"].values[drawable]], {}
    if "y" in comparison.dims:
        maps, fields = _maps(comparison, variable, View())
        for title, field in fields.items() if variable in names else ():
            draw = partial(maps.draw_into, field=field)
            drawn[f"{variable}, {title}"] = figures.column(draw, title, min(maps.shape(field), 1.5))
        return drawn

    def curves(name: str, window: Window, title: str) -> Figure:
        return figures.column(lambda axes: _curves(axes, comparison, name, window), title)

    grid = f"On {comparison.cells.values[-1]} cells"
    if variable in names:
        window = _window(View(zoom=True), *_fields(comparison, variable))
        whole, part = curves(variable, {}, grid), curves(variable, window, "The shaded part")
        _shade(whole.axes[0], part.axes[0])
        drawn = {variable: whole, f"{variable} where the schemes differ most": part}
    others = (name for name in names if has_others and name != variable)
    return drawn | {name: curves(name, {}, grid) for name in others}


def error_columns(comparison: xr.Dataset, variable: str) -> dict[str, Figure]:
    """Narrow figures of the errors against cells and run time, keyed by description."""
    draw = partial(_errors_against, comparison=comparison, variable=variable)
    measures = _measures(comparison)
    return {
        f"error against {each}": figures.column(partial(draw, measure=each)) for each in measures
    }
