"""The result of `fluxlab analyze` as tables and as pictures.

A portrait is the amplitude or the phase speed that one step gives a sine wave, as a function of the
number of cells per wavelength.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab.output.plots.figures import column, legend_below, literal, new_figure, styles
from fluxlab.output.plots.scales import mark_values
from fluxlab.output.text.tables import figure
from fluxlab.output.text.text_table import TextTable

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: For each method of analysis, the words that follow "analysed by" in a table.
METHODS = {
    "linear": "the scheme's own weights, since it is linear",
    "linear weights": "its linear weights, which it has on smooth data",
    "measured": "the measured response of one step to single modes",
}
#: The longest wave in a portrait, in cells per wavelength.
LONGEST_DRAWN = 64
#: The quantities that a portrait can show, with their labels.
PORTRAITS = {
    "amplitude": "amplitude per step",
    "phase_speed": "phase speed, relative",
    "locus": "amplification factor A",
}


def root_label(name: str, root: int) -> str:
    """The label of one of a scheme's amplification factors. Root 0 has just the scheme's name."""
    return f"{name}, root {root + 1}" if root else name


def limit_of(entry: Mapping[str, Any]) -> str:
    """The CFL limit of an analysed scheme, as text for a table."""
    if entry.get("unconditionally_stable"):
        return "none: unconditionally stable"
    return "none known" if entry["cfl_limit"] is None else f"{entry['cfl_limit']:.4g}"


def limits_table(schemes: Iterable[Mapping[str, Any]]) -> TextTable:
    rows = [
        [s["scheme"], str(s["order"]), limit_of(s), ". ".join([s["method"], *s["notes"]])]
        for s in schemes
    ]
    return TextTable(["scheme", "order", "CFL limit", "analysed by"], rows, numeric=(1, 2))


def findings(scheme: Mapping[str, Any], wanted: Mapping[str, float]) -> TextTable:
    """All that the analysis found of one scheme, as a table of two columns.

    `wanted` has the `error` and the `distance` for which the cells per wavelength were computed.
    """
    declared = f"; {scheme['declared_cfl']:g} declared" if "declared_cfl" in scheme else ""
    is_declared = scheme["order"] == scheme.get("declared_order", scheme["order"])
    source = " (declared)" if is_declared else " (measured)"
    needs = [
        f"{figure(n['cells_per_wave'], '.3g')} at CFL {n['cfl']:g}" for n in scheme["cells_needed"]
    ]
    rows = {
        "analysed by": METHODS[scheme["method"]],
        "note": ". ".join(scheme.get("notes", ())),
        "order": f"{scheme['order']}{'' if scheme['modified_equation'] else source}",
        "CFL limit": limit_of(scheme) + declared,
        **{f"on {each['equation']}": limit_of(each) for each in scheme.get("on", ())},
        "longest step": scheme.get("dt_limit") and f"{scheme['dt_limit']:.4g}",
        "verdict (Lax)": scheme.get("verdict"),
        "truncation error": scheme.get("truncation_error"),
        "modified equation": scheme["modified_equation"],
        "in LaTeX": scheme.get("modified_equation_latex"),
        "diffusion (C_xx)": scheme.get("diffusion"),
        "dispersion (C_xxx)": scheme.get("dispersion"),
        "cells per wavelength": f"{', '.join(needs)}, for an error of {wanted['error']:g} "
        f"after {wanted['distance']:g} wavelengths",
    }
    return TextTable(
        ["", ""], [[key, text] for key, text in rows.items() if text], scheme["scheme"]
    )


def portrait_table(report: Mapping[str, Any]) -> TextTable:
    """The amplitude and phase speed of each scheme, by Courant number and cells per wavelength."""
    portraits: dict[str, Any] = {}
    for each in report["schemes"]:
        waves = {f"{each['scheme']}, wave at {w['speed']:.4g}": w for w in each.get("waves", ())}
        portraits |= waves or {each["scheme"]: each}
        portraits |= {f"{each['scheme']} on {on['equation']}": on for on in each.get("on", ())}
    for each in report["exact"][1:]:
        portraits[
            f"exact {each['equation']}{'' if each.get('stable', True) else ' (unstable)'}"
        ] = each
    keys = {"cfl": "g", "cells_per_wave": "g", "amplitude": ".6f", "phase_speed": ".6f"}
    rows = [
        [root_label(name, k), *(figure((entry | root)[key], form) for key, form in keys.items())]
        for name, each in portraits.items()
        for entry in each["portrait"]
        for k, root in enumerate([entry, *entry.get("other_roots", ())])
    ]
    header = ["scheme", "CFL", "cells per wave", "amplitude", "phase speed"]
    return TextTable(header, rows, "Portraits, per step", numeric=range(1, 5))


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
