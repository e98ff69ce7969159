"""Which column and which rows hold a quantity, and in what unit."""

import re
from collections.abc import Callable

import numpy as np

from fluxlab.interfaces.errors import InputError, canonical, warn
from fluxlab.interfaces.values import Array
from fluxlab.tables import metadata, words
from fluxlab.tables.headings import heading, units_in
from fluxlab.tables.keys import Keys, Quantity
from fluxlab.tables.sheet import Column, Sheet
from fluxlab.tables.units import TIME, Unit, dimension, unit_from

_GIVE_UNIT = 'give its unit, as in { file = "...", unit = "%s" }'


def value_column(sheet: Sheet, free: list[Column], quantity: Quantity) -> Column:
    """The one column that best answers to the option: by its key, its meaning, or its unit."""
    key, wanted = quantity.key, quantity.dimension
    numeric = [column for column in free if column.kind == "number"]
    said = {c: f"{c.title} | {metadata.description(sheet, c)}" for c in free}
    own = set(words.words(key))
    # A column without numbers may be the one that is meant, and then no other must stand in.
    empty = [c for c in free if not c.sample or " " not in c.name or heading(c.title).unit]
    free = [column for column in free if column in numeric or column in empty]
    plain = [c for c in free if not (set(words.words(c.name)) - own) & set(words.REMARK.split())]

    def fits(column: Column) -> bool | None:
        unit = heading(column.title, wanted).unit or _one(units_in(said[column], wanted), quantity)
        return unit.dimension == wanted if unit and wanted else None

    def is_named(column: Column) -> bool:
        is_gust = key != "gust" and words.names(said[column], "gust")
        return not is_gust and (words.names(column.name, key) or words.names(said[column], key))

    rest = [c for c in plain if c.kind == "number" and not words.others(said[c], key)]
    tests: list[tuple[list[Column], Callable[[Column], object]]] = [
        (free, lambda c: canonical(c.name) == canonical(key)),
        (plain, lambda c: canonical(key) in canonical(c.name).split("-") and fits(c) is not False),
        (plain, lambda c: is_named(c) and fits(c)),
        (plain, lambda c: is_named(c) and fits(c) is None),
        (rest, fits),
        (rest, lambda c: words.says(c.name, words.VALUE)),
        (numeric, lambda c: c in plain and len(set(numeric) & set(plain)) == 1),
        (numeric, lambda c: len(numeric) == 1 and len(set(c.sample)) > 1),
        (free, lambda c: len(free) == 1),
    ]
    for among, test in tests:
        found = [column for column in among if test(column)]
        found = [column for column in found if column.kind == "number"] or found
        found = [column for column in found if is_named(column)] or found
        if len(found) == 1:
            return found[0]
        if found:
            break
    if not numeric:
        raise InputError(f"{sheet.source}: no row has two numbers; a table needs two columns")
    listed = ", ".join(column.label for column in (found or numeric)[:12])
    cause = f"several could be '{key}'" if found else f"none is called '{key}'"
    raise InputError(
        f"{sheet.source} has {len(sheet.columns)} columns, and {cause}; choose among {listed}, "
        'as in { file = "...", column = "..." }'
    )


def _labels(sheet: Sheet, value: Column | None, quantity: Quantity) -> list[str]:
    """What each row says of its own quantity and unit; nothing, if no column is for that."""
    units = [
        c
        for c in sheet.columns
        if c.kind == ""
        and c.sample
        and (words.says(c.title, words.UNIT) or all(len(s) > 1 and unit_from(s) for s in c.sample))
        and not words.says(c.title, "flag qual qualifier cd symbol status")
    ]
    if len(units) > 1:
        units = [c for c in units if value and c.index == value.index + 1]
    series = [c for c in sheet.columns if words.says(c.title, words.SERIES) and c not in units]
    series = [c for c in series if c is not value and len(set(c.sample)) < 20]
    if not (columns := units + series):
        return []
    cells = list(zip(*(column.cells for column in columns), strict=True))
    known = {
        row: " | ".join(
            f"({cell})" if column in units and cell else metadata.meaning(sheet, column, cell)
            for column, cell in zip(columns, row, strict=True)
        ).strip(" |")
        for row in set(cells)
    }
    return list(map(known.__getitem__, cells))


def rows_of(sheet: Sheet, keys: Keys, quantity: Quantity) -> Sheet:
    """Where several series lie one below the other, the rows of the one that is wanted."""
    for name, wanted in keys.where.items():
        cells = sheet.named(name).cells
        if str(wanted) not in cells:
            listed = ", ".join(list(dict.fromkeys(cells))[:12])
            raise InputError(f"{sheet.source}: {name} is never '{wanted}'; choose among {listed}")
        sheet = sheet.keeping([cell == str(wanted) for cell in cells])
    labels = _labels(sheet, None, quantity) if quantity.key else []

    def is_foreign(label: str) -> bool:
        unit = _one(units_in(label, quantity.dimension), quantity)
        is_wrong = unit and quantity.unit and unit.dimension != quantity.dimension
        return bool(is_wrong or words.others(label, quantity.key))

    foreign = set(filter(is_foreign, set(labels)))
    if foreign and len(foreign) < len(set(labels)):
        return sheet.keeping([label not in foreign for label in labels])
    return sheet


def _one(units: list[Unit], quantity: Quantity) -> Unit | None:
    return min(units, key=lambda unit: unit.dimension != quantity.dimension, default=None)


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

    labels = _labels(sheet, column, quantity)
    by_label = {each: _one(units_in(each, wanted), quantity) for each in dict.fromkeys(labels)}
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
    advice = _GIVE_UNIT % (quantity.unit.spelling if quantity.unit else "...")
    if text := next((text for text in texts + keyed if text not in ("", "-", "1")), None):
        warn(
            f"{sheet.source}: '{text[:40]}' is not a known unit, so "
            f"'{own.name or quantity.key}' is taken to be in SI; if it is not, {advice}"
        )
    elif dated and quantity.unit and quantity.unit.si and not is_named:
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
    si = {"t": "s", "x": "m", "y": "m"}.get(argument)
    wanted = dimension(si) if si else None
    own = heading(column.title, wanted)
    stated = rf"(?:^|[,;] *){re.escape(own.name)}\W+(?:units?\b|in\b)?\W*([^,;)\]]+)"
    noted = re.findall(stated, "\n".join(sheet.notes), re.I | re.M) if own.name else []
    others = (unit_from(text.split("\n")[0], wanted) for text in noted)
    unit = own.unit or next((u for u in others if u and u.dimension == wanted), None)
    if column.title.lower() in ("km", "ft") and wanted != TIME:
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
