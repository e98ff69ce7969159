"""What the lines around the data say about its columns."""

import re

from fluxlab.tables import words
from fluxlab.tables.sheet import Column, Sheet

#: A number that looks like a mark for a missing value: -999, -9999.9, -777, 99.0.
CODE = re.compile(r"-?(?:9{2,}(?:\.9+)?|([78])\1{2,}|3276[78])|-9(?:\.9+)?")
#: Words which show that a line counts the missing values, and does not give their code.
_COUNT = re.compile(r"number|count|anzahl|nombre|days|rows|%", re.IGNORECASE)
#: A flag that marks a value as missing or bad. Two words that `words.MISSING` matches are excepted:
#: "null" means that there is no flag, and the German "fehlerfrei" means free of errors.
_NO_VALUE = re.compile(
    rf"(?!null|fehlerfrei)(data )?({words.MISSING}|bad|rejected)\w*( data| values?)?", re.I
)


def description(sheet: Sheet, column: Column) -> str:
    """The lines of metadata that describe the column, joined by " | ".

    They begin with its name, or with all the numeric codes that make up its name. Failing these,
    the result is the meaning of a published code in its title.
    """
    own = words.words(column.name)
    if not own or own[0] in words.UNIT.split():
        return ""
    found = []
    for note in sheet.notes:
        said = words.words(note)
        if len(own) > 1 and all(map(str.isdigit, own)):
            is_about = set(own) <= set(said[: len(own) + 1])
        # The name may be the line's second cell, after one that says what kind of line it is.
        else:
            after_key = re.split(r"[,;\t]", note)[1:2]
            is_about = said[: len(own)] == own or [*map(words.words, after_key)] == [own]
        if is_about:
            found.append(note)
    return " | ".join(found) or _code(column.title)


def meaning(sheet: Sheet, column: Column, cell: str) -> str:
    """What a code in a column of labels stands for, or the cell itself if nothing explains it.

    The metadata "Discharge (m3/s) (PARAM = 1)" explain the cell 1 in the column PARAM.
    """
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
    """The statements in the metadata that contain a word of the vocabulary.

    The ZRXP format puts several on a line, between |*|, and joins a key to its value, as in CUNITm.
    """
    glued = re.compile(r"^(CUNIT|CNAME)(?=\S)")
    parts = (glued.sub(r"\1: ", part) for note in sheet.notes for part in note.split("|*|"))
    return [part for part in parts if words.says(part, vocabulary)]


def missing_codes(sheet: Sheet) -> list[float]:
    """The numbers that the metadata declare as codes for a missing value, such as -999.

    A number that only counts the missing values is not taken for a code.
    """
    codes = []
    for part in (part for note in sheet.notes for part in note.split("|*|")):
        if re.search(words.MISSING, part, re.IGNORECASE):
            is_count = _COUNT.search(part)
            for text in re.findall(r"(?<![\d.:/-])-?\d+(?:[.,]\d+)?(?![\d:/-])", part):
                code = float(text.replace(",", "."))
                if code < 0 or (is_code(code) and not is_count):
                    codes.append(code)
    for text, sense in legend(sheet):
        if re.fullmatch(r"-?\d+(\.\d+)?", text) and not 0 <= (code := float(text)) < 777:
            codes += [code] if is_code(code) or re.search(words.OUTAGE, sense, re.I) else []
    return codes


def legend(sheet: Sheet) -> list[tuple[str, str]]:
    """The pairs (code, meaning) in metadata such as "8888 = ice, M: missing" or "ice = 8888"."""
    text, link = "\n".join(sheet.notes), r" *(?:[=:]| - | means| indicates| denotes| marks) *"
    pairs = re.findall(rf"(?<![\w.:/-])(-?[\w.]+){link}(?=([^\W\d][^,;=:\n]*))", text)
    swapped = re.findall(rf"([^\W\d][^,;=:\n]{{0,40}}){link}(-?[\d.]+) *(?=[,;]|$)", text, re.M)
    outages = [(code, sense) for sense, code in swapped if re.search(words.OUTAGE, sense, re.I)]
    return pairs + [(c, s) for c, s in outages if CODE.fullmatch(c) and not _COUNT.search(s)]


def flagged_missing(sheet: Sheet, column: Column) -> list[int]:
    """The rows whose flag says that this column's number stands for no value."""
    codes = {code for code, sense in legend(sheet) if re.match(words.MISSING, sense, re.I)}
    flags = [c for c in sheet.columns if not c.kind or words.says(c.title, words.FLAG)]
    values = [c for c in sheet.columns if c.kind == "number" and c not in flags]

    def concerns(flag: Column) -> bool:
        """Whether this column of flags applies to `column`.

        Flags apply to the column that their title names. Otherwise they apply to the column of
        values before them, or to all if the flags come before all values or after all values.
        """
        said = set(words.words(flag.title))
        if named := [c for c in values if c.name and set(words.words(c.name)) <= said]:
            return column in named
        before = [c for c in values if c.index < flag.index]
        return before[-1:] in ([], [column]) or all(c.index > values[-1].index for c in flags)

    rows = []
    for flag in flags:
        # Only a column that is untitled, or titled as flags or remarks, counts. Another column of
        # values may hold nothing but "missing", which says nothing about this one.
        is_flag = not flag.title or words.says(flag.title, f"{words.FLAG} remark remarks comment")
        if is_flag and flag is not column and concerns(flag):
            bad = {c for c in set(flag.cells) if c in codes or _NO_VALUE.fullmatch(c)}
            rows += [k for k, cell in enumerate(flag.cells) if cell in bad] if bad else []
    return rows


def is_code(value: float) -> bool:
    return bool(CODE.fullmatch(f"{value:.10g}")) or abs(value) >= 1e30
