"""The portraits of analysed schemes.

A portrait is the amplitude or the phase speed that one step gives a sine wave, as a function of the
number of cells per wavelength.
"""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fluxlab.output.plots.figures import column, legend_below, new_figure, styles
from fluxlab.output.plots.labels import literal
from fluxlab.output.plots.scales import mark_values

#: The longest wave in a portrait, in cells per wavelength.
LONGEST_DRAWN = 64
#: The quantities that a portrait can show, with their labels.
PORTRAITS = {
    "amplitude": "amplitude per step",
    "phase_speed": "phase speed, relative",
    "locus": "amplification factor A",
}


def _portrait(axes: Axes, analysis: xr.Dataset, what: str) -> None:
    """Draw the quantity `what` of `PORTRAITS` for every scheme, at a single Courant number."""
    dashes = iter([":", "--", "-."] * analysis.sizes["scheme"])
    for name, style in zip(analysis.scheme.values, styles(0.25), strict=False):
        own = analysis.sel(scheme=name).dropna("cells_per_wave")
        if name.startswith("exact "):
            style = {"color": "black", "linestyle": next(dashes), "linewidth": 1}
        if what == "locus":
            re, im = own["real"].values, own["imaginary"].values
            x, y = np.append(re, re[::-1]), np.append(im, -im[::-1])
        else:
            # The phase speed leaves out the wave of two cells, whose phase is not defined.
            curve = own[what].sel(cells_per_wave=slice(2, LONGEST_DRAWN))
            curve = curve[1:] if what == "phase_speed" else curve
            x, y = curve.cells_per_wave.values, curve.values
        axes.plot(x, y, label=literal(name), **style)
    if what == "locus":
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 200))
        axes.fill(circle.real, circle.imag, color="0.93", zorder=0)
        axes.set(aspect="equal", adjustable="datalim", xlabel="Re A", ylabel="Im A")
    else:
        axes.set(xscale="log", xlabel="cells per wavelength", ylabel=PORTRAITS[what])
        mark_values(axes.xaxis, 2 ** np.arange(1.0, 7))


def picture(analysis: xr.Dataset) -> Figure:
    """A row for each Courant number: amplitude, phase speed and complex amplification factor."""
    drawing = new_figure(10, 0.9 + 2.8 * analysis.sizes["cfl"])
    panels = drawing.subplots(analysis.sizes["cfl"], 3, squeeze=False, width_ratios=[4, 4, 3])
    for cfl, row in zip(analysis.cfl.values, panels, strict=True):
        for axes, what in zip(row, PORTRAITS, strict=True):
            _portrait(axes, analysis.sel(cfl=cfl), what)
        row[0].set_title(f"CFL {cfl:g}", loc="left", fontsize=11)
    legend_below(drawing, panels[0, 0])
    return drawing


def columns(analysis: xr.Dataset) -> dict[str, Figure]:
    """The amplitude and phase portraits, as narrow figures for a report, keyed by description."""
    return {
        f"{PORTRAITS[what]} at CFL {cfl:g}": column(
            partial(_portrait, analysis=analysis.sel(cfl=cfl), what=what), f"CFL {cfl:g}"
        )
        for cfl in analysis.cfl.values
        for what in ("amplitude", "phase_speed")
    }
