"""Units, from their symbols or their names in words."""

import functools
import itertools
import math
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from fluxlab.tables.words import without_accents

#: The base units. Degrees and radians are separate, so that neither is converted to the other.
BASE = ("kg", "m", "s", "deg", "rad", "K")
#: The power of each of the base units.
Dimension = tuple[Fraction, ...]


class Unit(NamedTuple):
    """A unit as it was spelt, which equals `factor` times a product of powers of the base units."""

    spelling: str
    factor: float
    dimension: Dimension

    @property
    def si(self) -> str:
        """The SI unit of its dimension. It is empty for a pure number."""
        powers = zip(BASE, self.dimension, strict=True)
        product = " ".join(f"{base}^({power})" for base, power in powers if power)
        return next((name for name in KINDS if dimension(name) == self.dimension), product)

    @property
    def kind(self) -> str:
        return KINDS.get(self.si, f"a quantity in {self.si}" if self.si else "a pure number")


#: What messages call a quantity in each SI unit.
KINDS = {
    "s": "a time",
    "m": "a length",
    "m2": "an area",
    "m3": "a volume",
    "m/s": "a speed",
    "m2/s": "a discharge per width",
    "m3/s": "a discharge",
    "Pa": "a pressure",
    "N": "a force",
    "kg/m3": "a density",
    "deg": "an angle",
    "rad": "an angle",
    "K": "a temperature",
    "s/m^(1/3)": "Manning's n",
    "m^(1/2)/s": "Chezy's C",
}
_FOOT, _GALLON = 0.3048, 3.785411784e-3
#: For each SI unit, the spellings of the units of that dimension, with their sizes in it.
_SIZES: dict[str, dict[str, float]] = {
    "": {
        "% percent": 1e-2,
        "\N{PER MILLE SIGN} permille": 1e-3,
        "thousandth": 1e-3,
        "hundredth": 1e-2,
        "tenth": 0.1,
        "hundred": 1e2,
        "thousand": 1e3,
        "million mio": 1e6,
        "billion": 1e9,
    },
    "s": {
        "s sec secs second seconds sek sekunde sekund seconde segundo": 1.0,
        "ms millisecond milliseconds": 1e-3,
        "min mins minute minutes minuten": 60.0,
        "h hr hrs hour hours std stunde stunden heure heures hora horas": 3600.0,
        "d day days tag tage jour jours": 86400.0,
        "yr year years": 365.25 * 86400,
    },
    "m": {
        "m metre metres meter meters metro metros maod masd mald mahd masl mnn mngf": 1.0,
        "km kilometre kilometres kilometer kilometers": 1e3,
        "dm": 0.1,
        "cm centimetre centimetres centimeter centimeters zentimeter": 1e-2,
        "mm millimetre millimetres millimeter millimeters": 1e-3,
        "ft foot feet": _FOOT,
        "in inch inches": 0.0254,
        "yd yard yards": 3 * _FOOT,
        "mi mile miles": 5280 * _FOOT,
    },
    "m2": {"ha hectare hectares": 1e4, "ac acre acres": 43560 * _FOOT**2},
    "m3": {
        "l litre litres liter liters litros": 1e-3,
        "ml mL millilitre millilitres milliliter milliliters": 1e-6,
        "ML Ml megalitre megalitres megaliter megaliters": 1e3,
        "kl kilolitre kilolitres kubikmeter cbm": 1.0,
        "gl gigalitre gigalitres hm3 mcm": 1e6,
        "gal gallon gallons": _GALLON,
        "mgal": 1e6 * _GALLON,
        "af": 43560 * _FOOT**3,
    },
    "m/s": {
        "mps ms": 1.0,
        "kmh kph kmph": 1 / 3.6,
        "mph": 5280 * _FOOT / 3600,
        "kn kt kts knot knots knoten noeuds": 1852 / 3600,
        "fps": _FOOT,
    },
    "m3/s": {
        "m3s cms cumec cumecs": 1.0,
        "lps": 1e-3,
        "cfs cusec cusecs ft3s": _FOOT**3,
        "kcfs": 1e3 * _FOOT**3,
        "gpm": _GALLON / 60,
        "mgd": 1e6 * _GALLON / 86400,
        "mld": 1e3 / 86400,
    },
    "kg": {"kg": 1.0, "g": 1e-3, "mg": 1e-6},
    "kg m/s2": {
        "N newton newtons": 1.0,
        "daN": 10.0,
        "kN": 1e3,
        "kgf": 9.80665,
        "lbf": 4.4482216152605,
    },
    "kg/m/s2": {
        "Pa pascal pascals": 1.0,
        "hPa mbar": 100.0,
        "kPa kPaa kPag": 1e3,
        "MPa mpa": 1e6,
        "mPa": 1e-3,
        "bar bars bara barg": 1e5,
        "atm": 101325.0,
        "psi psia psig": 6894.757293168,
        "mh2o mwc mws": 9806.65,
    },
    "deg": {"deg degree degrees degt \N{DEGREE SIGN}": 1.0},
    "rad": {"rad radian radians": 1.0},
    "K": {"degc \N{DEGREE SIGN}c celsius": 1.0},
}
_SPELT = [
    (name, size, si)
    for si, sizes in _SIZES.items()
    for names, size in sizes.items()
    for name in names.split()
]
_LETTERS = r"[a-z%\N{PER MILLE SIGN}\N{DEGREE SIGN}]+"
#: One factor of a compound unit. The groups are a slash if it divides, its name, and its power.
_FACTOR = re.compile(
    rf"\s*(/?)\s*(mh2o|hm3|(?:m|ft)3s(?![-a-z])|{_LETTERS})"
    r"\s?\^?[({]?(-?(?:1/[23]|0?[.,](?:5|33+)|[1-4]))?[)}]?",
    re.IGNORECASE,
)
#: A power of ten before a unit, as in "1000 m3" or "10^-3 m".
_SCALE = re.compile(r"x?\s*(?:(0[.,]0*1|10{3,})|(?:10\^|1e)(-?\d))\s*x?\s*(?=[a-z])")
#: A divisor that is several units of time, as in mm/15min.
_PER_INTERVAL = re.compile(
    r"/\s*(\d+(?:[.,]\d+)?)[\s-]*(s|sec|min\w*|h|hrs?|hours?|d|days?)$", re.I
)
#: Substitutions, applied in order, that bring a unit's many spellings to the form of `_FACTOR`.
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), plain)
    for pattern, plain in {
        r"\*\*": "^",
        r"\b(?-i:M)m\^?3": "hm3",  # For reservoirs, Mm3 means a million cubic metres.
        r"\b(tenth|hundred(?:th)?|thousand(?:th)?|[mb]illion)s?(?: of(?: an?)?)? ": r"\1 ",
        r"^1,?000'?s of ": "thousand ",
        r"[_ ](?:per|par|pro|por)[_ ]|[_\N{FRACTION SLASH}]": "/",
        r"\N{MINUS SIGN}": "-",
        r"[*\N{MIDDLE DOT}\N{DOT OPERATOR}]|\.(?!\d)|(?<=[a-z])-(?=[a-z])": " ",
        r"\b(?:cubic|cu) +([a-z]+)|\b([a-z]+) (?:cubes?|cubed|cubicos)\b": r"\1\g<2>3",
        r"\b(?:square|sq) +([a-z]+)": r"\g<1>2",
        r"\b(mm|km|m|l|ft)(s|hr?|d)\^?-1": r"\1/\2",
        # Manning's n has the same value in feet as in metres, because the formula in feet carries
        # the factor 1.486. So s/ft^(1/3) must not be converted.
        r"\bft(?=\^?\(?-?1/3)": "m",
    }.items()
]


