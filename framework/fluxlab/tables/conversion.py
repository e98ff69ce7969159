"""The unit that a column is in, wherever the file says it, and the factor to the option's."""

import re

import numpy as np

from fluxlab.basics.errors import InputError, warn
from fluxlab.basics.values import Array
from fluxlab.tables import metadata, words
from fluxlab.tables.columns import row_labels
from fluxlab.tables.headings import Heading, heading, units_in
from fluxlab.tables.keys import Keys, Quantity
from fluxlab.tables.sheet import Column, Sheet
from fluxlab.tables.units import Unit, dimension, fittest, unit_from

#: The SI unit of each argument that a tabulated function may have.
ARGUMENT_UNITS = {"t": "s", "x": "m", "y": "m", "distance": "m"}
_GIVE_UNIT = 'give its unit, as in { file = "...", unit = "%s" }'
#: Words by which a line of metadata refers to all the data, as in "values in thousands".
_ALL_VALUES = f"{words.VALUE} {words.UNIT} data figures readings measurements"
#: A scale factor or an offset in the metadata, as netCDF has them: "scale_factor = 0.1".
_PACKING = re.compile(
    r"\b(?:\w+_)?(scal(?:e|ing)[ _]?factor|multiplier|add_offset)[\s\"':=,;]+"
    r"(-?\d*[.,]?\d+(?:e[-+]?\d+)?)",
    re.IGNORECASE,
)
#: A multiplier in prose, as in "thousands", "x 100" or "divided by 10".
_MULTIPLIER = re.compile(
    r"\b((?:hundred|thousand|[mb]illion|tenth|ten)(?:th)?s)\b"
    r"|(?:\bx|[*\xd7]|\b(?:multipl|divide|scale)\w*(?: \w+)? by) ?(1,?0+|0\.0*1)\b",
    re.IGNORECASE,
)
#: The marks of an absolute pressure, as in "abs", "psia" or "bar(a)".
_ABSOLUTE = re.compile(
    r"(?<![a-z])(abs|absol[uo]\w*|p_?abs|(bar|psi|pa|kpa|mpa)(a|abs| ?\(a\)| a(?! *\w)))(?![a-z])",
    re.I,
)
#: A factor or a minus sign before the unit in the case's key `unit`, as in "0.001 m3/s".
_TIMES = re.compile(r"\s*(-(?=[a-z])|-?\d*\.?\d+(?:e[-+]?\d+)?(?= +[a-z]))\s*(.*)", re.I)


def value_unit(
    sheet: Sheet, column: Column, keys: Keys, quantity: Quantity, dated: bool
) -> tuple[float | Array, str]:
    """The factor that converts the column to the option's unit, and the column's unit as spelt.

    The factor is an array with one entry for each row if the rows state their own units.
    """
    factor, spelt = _stated_unit(sheet, column, keys, quantity, dated)
    if keys.unit is None and quantity.dimension == dimension("Pa"):
        _warn_if_absolute(sheet, column)
    if keys.unit is None and (scale := _scale(sheet, column, quantity, spelt)) != 1:
        return scale * factor, f"{scale:g} {spelt}".strip()
    return factor, spelt


def _warn_if_absolute(sheet: Sheet, column: Column) -> None:
    said = [column.title, metadata.description(sheet, column), *set(row_labels(sheet, column))]
    said += metadata.statements(sheet, words.UNIT)
    if any(map(_ABSOLUTE.search, said)):
        warn(
            f"{sheet.source}: {column.label} is an absolute pressure, and is read as it stands; "
            "for a model of gauge pressure, as of a pipe, subtract the atmosphere's 101325 Pa, "
            f"and otherwise {_GIVE_UNIT % '...'}"
        )


def _scale(sheet: Sheet, column: Column, quantity: Quantity, spelt: str) -> float:
    """The column's scale factor, if its title or the metadata state one apart from the unit.

    A multiplier in prose, such as "in thousands", is not applied, and only gives a warning.
    """
    others = [c.name for c in sheet.columns if c.kind == "number" and c is not column and c.name]
    advice, scales = _GIVE_UNIT % f"0.001 {spelt or '...'}", set()
    for note in [column.title, *sheet.notes]:
        is_own = bool(column.name) and words.names(note, column.name)
        if not is_own and any(words.names(note, name) for name in others):
            continue
        said = f"{sheet.source} says '{note[:60]}'"
        for key, text in _PACKING.findall(note):
            number, is_offset = float(text.replace(",", ".")), "offset" in key.lower()
            if number == (0 if is_offset else 1):
                continue
            if is_offset:
                raise InputError(f"{said}; add it to the values, and remove that line")
            scales.add(number)
            if len(scales) > 1 or not (is_own or _is_sole(sheet, column)):
                raise InputError(f"{said}, but not of which column; {advice}")
            warn(f"{said}, so {column.label} is multiplied by {number:g}; if wrongly, {advice}")
        is_about = is_own or words.says(note, _ALL_VALUES) or words.names(note, quantity.key)
        loose = _MULTIPLIER.search(note)
        if loose and is_about and not scales and loose[loose.lastindex or 0] not in spelt:
            warn(f"{said}, and {column.label} is not scaled for it; if it should be, {advice}")
    return scales.pop() if scales else 1.0


