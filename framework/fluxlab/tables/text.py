"""Reading a text file in whichever encoding it was saved."""

import codecs
import stat
from pathlib import Path

from fluxlab.basics.errors import InputError

MAX_BYTES = 64 * 2**20

# The encoding for each byte order mark. UTF-32 comes first, since its little-endian mark begins
# with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """The file's text, with plain line ends."""
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path} is a folder; name a file")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than {limit // 2**20} MB; thin it out or split it")
    text = _decoded(data)
    if text is None or "\0" in text:
        raise InputError(f"{path} is not plain text; save it as UTF-8 (a workbook as CSV)")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decoded(data: bytes) -> str | None:
    encodings = [name for mark, name in _MARKS.items() if data.startswith(mark)][:1]
    if not encodings and 0 in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    # Digits are the same in every Western code page, so a wrong guess can only garble a label.
    for encoding in encodings or ["utf-8", "cp1252", "latin-1"]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None
