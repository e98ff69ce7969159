"""The units in a table's header."""

import re

from fluxlab.interfaces.errors import warn

_FOOT = 0.3048
_SPELLINGS = {
    "s sec secs second seconds": ("s", 1.0),
    "min mins minute minutes": ("s", 60.0),
    "h hr hrs hour hours": ("s", 3600.0),
    "d day days": ("s", 86400.0),
    "ms": ("s", 1e-3),
    "m metre metres meter meters": ("m", 1.0),
    "km": ("m", 1e3),
    "cm": ("m", 1e-2),
    "mm": ("m", 1e-3),
    "ft feet": ("m", _FOOT),
    "mi miles": ("m", 5280 * _FOOT),
    "m2": ("m2", 1.0),
    "ft2": ("m2", _FOOT**2),
    "m2/s m3/s/m": ("m2/s", 1.0),
    "m3/s m3s m3s-1 cms cumec cumecs": ("m3/s", 1.0),
    "m3/h": ("m3/s", 1 / 3600),
    "l/s": ("m3/s", 1e-3),
    "ft3/s cfs": ("m3/s", _FOOT**3),
    "m/s ms-1 mps": ("m/s", 1.0),
    "km/h kmh kph": ("m/s", 1 / 3.6),
    "mph": ("m/s", 5280 * _FOOT / 3600),
    "kn kt kts knot knots": ("m/s", 1852 / 3600),
    "ft/s": ("m/s", _FOOT),
    "pa": ("Pa", 1.0),
    "kpa": ("Pa", 1e3),
    "mpa": ("Pa", 1e6),
    "bar": ("Pa", 1e5),
    "psi": ("Pa", 6894.757293168),
    "kg/m3": ("kg/m3", 1.0),
    "- 1 m/m": ("", 1.0),
    "%": ("", 1e-2),
    "\N{PER MILLE SIGN} m/km": ("", 1e-3),
    "deg degree degrees \N{DEGREE SIGN}": ("deg", 1.0),
    "rad radian radians": ("rad", 1.0),
}
#: Each spelling's SI unit, and the factor that leads to it.
UNITS = {word: unit for words, unit in _SPELLINGS.items() for word in words.split()}
_PLAIN = str.maketrans("\N{SUPERSCRIPT TWO}\N{SUPERSCRIPT THREE}", "23", " ^*()[]")
_BRACKETED = re.compile(r"(.*?)\s*[(\[](.*)[)\]]\s*")
_TRAILING = re.compile(r"(.*?)(?:\s+in\s+|\s*[/,]\s*|[\s_]+)(.+)")


def _known(text: str) -> tuple[str, float] | None:
    spelling = text.lower().translate(_PLAIN)
    return UNITS.get(spelling.replace("_per_", "/").replace("_", "/"))


def is_unit(cell: str) -> bool:
    return not cell or _known(cell) is not None


def heading(title: str, source: str) -> tuple[str, str, float]:
    """A column's name, its SI unit, and the factor that takes its numbers there."""
    if match := _BRACKETED.fullmatch(title):
        if (unit := _known(match[2])) is None:
            warn(
                f"{source}: '{match[2]}' is not a known unit, so '{match[1]}' is taken to be in SI"
            )
        return match[1], *(unit or ("", 1.0))
    if len(title) > 2 and (unit := _known(title)):
        return "time" if unit[0] == "s" else title, *unit
    name, rest = "", title
    while match := _TRAILING.fullmatch(rest):
        name, rest = title[: len(title) - len(rest) + len(match[1])], match[2]
        # One letter is a unit of time only after a word for time: c_d is a drag coefficient.
        if (unit := _known(rest)) and (
            unit[0] != "s" or len(rest) > 2 or re.match(r"t\b|.*time", name.lower())
        ):
            return name, *unit
    return title, "", 1.0
