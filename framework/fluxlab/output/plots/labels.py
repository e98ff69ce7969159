"""The text on a figure. Plugins import it whether or not they draw, so it needs no Matplotlib."""

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr

#: Translates an exponent into superscript characters.
RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def literal(text: object) -> str:
    """A user's text, escaped so that Matplotlib shows it as it is written.

    Matplotlib reads `$` as the start of mathematics, and leaves a label that begins with `_` out of
    the legend.
    """
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def axis_label(variable: "xr.DataArray") -> str:
    """A variable's name and units, or "(scaled)" if it and its coordinates have no units."""
    name, units = str(variable.name).replace("_", " "), variable.attrs.get("units", "1")
    if units != "1":
        powers = re.sub(r"(?<=[a-zA-Z])\^?(-?\d)\b", lambda m: m[1].translate(RAISED), units)
        return literal(f"{name} ({powers})")
    places = (variable.coords[key] for key in ("time", "x", "y", "point") if key in variable.coords)
    is_scaled = {each.attrs.get("units") for each in places} - {None} == {"1"}
    return literal(f"{name} (scaled)" if is_scaled and name not in ("step", "courant") else name)
