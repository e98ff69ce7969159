"""An analysis as text and as a picture."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fluxlab.output.figures import legend_below, literal, new_figure, styles
from fluxlab.output.tables import figure
from fluxlab.output.text_table import TextTable

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

METHODS = {
    "linear": "the scheme's own weights, since it is linear",
    "linear weights": "its linear weights, which it has on smooth data",
    "measured": "the measured response of one step to single modes",
}
LONGEST_DRAWN = 64


def root_label(name: str, root: int) -> str:
    return f"{name}, root {root + 1}" if root else name


def limit_of(entry: Mapping[str, Any]) -> str:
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


def picture(analysis: xr.Dataset) -> Figure:
    """For each Courant number: amplitude, phase speed, and the locus in the complex plane."""
    drawing = new_figure(10, 0.9 + 2.8 * analysis.sizes["cfl"])
    panels = drawing.subplots(analysis.sizes["cfl"], 3, squeeze=False, width_ratios=[4, 4, 3])
    for cfl, (amplitude, phase, locus) in zip(analysis.cfl.values, panels, strict=True):
        dashes = iter([":", "--", "-."] * analysis.sizes["scheme"])
        for name, style in zip(analysis.scheme.values, styles(), strict=False):
            whole = analysis.sel(scheme=name, cfl=cfl).dropna("cells_per_wave")
            curve = whole.sel(cells_per_wave=slice(2, LONGEST_DRAWN))
            style["markevery"] = 0.15
            if name.startswith("exact "):
                style = {"color": "black", "linestyle": next(dashes), "linewidth": 1}
            amplitude.plot(curve.cells_per_wave, curve.amplitude, label=literal(name), **style)
            phase.plot(curve.cells_per_wave[1:], curve.phase_speed[1:], **style)
            re, im = whole["real"].values, whole["imaginary"].values
            locus.plot(np.append(re, re[::-1]), np.append(im, -im[::-1]), **style)
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 200))
        locus.fill(circle.real, circle.imag, color="0.93", zorder=0)
        locus.set(aspect="equal", xlabel="Re A", ylabel="Im A")
        for axes, label in ((amplitude, "amplitude per step"), (phase, "phase speed, relative")):
            axes.set(xscale="log", xlabel="cells per wavelength", ylabel=label)
            axes.set_xticks(2 ** np.arange(1, 7), [str(2**k) for k in range(1, 7)])
            axes.minorticks_off()
        amplitude.set_title(f"CFL {cfl:g}", loc="left", fontsize=11)
    legend_below(drawing, panels[0, 0])
    return drawing
