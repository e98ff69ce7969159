"""The words that tables use for their columns, in the languages of those who publish them."""

import re
import unicodedata


def without_accents(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def words(text: str) -> list[str]:
    """The words of a text, in lower case, without accents, and with camelCase taken apart."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    return re.findall(r"[^\W_]+", without_accents(text).casefold())


def says(text: str, vocabulary: str) -> bool:
    """Whether the text has any word of the vocabulary, which is a list of words between spaces."""
    return not set(vocabulary.split()).isdisjoint(words(text))


DATE = "date dates datetime datum fecha timestamp zeitstempel yyyymmdd yyyy"
TIME = "t time zeit uhrzeit zeitpunkt temps heure hora tiempo tijd tid"
#: What the column of an argument may be called.
ARGUMENTS = {"t": f"{TIME} {DATE}", "x": "x distance position chainage station"}
ARGUMENTS["distance"] = ARGUMENTS["x"]
#: The titles of the columns in a file that gives the year, the month and so on separately.
PARTS = {
    "year": "year yr yyyy yy jahr annee an ano anno jaar",
    "month": "month mon mnth mo mm monat mois mes mese maand",
    "day": "day dy dd tag jour dia giorno dag",
    "yearday": "doy yday jday",
    "hour": "hour hr hh hh24 stunde heure hora uur",
    "minute": "minute min mi mn mm",
    "second": "second sec ss",
}
#: Words in the title of a column that dates something other than the measurement.
OTHER_DATE = "modified updated created prod production published retrieved serie"
ZONE = "tz zone timezone zeitzone fuseau offset"
UNIT = "unit units uom einheit unite unidad unita eenheid enhet cunit"
VALUE = "value values val wert messwert valeur resultat result valor valore waarde"
#: Titles of columns that say which quantity each row holds.
SERIES = "param parameter parametre variable measure grandeur quantity"
#: Titles of columns of quality flags.
FLAG = (
    "flag flags cd code codes qcode quality qual qualifier qualification qa qc qn status statut "
    "grade symbol sym"
)
#: Titles of columns that describe the values or where they were taken, and hold no measurement.
REMARK = (
    f"{FLAG} approval remark remarks comment method methode continuite completeness "
    "interpolation id no nr number site stn station stations agency index lat latitude lon "
    "longitude sigma error uncertainty ind"
)
#: A regular expression for the words that mean "missing value".
MISSING = (
    r"missing|no.?(data|record|reading)|not.(available|measured|recorded)|inval|fill.?value|fehl"
    r"|l(ü|ue)cke|lacune|manquant|absent|null|gaps?\b"
)
#: A regular expression for the reasons why a gauge may have given no value.
OUTAGE = rf"{MISSING}|\b(ice|eis|frozen|dry|malfunction|fail\w*|fault\w*|error|bad|rejected)\b"

_LEVEL = "level stage height wasserstand pegelstand hauteur niveau nivel waterstand tide"
_DISCHARGE = "discharge flow streamflow flowrate abfluss durchfluss debit caudal portata afvoer"
#: For each option's key: the SI units that its quantity may have, its names, and its symbols.
QUANTITIES = {
    "discharge": ("m3/s m2/s", _DISCHARGE, "q"),
    "surface": ("m", f"surface elevation {_LEVEL}", "w h eta"),
    "depth": ("m", f"depth tiefe profondeur {_LEVEL}", "h"),
    "elevation": ("m", f"elevation {_LEVEL}", "eta"),
    "head": ("m", "head", "h"),
    "bed": ("m", "bed bottom elevation sohle", "z zb"),
    "width": ("m", "width breadth breite largeur", "b w"),
    "area": ("m2", "area", "a"),
    "speed": (
        "m/s",
        "speed spd wspd wdsp windspeed windgeschwindigkeit vitesse windsnelheid vindhastighet",
        "wind ws ff f u",
    ),
    "velocity": ("m/s", "velocity speed geschwindigkeit vitesse", "u v flow"),
    "gust": ("m/s", "gust gusts gst boe rafale", ""),
    "rain": ("m/s", "rain rainfall precipitation precip niederschlag pluie intensity", "p"),
    "pressure": ("Pa", "pressure druck pression", "p"),
    "manning": ("s/m^(1/3)", "manning roughness", "n"),
    "direction": ("deg", "direction dir wdir windrichtung", ""),
    "temperature": ("K", "temperature temp temperatur wassertemperatur", ""),
}
#: Patterns for the codes by which agencies name a quantity and its unit, with their meanings. A
#: file that uses such a code often states neither.
CODES = {
    r"(?<!\d)0006[01](?!\d)": "discharge (ft3/s)",  # U.S. Geological Survey
    r"(?<!\d)00065(?!\d)": "stage (ft)",
    r"grandeur_hydro\w* = Q": "discharge (l/s)",  # Sandre
    r"grandeur_hydro\w* = H": "stage (mm)",
}


def names(text: str, key: str) -> bool:
    """Whether the text names the quantity of the option `key`, by a word or by its symbol."""
    _, spelt, symbols = QUANTITIES.get(key, ("", "", ""))
    own = words(text)
    spelt += "".join(f" {name}s" for name in spelt.split())
    return says(text, spelt) or set(words(key)) <= set(own) or " ".join(own) in symbols.split()


def others(text: str, key: str) -> list[str]:
    """The keys of the quantities that the text names, or none if it names that of `key`."""
    if names(text, key):
        return []
    # Beside the quantity's symbol, a word for a length only says where it was measured, as in "U at
    # hub height" or "surface wind", and names no other quantity.
    symbols = QUANTITIES.get(key, ("", "", ""))[2].split()
    leading = (word for k, word in enumerate(words(text)) if not k or word == "wind")
    is_placed = any(word in symbols for word in leading)
    named = {other: si for other, (si, spelt, _) in QUANTITIES.items() if says(text, spelt)}
    return [other for other, si in named.items() if not (is_placed and si == "m")]
