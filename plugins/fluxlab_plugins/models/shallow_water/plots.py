"""The picture of a flow over a bed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fluxlab import plot

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


def over_the_bed(result: xr.Dataset, figure: Figure) -> None:
    """Plot the water's surface over the bed in the top panel, and each other field below it."""
    fields = [str(name) for name, each in result.data_vars.items() if each.dims == ("time", "x")]
    names = ["surface", *(name for name in fields if name != "surface")]
    figure.set_size_inches(7, 2 + 1.5 * len(names))
    panels = figure.subplots(len(names), sharex=True, height_ratios=[2] + [1] * (len(names) - 1))
    for name, axes in zip(names, panels, strict=True):
        plot(result, variable=name, axes=axes)
        axes.label_outer()
    top, bed = panels[0], (result.surface - result.depth)[0].values
    floor = bed.min() - (top.get_ylim()[1] - bed.min()) / 20
    top.fill_between(result.x, bed, floor, color="tan", linewidth=0, zorder=2.6, label="bed")
    top.set_ylim(bottom=floor)
    handles = top.get_legend_handles_labels()[0]
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False, fontsize=9)