def _factors(text: str) -> list[tuple[str, Fraction]]:
    """The names in a product with their powers; none if the text is something else."""
    found, end = [], 0
    while match := _FACTOR.match(text, end):
        power = Fraction((match[3] or "1").replace(",", ".")).limit_denominator(4)
        found.append((match[2], -power if match[1] else power))
        end = match.end()
    return [] if text[end:].strip() or text.startswith("/") else found


@functools.cache
def _powers(si: str) -> Dimension:
    return tuple(sum((p for n, p in _factors(si) if n == base), Fraction()) for base in BASE)


def dimension(si: str) -> Dimension:
    return _powers({"Pa": "kg/m/s2", "N": "kg m/s2"}.get(si, si))


@functools.cache
def _meanings(name: str) -> list[tuple[float, Dimension]]:
    """The size and dimension of each unit that a name may mean, a match of letter case first."""
    alike = [each for each in _SPELT if each[0].lower() == name.lower()]
    if name == "kN":  # This is always kilonewtons, and never knots (kn).
        alike = [each for each in alike if each[0] == name]
    return [(size, _powers(si)) for _, size, si in sorted(alike, key=lambda e: e[0] != name)]


def unit_from(spelling: str, wanted: Dimension | None = None) -> Unit | None:
    """The unit that the whole text spells, or None.

    Where a spelling is ambiguous, as ms is, a reading of the `wanted` dimension is preferred.
    """
    if len(spelling) > 60:
        return None
    spelling = re.sub(r"^\s*(?:in|en) +(?=\w)(?!per\b|hr?\b|d\b)", "", spelling)
    text = without_accents(spelling)
    for pattern, plain in _REWRITES:
        text = pattern.sub(plain, text)
    text, scale = text.strip(), 1.0
    if match := _SCALE.match(text):
        scale = float(match[1].replace(",", ".") if match[1] else f"1e{match[2]}")
        text = text[match.end() :]
    if (match := _PER_INTERVAL.search(text)) and (count := float(match[1].replace(",", "."))):
        scale, text = scale / count, f"{text[: match.start()]}/{match[2]}"
    if not 0 < len(factors := _factors(text)) < 6:
        return None
    readings = []
    for meanings in itertools.product(*(_meanings(name) for name, _ in factors)):
        terms = [(*meaning, p) for meaning, (_, p) in zip(meanings, factors, strict=True)]
        above = math.prod(size ** float(p) for size, _, p in terms if p > 0)
        below = math.prod(size ** float(-p) for size, _, p in terms if p < 0)
        powers = tuple(sum((d[k] * p for _, d, p in terms), Fraction()) for k in range(len(BASE)))
        readings.append(Unit(spelling.strip(), scale * above / below, powers))
    return fittest(readings, wanted)


def fittest(units: Iterable[Unit | None], wanted: Dimension | None) -> Unit | None:
    """The first unit of the wanted dimension, or failing that the first of any dimension."""
    return min(filter(None, units), key=lambda unit: unit.dimension != wanted, default=None)


ONE = Unit("1", 1.0, dimension(""))
TIME = dimension("s")
