"""Finding a unit in a column's title, or in a line of prose."""

import re
from typing import NamedTuple

from fluxlab.tables.units import ONE, TIME, Dimension, Unit, fittest, unit_from
from fluxlab.tables.words import ARGUMENTS, says

_BRACKETS = re.compile(r"[(\[{]((?:[^()\[\]{}]|\([^()]*\))*)[)\]}]")
_WORD = re.compile(r"(?:\^\([-\d/.]+\)|(?<=\d),(?=\d)|[^\s,;:=_|\"'()\[\]{}#])+")
#: The separator before a unit that ends a title, as in "flow in l/s", "flow, l/s" or "flow_cfs".
_TRAILING = re.compile(r"(?:\s+(?:in|en)\s+|\s*[/,]\s*|[\s_]+)(?=(.+))")
#: Spellings of units that, outside brackets, are more often ordinary words or symbols.
_COMMON = {"in", "n", "l", "g", "ha", "ac", "af", "dan", "gl", "mg", "kg", "million"}
#: The largest number of words in the name of one unit.
_LONGEST = 7
#: Turns the full-width brackets of East Asian text into ASCII ones.
_NARROW = str.maketrans("\uff08\uff09\uff3b\uff3d\u3010\u3011", "()[][]")


class Heading(NamedTuple):
    name: str
    unit: Unit | None = None
    #: Text in the title's brackets that was not recognised as a unit.
    unknown: str = ""


def heading(title: str, wanted: Dimension | None = None) -> Heading:
    """The name and the unit in a column's title, such as `flow [l/s]` or `flow_cfs`.

    The unit may be in words, as in `Flow, cubic feet per second (mean)`. Among several readings,
    one of the `wanted` dimension is preferred.
    """
    title = title.translate(_NARROW)
    brackets = [match[1].strip() for match in _BRACKETS.finditer(title)]
    name = " ".join(_BRACKETS.sub(" ", title).split())
    if len(title) > 2 and (unit := _plain_unit(title, wanted)):
        return Heading("time" if unit.dimension == TIME else title, unit)
    if unit := fittest([unit_from(text, wanted) for text in reversed(brackets)], wanted):
        return Heading(name, unit)
    if {"-", "1", ""} & set(brackets):
        return Heading(name)
    for match in _TRAILING.finditer(name):
        before, unit = name[: match.start()], _plain_unit(match[1], wanted)
        if not unit or (re.search(r"\b\d+$", before) and " " in match[0] and len(match[1]) < 3):
            continue  # In "Wind at 10 m", the m belongs to the 10 and is not the column's unit.
        # A unit of time is accepted only where a time is expected, or after a word for time: c_d is
        # a drag coefficient and not in days, and Q_min is a least flow.
        if unit.dimension != TIME or wanted == TIME or says(before, ARGUMENTS["t"]):
            return Heading(before, unit)
    named = [u for u in units_in(title, wanted) if len(u.spelling) > 1 or brackets]
    unit = fittest(reversed(named), wanted)
    return Heading(name, unit, "" if unit or not brackets else brackets[-1])


def _plain_unit(text: str, wanted: Dimension | None) -> Unit | None:
    """The unit that text outside brackets spells, unless it is more likely an ordinary word."""
    first = re.split(r"[\s_]", text.lower())[0]
    return None if first in _COMMON - {"l", "million"} or text in "lL" else unit_from(text, wanted)


def units_in(text: str, wanted: Dimension | None = None) -> list[Unit]:
    """The units that the text names, other than units of time.

    A unit that follows a number, as in "10 m above ground", belongs to that number and is left out.
    """
    text = re.sub(r"(?<![a-z])(m3|ft3|[mk]?m|l)_(s|h|d)\b", r"\1/\2", text.translate(_NARROW))
    found = [unit_from(match[1], wanted) for match in _BRACKETS.finditer(text)]
    text = _BRACKETS.sub(lambda m: " | " if unit_from(m[1]) else f" | {m[1]} | ", text)
    # The text is a URL or an identifier such as flow-i-900-m3s, whose words hyphens separate.
    if "://" in text or " " not in text.strip():
        text = re.sub(r"-(?:\d{2,}-)?(?!1\b)", " | ", text)
    for phrase in re.split(r"[|;:=\t]|,(?!\d)|(?<!\d),", text):
        own, k = _WORD.findall(phrase), 0
        while k < len(own):
            ends = range(min(k + _LONGEST, len(own)), k, -1)
            tried = ((j, _plain_unit(" ".join(own[k:j]), wanted)) for j in ends)
            end, unit = next(((j, u) for j, u in tried if u and own[j - 1] != "in"), (k + 1, None))
            before = own[k - 1] if k else ""
            is_amount = own[k][0] in "123456789" and before not in ("in", "en", "of")
            if not (is_amount or re.fullmatch(r"[-+]?(?!0\d)[\d.,]+|from", before)):
                found.append(unit)
            k = end
    return [u for u in found if u and u.dimension != TIME and u[1:] != ONE[1:]]
