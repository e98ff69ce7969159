"""Reading numbers with either decimal mark, grouped thousands and quality flags."""

import contextlib
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from fluxlab.basics.values import Array

#: Anything that looks like a number, with either decimal mark and any grouping of thousands.
_NUMBER = re.compile(
    r"[-+\u2212]?(?=[.,]?\d)(\d{1,3}([ '\xa0\u202f\u2019]\d{3})+)?[\d.,]*([eEdD][-+]?\d+)?"
)
#: For each decimal mark, the form of a valid number. The other mark may group its thousands.
_WELL_FORMED = {
    mark: re.compile(
        rf"[-+]?(?=\{mark}?\d)(\d*|[1-9]\d{{0,2}}(\{group}\d{{3}})+)(\{mark}\d*)?(e[-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
#: Normalises minus signs and exponents (Fortran's D too), and drops spaces and apostrophes.
_PLAIN = str.maketrans("\u2212EdD", "-eee", " '\xa0\u202f\u2019")
#: A quality flag after a number, as in "12.3 E" or "12.3*", which is ignored. Other letters in
#: lower case or without a space are not taken for flags, since they may be units or multipliers.
_FLAG = re.compile(r"(?<=\d)( ?\*+| [A-Z]| e|[ABEPRe]| ?\([A-Ze]\))$")
#: A number followed by text that may be its unit, as in "12.5 m3/s".
AMOUNT = re.compile(r"([-+]?[\d.,]*\d(?:[eE][-+]?\d+)?) ?([^\d\s.,:/-].*)")
#: Tells a damaged number, such as "1.2.3" or "<0.5", from a word.
_HAS_A_NUMBER = re.compile(r"[^\w#]*\d|.*\d[.,]\d")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_FLAG.sub("", cell)))


def marks(cell: str) -> list[str]:
    """The decimal marks, out of "." and ",", with which the cell is a valid number."""
    text = cell.translate(_PLAIN)
    return [mark for mark, form in _WELL_FORMED.items() if form.fullmatch(text)]


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that is a valid number with only one of the two marks."""
    possible = (marks(cell) for cell in cells if "." in cell or "," in cell)
    return next((each[0] for each in possible if len(each) == 1), None)


def numbers(cells: Sequence[str], decimal: str) -> Array:
    """The cells as floats, with NaN for a blank or a word and infinity for a damaged number."""
    group, form = "," if decimal == "." else ".", _WELL_FORMED[decimal]

    def number(cell: str) -> float:
        if group not in cell and "_" not in cell and cell[-1:].isdigit():
            try:
                return float(cell.replace(",", "."))
            except ValueError:
                pass
        text = _FLAG.sub("", cell)
        if _NUMBER.fullmatch(text) and form.fullmatch(text := text.translate(_PLAIN)):
            return float(text.replace(group, "").replace(",", "."))
        return math.inf if _HAS_A_NUMBER.match(cell) else math.nan

    if decimal == "." and not "".join(cells).strip("-.0123456789"):
        # This is a fast path for the usual column, which has only plain decimals and may be long.
        with contextlib.suppress(ValueError):
            return np.fromiter(map(float, cells), float, len(cells))
    return np.fromiter(map(number, cells), float, len(cells))


def fault(cell: str, decimal: str) -> str:
    """Why a cell gave no finite number."""
    if decimal in marks(cell) and is_number(cell):
        return f"'{cell[:40]}' is too large; correct it"
    if is_number(cell):
        return f"'{cell[:40]}' is no number with the decimal mark '{decimal}'; correct it"
    cause = f"'{cell[:40]}' is not a number" if cell else "a value is missing"
    return f"{cause}; correct it, or remove the row"