def _stated_unit(
    sheet: Sheet, column: Column, keys: Keys, quantity: Quantity, dated: bool
) -> tuple[float | Array, str]:
    """The conversion factor and the spelling of the column's unit, without any scale factor.

    The unit is taken from the case's key `unit`, the column's title, the rows' own labels or the
    metadata, in that order. Failing these it is SI, with a warning if the file suggests otherwise.
    """
    wanted, own = quantity.dimension, heading(column.title, quantity.dimension)
    if keys.unit is not None:
        if keys.unit in ("1", "-"):
            return 1.0, keys.unit
        times, unit = 1.0, unit_from(keys.unit, wanted)
        if not unit and (match := _TIMES.fullmatch(keys.unit)):
            times, unit = -1.0 if match[1] == "-" else float(match[1]), unit_from(match[2], wanted)
        if not unit:
            raise InputError(f"unit: '{keys.unit}' is unknown; write it as m3/s, l/s, ft or km/h")
        if own.unit and own.unit[1:] != unit[1:]:
            warn(f"{sheet.source}: {column.label} is read in {keys.unit}, as the key unit says")
        return times * _factor(unit, quantity, "unit"), keys.unit
    where = f"{sheet.source}: {column.label}"
    if unit := own.unit:
        # A title may give only a volume or a depth, such as mm, where the metadata give the rate,
        # such as "mm per day". The rate is used if it has the wanted dimension.
        noted = (u for note in sheet.notes for u in units_in(note, wanted))
        rates = (u for u in noted if re.match(rf"{re.escape(own.unit.spelling)}(/| per )", u[0]))
        if wanted and unit.dimension != wanted:
            unit = next((u for u in rates if u.dimension == wanted), unit)
        return _factor(unit, quantity, where), unit.spelling

    labels = row_labels(sheet, column)
    by_label = {each: fittest(units_in(each, wanted), wanted) for each in dict.fromkeys(labels)}
    if stated := {label: unit for label, unit in by_label.items() if unit}:
        factors = {label: _factor(unit, quantity, where) for label, unit in stated.items()}
        usual = next(iter(factors.values()))
        spelt = ", ".join(dict.fromkeys(unit.spelling for unit in stated.values()))
        return np.array([factors.get(label, usual) for label in labels]), spelt
    about = metadata.description(sheet, column)
    if unit := _noted_unit(sheet, column, about, quantity):
        return _factor(unit, quantity, where), unit.spelling

    held = metadata.statements(sheet, f"{words.SERIES} content cname")
    said = " | ".join([column.name, about, *by_label, *held])
    is_named = words.names(column.name, quantity.key) or words.names(said, quantity.key)
    if quantity.unit and not is_named and keys.column is None:
        _refuse_another(said, quantity, where)
    texts = [own.unknown, *re.findall(r"^\((.+?)\)", "\n".join(by_label), re.MULTILINE)]
    keyed = [re.split(r"[:;,=\t]", s)[-1].strip() for s in metadata.statements(sheet, words.UNIT)]
    texts += [text for text in keyed if not (is_named or words.says(text, "si metric"))]
    advice = _GIVE_UNIT % (quantity.unit.spelling if quantity.unit else "...")
    if text := next((text for text in texts if text not in ("", "-", "1")), None):
        warn(
            f"{sheet.source}: '{text[:40]}' is not a known unit, so "
            f"'{own.name or quantity.key}' is taken to be in SI; if it is not, {advice}"
        )
    elif named := [u for u in _units_of_kind(sheet, quantity) if _factor(u, quantity, where) != 1]:
        warn(
            f"{where} is taken to be in SI, though the file speaks of {named[0].spelling}; "
            f"if it is not, {advice}"
        )
    elif dated and (column.title or sheet.notes) and quantity.unit and not is_named:
        warn(f"{where} has no unit, and is taken to be in SI; if it is not, {advice}")
    return 1.0, ""


def _units_of_kind(sheet: Sheet, quantity: Quantity) -> list[Unit]:
    """The units of the option's dimension in those notes that are about no other quantity."""
    notes = (note for note in sheet.notes if not words.others(note, quantity.key))
    found = (unit for note in notes for unit in units_in(note, quantity.dimension))
    return [unit for unit in found if unit.dimension == quantity.dimension]


