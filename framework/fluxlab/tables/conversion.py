"""The unit that a column is in, wherever the file says it, and the factor to the option's."""

import re

import numpy as np

from fluxlab.interfaces.errors import InputError, warn
from fluxlab.interfaces.values import Array
from fluxlab.tables import metadata, words
from fluxlab.tables.columns import fittest, row_labels
from fluxlab.tables.headings import heading, units_in
from fluxlab.tables.keys import Keys, Quantity
from fluxlab.tables.sheet import Column, Sheet
from fluxlab.tables.units import Unit, dimension, unit_from

_GIVE_UNIT = 'give its unit, as in { file = "...", unit = "%s" }'


def value_unit(
    sheet: Sheet, column: Column, keys: Keys, quantity: Quantity, dated: bool
) -> tuple[float | Array, str]:
    """The factor to the option's unit, which may differ by row, and the file's name for it."""
    wanted, own = quantity.dimension, heading(column.title, quantity.dimension)
    if keys.unit is not None:
        if keys.unit in ("1", "-"):
            return 1.0, keys.unit
        if not (unit := unit_from(keys.unit, wanted)):
            raise InputError(f"unit: '{keys.unit}' is unknown; write it as m3/s, l/s, ft or km/h")
        if own.unit and own.unit[1:] != unit[1:]:
            warn(f"{sheet.source}: {column.label} is read in {keys.unit}, as the key unit says")
        return _factor(unit, quantity, "unit"), keys.unit
    where = f"{sheet.source}: {column.label}"
    if unit := own.unit:
        # A total may be headed by its volume or depth, and the metadata then say "per day".
        noted = (u for note in sheet.notes for u in units_in(note, wanted))
        rates = (u for u in noted if re.match(rf"{re.escape(own.unit.spelling)}(/| per )", u[0]))
        if wanted and unit.dimension != wanted:
            unit = next((u for u in rates if u.dimension == wanted), unit)
        return _factor(unit, quantity, where), unit.spelling

    labels = row_labels(sheet, column, quantity)
    by_label = {each: fittest(units_in(each, wanted), quantity) for each in dict.fromkeys(labels)}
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
    elif dated and (column.title or sheet.notes) and quantity.unit and not is_named:
        warn(f"{where} has no unit, and is taken to be in SI; if it is not, {advice}")
    return 1.0, ""


def _noted_unit(sheet: Sheet, column: Column, about: str, quantity: Quantity) -> Unit | None:
    """The unit in the column's own description, after a word for "unit", or beside its name."""
    wanted = quantity.dimension
    keyed = metadata.statements(sheet, words.UNIT)
    beside = [note for note in sheet.notes if quantity.key and words.names(note, quantity.key)]
    alone = [cell for note in sheet.notes for cell in re.split(r"[;,\t]", note) if len(cell) > 1]
    alone = [cell for cell in alone if unit_from(cell.strip(" []()"))]
    sources = [[about], keyed, *([beside, alone] if wanted else [])]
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


def argument_factor(sheet: Sheet, column: Column, argument: str, quantity: Quantity) -> float:
    """The factor that takes the column of x or t to SI."""
    si = {"t": "s", "x": "m", "y": "m", "distance": "m"}.get(argument)
    wanted = dimension(si) if si else None
    own = heading(column.title, wanted)
    stated = rf"(?:^|[,;] *){re.escape(own.name)}\W+(?:units?\b|in\b)?\W*([^,;)\]]+)"
    noted = re.findall(stated, "\n".join(sheet.notes), re.I | re.M) if own.name else []
    others = (unit_from(text.split("\n")[0], wanted) for text in noted)
    unit = own.unit or next((u for u in others if u and u.dimension == wanted), None)
    if column.title.lower() in ("km", "ft") and si == "m":
        unit = unit_from(column.title)
    if own.unknown:
        warn(
            f"{sheet.source}: '{own.unknown}' is not a known unit, "
            f"so '{own.name}' is taken to be in SI"
        )
    if unit and si and quantity.unit and unit.si not in (si, ""):
        raise InputError(
            f"{sheet.source}: {column.label} is {unit.kind}, and {quantity.key} is a function of "
            f"{argument}; head a column '{argument}'"
        )
    return unit.factor if unit else 1.0
