"""Which column and which rows hold a quantity."""

from collections.abc import Callable

from fluxlab.basics.errors import InputError, canonical
from fluxlab.tables import metadata, words
from fluxlab.tables.headings import heading, units_in
from fluxlab.tables.keys import Keys, Quantity
from fluxlab.tables.sheet import Column, Sheet
from fluxlab.tables.units import fittest, unit_from


def value_column(sheet: Sheet, free: list[Column], quantity: Quantity) -> Column:
    """The column among `free` that holds the quantity, found by its name, meaning or unit.

    The tests run from the most specific to the least, and the first that any column passes decides.
    It is an error if several columns pass that test equally well.
    """
    key, wanted = quantity.key, quantity.dimension
    numeric = [column for column in free if column.kind == "number"]
    said = {c: f"{c.title} | {metadata.description(sheet, c)}" for c in free}
    own = set(words.words(key))
    # The column that the user means may hold no numbers. It stays a candidate, so that it is
    # reported and another column is not silently read in its place.
    empty = [c for c in free if not c.sample or " " not in c.name or heading(c.title).unit]
    free = [column for column in free if column in numeric or column in empty]
    plain = [c for c in free if not (set(words.words(c.name)) - own) & set(words.REMARK.split())]

    def fits(column: Column) -> bool | None:
        """Whether the column's unit has the wanted dimension, or None if either is unknown."""
        unit = heading(column.title, wanted).unit or fittest(units_in(said[column], wanted), wanted)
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
        raise sheet.too_few_columns()
    listed = ", ".join(column.label for column in (found or numeric)[:12])
    cause = f"several could be '{key}'" if found else f"none is called '{key}'"
    raise InputError(
        f"{sheet.source} has {len(sheet.columns)} columns, and {cause}; choose among {listed}, "
        'as in { file = "...", column = "..." }'
    )


def row_labels(sheet: Sheet, value: Column | None) -> list[str]:
    """For each row, the text that names its quantity and its unit, as in "(m3/s) | flow".

    Some files give these in columns of their own, and not in the header. The list is empty if there
    are no such columns.
    """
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
    """The sheet with only the wanted rows, for a file that lists several series in one column.

    Rows are chosen by the case's key `where`, and then by the quantity and unit that they name.
    """
    for name, wanted in keys.where.items():
        cells = sheet.named(name).cells
        if str(wanted) not in cells:
            listed = ", ".join(list(dict.fromkeys(cells))[:12])
            raise InputError(f"{sheet.source}: {name} is never '{wanted}'; choose among {listed}")
        sheet = sheet.keeping([cell == str(wanted) for cell in cells])
    labels = row_labels(sheet, None) if quantity.key else []

    def is_foreign(label: str) -> bool:
        unit = fittest(units_in(label, quantity.dimension), quantity.dimension)
        is_wrong = unit and quantity.unit and unit.dimension != quantity.dimension
        return bool(is_wrong or words.others(label, quantity.key))

    foreign = set(filter(is_foreign, set(labels)))
    if foreign and len(foreign) < len(set(labels)):
        return sheet.keeping([label not in foreign for label in labels])
    return sheet