def _noted_unit(sheet: Sheet, column: Column, about: str, quantity: Quantity) -> Unit | None:
    """The column's unit according to the metadata, or None.

    It is sought in the column's own description, then in lines with a word for "unit", and then
    beside the quantity's name, alone in a cell, or in a phrase such as "values are in feet".
    """
    wanted = quantity.dimension
    keyed = metadata.statements(sheet, words.UNIT)
    beside = [note for note in sheet.notes if quantity.key and words.names(note, quantity.key)]
    alone = [cell for note in sheet.notes for cell in re.split(r"[;,\t]", note) if len(cell) > 1]
    alone = [cell for cell in alone if unit_from(cell.strip(" []()"))]
    of_all = rf"\b(?:{'|'.join(_ALL_VALUES.split())})(?: are| is| given| expressed)* (in .*)"
    general = re.findall(of_all, "\n".join(sheet.notes), re.IGNORECASE)
    sources = [[about], keyed, *([beside, alone, general] if wanted else [])]
    found = [[unit for text in texts for unit in units_in(text, wanted)] for texts in sources]
    is_named = bool(quantity.key) and words.names(column.name, quantity.key)
    for k, units in enumerate(found):
        right = {(f"{u.factor:.9g}", u[2]): u for u in units if wanted in (None, u.dimension)}
        if len(right) > 1 and wanted:
            listed = " and ".join(unit.spelling for unit in right.values())
            raise InputError(f"{sheet.source}: its metadata name {listed}; {_GIVE_UNIT % '...'}")
        if len(right) == 1 and (wanted or k == 0 or _is_sole(sheet, column)):
            return right.popitem()[1]
        if units and wanted and k < 2 and not is_named:
            return units[0]
    return None


def _is_sole(sheet: Sheet, column: Column) -> bool:
    """Whether a unit that is given for the whole file can only be this column's."""
    numeric = sum(each.kind == "number" for each in sheet.columns)
    is_dated = any(each.kind == "date" for each in sheet.columns)
    return words.says(column.name, words.VALUE) or (is_dated and numeric == 1)


def _refuse_another(said: str, quantity: Quantity, where: str) -> None:
    """Raise an error if the text `said` about a column names a quantity of another dimension."""
    others = words.others(said, quantity.key)
    kinds = {dimension(si) for other in others for si in words.QUANTITIES[other][0].split()}
    if quantity.unit and others and quantity.dimension not in kinds:
        raise InputError(
            f"{where} seems to hold {others[0].replace('surface', 'a level')}, and "
            f"{quantity.key} is {quantity.unit.kind}; "
            f"use another file, or {_GIVE_UNIT % quantity.unit.spelling}"
        )


def _factor(unit: Unit, quantity: Quantity, where: str) -> float:
    if quantity.unit is None:
        return unit.factor
    if unit.dimension != quantity.dimension:
        raise InputError(
            f"{where} is in {unit.spelling}, which is {unit.kind}, and {quantity.key} is "
            f"{quantity.unit.kind} ({quantity.unit.spelling}); convert it, or use another column"
        )
    return unit.factor / quantity.unit.factor


def warn_of_unknown_unit(sheet: Sheet, title: Heading) -> None:
    if title.unknown:
        warn(
            f"{sheet.source}: '{title.unknown}' is not a known unit, "
            f"so '{title.name}' is taken to be in SI"
        )


def argument_factor(sheet: Sheet, column: Column, argument: str, quantity: Quantity) -> float:
    """The factor that takes the column of x or t to SI."""
    si = ARGUMENT_UNITS.get(argument)
    if form := re.search(r"\b(hh?:mm|mm:ss)", column.title, re.IGNORECASE):
        raise InputError(
            f"{sheet.source}: {column.label} holds plain numbers, and not {form[1]}; "
            "write them as 00:15, or give their unit, as in 'time (min)'"
        )
    wanted = dimension(si) if si else None
    own = heading(column.title, wanted)
    stated = rf"(?:^|[,;] *){re.escape(own.name)}\W+(?:units?\b|in\b)?\W*([^,;)\]]+)"
    noted = re.findall(stated, "\n".join(sheet.notes), re.I | re.M) if own.name else []
    others = (unit_from(text.split("\n")[0], wanted) for text in noted)
    unit = own.unit or next((u for u in others if u and u.dimension == wanted), None)
    if column.title.lower() in ("km", "ft") and si == "m":
        unit = unit_from(column.title)
    warn_of_unknown_unit(sheet, own)
    if unit and si and quantity.unit and unit.si not in (si, ""):
        raise InputError(
            f"{sheet.source}: {column.label} is {unit.kind}, and {quantity.key} is a function of "
            f"{argument}; head a column '{argument}'"
        )
    return unit.factor if unit else 1.0
