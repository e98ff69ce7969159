"""The result of `fluxlab analyze` as tables."""

from collections.abc import Iterable, Mapping
from typing import Any

from fluxlab.output.text.tables import figure
from fluxlab.output.text.text_table import TextTable

#: For each method of analysis, the words that follow "analysed by" in a table.
METHODS = {
    "linear": "the scheme's own weights, since it is linear",
    "linear weights": "its linear weights, which it has on smooth data",
    "measured": "the measured response of one step to single modes",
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
    needed = {each["cfl"]: each["cells_per_wave"] for each in scheme["cells_needed"]}
    needs = [f"{figure(cells, '.3g')} at CFL {cfl:g}" for cfl, cells in needed.items()]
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
    known = [[key, text] for key, text in rows.items() if text]
    return TextTable(["", ""], known, scheme["scheme"])


def portrait_table(report: Mapping[str, Any]) -> TextTable:
    """The amplitude and phase speed of each scheme, by Courant number and cells per wavelength."""
    portraits: dict[str, Any] = {}
    for each in report["schemes"]:
        waves = {f"{each['scheme']}, wave at {w['speed']:.4g}": w for w in each.get("waves", ())}
        portraits |= waves or {each["scheme"]: each}
        portraits |= {f"{each['scheme']} on {on['equation']}": on for on in each.get("on", ())}
    for each in report["exact"][1:]:
        remark = "" if each.get("stable", True) else " (unstable)"
        portraits[f"exact {each['equation']}{remark}"] = each
    keys = {"cfl": "g", "cells_per_wave": "g", "amplitude": ".6f", "phase_speed": ".6f"}
    rows = [
        [root_label(name, k), *(figure((entry | root)[key], form) for key, form in keys.items())]
        for name, each in portraits.items()
        for entry in each["portrait"]
        for k, root in enumerate([entry, *entry.get("other_roots", ())])
    ]
    header = ["scheme", "CFL", "cells per wave", "amplitude", "phase speed"]
    return TextTable(header, rows, "Portraits, per step", numeric=range(1, 5))
