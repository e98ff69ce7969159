"""Writing NetCDF frame by frame, so that the file is valid at every moment.

This is the classic format with 64-bit offsets, which every NetCDF reader opens. A frame is appended
first, and only then counted in the header, so a killed run or a full disk leaves the finished
frames readable. The NetCDF libraries promise no such order of writing, and an HDF5 file does not
survive such an interruption.
"""

import math
import os
import re
import shutil
import struct
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from attrs import frozen

from fluxlab.output.results.files import draft_of, replace

MAGIC = b"CDF\x02"
#: The format's tags for the three lists of a header, and its codes for types of data.
DIMENSIONS, VARIABLES, ATTRIBUTES = 10, 11, 12
CHAR, INT, DOUBLE = 2, 4, 6
#: Bytes left free after the header, for the attributes that a run adds when it ends.
SPARE_BYTES = 8192
#: The number of values that are converted and written at a time, which bounds the memory needed.
CHUNK = 2**16
#: Attributes with these names are not written. SciPy's reader, which xarray may use, sets a file's
#: attributes on its own object, where they would overwrite members of the same names.
SCIPY_NAMES = {"variables", "dimensions", "filename", "fp", "mode", "version_byte", "use_mmap"}
SCIPY_NAMES |= {"maskandscale", "close", "flush", "sync"}


#: A variable's name, dimensions, size in bytes and attributes.
Entry = tuple[str, tuple[str, ...], int, Mapping[str, Any]]


class Variable(NamedTuple):
    dims: tuple[str, ...]
    values: Any
    attrs: Mapping[str, Any]


Variables = Mapping[str, Variable]


@frozen
class Pieces:
    """An array too large to hold in memory, given as consecutive pieces in row-major order."""

    shape: tuple[int, ...]
    pieces: Iterable[Any]

    @classmethod
    def of(cls, stored: Any) -> "Pieces":
        """Split an array that is read lazily from a file into pieces along its first axis."""
        if not stored.shape:
            return cls((), [stored])
        rows = max(CHUNK // math.prod(stored.shape[1:]), 1)
        return cls(stored.shape, (stored[k : k + rows] for k in range(0, len(stored), rows)))


def legal(name: str) -> str:
    """The nearest name that NetCDF allows."""
    name = re.sub(r"[/\x00-\x1f\x7f]| $", "_", unicodedata.normalize("NFC", name))
    return name if re.match(r"\w|[^\x00-\x7f]", name) else f"_{name}"


class Appender:
    """Writes a NetCDF file that has fixed variables, and others that grow along `time`.

    The constructor takes only the layout from `frame`; values are written by `append`.
    """

    def __init__(
        self, path: Path, fixed: Variables, frame: Variables, attrs: Mapping[str, Any]
    ) -> None:
        self.path, self.frames = path, 0
        self.sizes = {"time": 0}
        self.layout = self._entries(fixed) + self._entries(frame, "time")
        self.names = list(frame)
        #: The offset in bytes at which the data begin.
        self.start = len(self._header(attrs, 0)) + SPARE_BYTES
        self.file = path.open("w+b", buffering=0)
        self._write(self._header(attrs, self.start))
        for variable in fixed.values():
            self._write_values(variable.values)

    def append(self, frame: Variables) -> None:
        end = self.file.seek(0, os.SEEK_END)
        try:
            for name in self.names:
                self._write_values(frame[name].values)
        except BaseException:
            self.file.truncate(end)
            raise
        self.frames += 1
        self.file.seek(len(MAGIC))
        self._write(_integers(self.frames))

    def describe(self, attrs: Mapping[str, Any]) -> None:
        """Replace the file's attributes."""
        # The frames must reach the disk before the attributes that say that the run is complete.
        os.fsync(self.file.fileno())
        needed = len(self._header(attrs, 0))
        if needed > self.start:
            self._move_data(needed, attrs)
        self.file.seek(0)
        self._write(self._header(attrs, self.start))

    def insert(self, fixed: Variables, attrs: Mapping[str, Any]) -> None:
        """Add fixed variables, which means rewriting the whole file."""
        self.layout[:0] = self._entries(fixed)
        data = b"".join(np.asarray(each.values, ">f8").tobytes() for each in fixed.values())
        self._move_data(len(self._header(attrs, 0)) + SPARE_BYTES, attrs, data)

    def rename(self, path: Path) -> None:
        self.file.close()  # Windows does not rename an open file.
        replace(self.path, path)
        self.path = path
        self.file = self.path.open("r+b", buffering=0)

    def close(self) -> None:
        self.file.close()

    def _entries(self, group: Variables, *prefix: str) -> list[Entry]:
        """The header's entries for some variables. Their dimensions are added to `sizes`."""
        for dims, values, _ in group.values():
            self.sizes |= zip(dims, np.shape(values), strict=True)
        return [
            (name, prefix + dims, 8 * math.prod(np.shape(values)), notes)
            for name, (dims, values, notes) in group.items()
        ]

    def _move_data(self, start: int, attrs: Mapping[str, Any], ahead: bytes = b"") -> None:
        """Rewrite the file so that its data begin at byte `start`, with `ahead` put before them."""
        draft = draft_of(self.path)
        with draft.open("wb") as larger:
            larger.write(self._header(attrs, start) + ahead)
            self.file.seek(self.start)
            shutil.copyfileobj(self.file, larger)
        self.file.close()
        replace(draft, self.path)
        self.file, self.start = self.path.open("r+b", buffering=0), start

    def _header(self, attrs: Mapping[str, Any], start: int) -> bytes:
        """The header for data that begin at byte `start`, padded up to there.

        With a `start` of 0 there is no padding, which serves to measure the header.
        """
        dimensions = [_name(name) + _integers(size) for name, size in self.sizes.items()]
        variables, offset = [], start
        for name, dims, size, notes in self.layout:
            ids = _integers(len(dims), *(list(self.sizes).index(dim) for dim in dims))
            place = struct.pack(">iIq", DOUBLE, min(size, 2**32 - 1), offset)
            variables.append(_name(name) + ids + _attributes(notes) + place)
            offset += size
        lists = _list(DIMENSIONS, dimensions) + _attributes(attrs) + _list(VARIABLES, variables)
        return (MAGIC + _integers(self.frames) + lists).ljust(start, b"\0")

    def _write_values(self, values: Any) -> None:
        for piece in values.pieces if isinstance(values, Pieces) else [values]:
            flat = np.asarray(piece).reshape(-1)
            for start in range(0, len(flat), CHUNK):
                self._write(flat[start : start + CHUNK].astype(">f8").tobytes())

    def _write(self, data: bytes) -> None:
        while data:
            data = data[self.file.write(data) :]


def _integers(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}i", *numbers)


def _name(text: str) -> bytes:
    data = text.encode(errors="replace")
    return _integers(len(data)) + data + b"\0" * (-len(data) % 4)


def _list(tag: int, entries: list[bytes]) -> bytes:
    return _integers(tag if entries else 0, len(entries)) + b"".join(entries)


def _attributes(attrs: Mapping[str, Any]) -> bytes:
    def encoded(value: Any) -> bytes:
        if isinstance(value, str):
            return _integers(CHAR) + _name(value)
        if isinstance(value, int) and abs(value) < 2**31:
            return _integers(INT, 1, value)
        numbers = np.asarray(value, dtype=">f8")
        return _integers(DOUBLE, numbers.size) + numbers.tobytes()

    safe = (name for name in attrs if name == legal(name).lstrip("_") and name not in SCIPY_NAMES)
    return _list(ATTRIBUTES, [_name(name) + encoded(attrs[name]) for name in safe])
