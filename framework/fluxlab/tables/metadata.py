"""What the lines around the data say about its columns."""

import re

from fluxlab.tables import words
from fluxlab.tables.sheet import Column, Sheet

#: A number that looks like a mark for a missing value: -999, -9999.9, -777, 99.0.
CODE = re.compile(r"-?(?:9{2,}(?:\.9+)?|([78])\1{2,}|3276[78])|-9(?:\.9+)?")


def description(sheet: Sheet, column: Column) -> str:
    """The lines that begin with the column's name, or with all the codes that make it up."""
    own = words.words(column.name)
    if not own or own[0] in words.UNIT.split():
        return ""
    found = []
    for note in sheet.notes:
        said = words.words(note)
        if len(own) > 1 and all(map(str.isdigit, own)):
            is_about = set(own) <= set(said[: len(own) + 1])
        else:  # The name may follow one word that says what kind of line this is.
            after_key = re.split(r"[,;\t]", note)[1:2]
            is_about = said[: len(own)] == own or [*map(words.words, after_key)] == [own]
        if is_about:
            found.append(note)
    return " | ".join(found) or _code(column.title)


def meaning(sheet: Sheet, column: Column, cell: str) -> str:
    """What a cell that labels its row stands for, as in "Discharge (m3/s) (PARAM = 1)"."""
    label = rf"{re.escape(column.name)}\s*=\s*"
    for note in sheet.notes if column.name else []:
        pieces = re.split(rf"\(?{label}(\w+)\)?", note, flags=re.IGNORECASE)
        if cell in pieces[1::2]:
            k = 2 * pieces[1::2].index(cell)
            return pieces[k] if words.words(pieces[0]) else pieces[k + 2]
    return _code(f"{column.title} = {cell}") or cell


def _code(text: str) -> str:
    return next((said for code, said in words.CODES.items() if re.search(code, text)), "")


def statements(sheet: Sheet, vocabulary: str) -> list[str]:
    """The statements with one of these words. A key in capitals may run into its value."""
    glued = re.compile(r"^(CUNIT|CNAME)(?=\S)")
    parts = (glued.sub(r"\1: ", part) for note in sheet.notes for part in note.split("|*|"))
    return [part for part in parts if words.says(part, vocabulary)]


def missing_codes(sheet: Sheet) -> list[float]:
    """The numbers that the metadata give for missing values. A count of such values is none."""
    codes = []
    for part in (part for note in sheet.notes for part in note.split("|*|")):
        if re.search(words.MISSING, part, re.IGNORECASE):
            is_count = re.search(r"(?i)number|count|anzahl|nombre|days|rows|%", part)
            for text in re.findall(r"(?<![\d.:/-])-?\d+(?:[.,]\d+)?(?![\d:/-])", part):
                code = float(text.replace(",", "."))
                if code < 0 or (is_code(code) and not is_count):
                    codes.append(code)
    return codes


def is_code(value: float) -> bool:
    return bool(CODE.fullmatch(f"{value:.10g}")) or abs(value) >= 1e30
