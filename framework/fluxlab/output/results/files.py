"""Reading and replacing files in a way that also works on Windows, which replaces no open file."""

import mmap
import os
import tempfile
import threading
import weakref
from pathlib import Path

from fluxlab.basics.errors import InputError, RunError

#: A file up to this size is read at once, and not held open.
SMALL_BYTES = 8 * 2**20
#: The file suffixes of still pictures and of animations.
STILL = (".png", ".svg", ".pdf")
MOVING = (".gif", ".html")


class Content:
    """The bytes that a file had when it was opened, even if another file later replaces it.

    A small file is read whole, and a large one is mapped into memory.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.stamp = path.absolute(), _stamp(path)
        self.lock = threading.RLock()
        self._data: bytes | mmap.mmap | None = None
        if path.stat().st_size <= SMALL_BYTES:
            self._data = path.read_bytes()

    def data(self) -> bytes | mmap.mmap:
        if self._data is None:
            if _stamp(self.path) != self.stamp:
                raise InputError(f"{self.path} has changed since it was closed; open it again")
            with self.path.open("rb") as file:
                self._data = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            _holding.add(self)
        return self._data

    def close(self) -> None:
        if self in _holding:
            with self.lock:
                _holding.discard(self)
                self._data = None

    def __getstate__(self) -> dict[str, object]:
        """Pickle nothing: a pickled dataset carries its own values, and has no file to close."""
        return {}

    def move_aside(self) -> None:
        """Release the file so that it can be replaced, and read from a temporary copy instead."""
        with self.lock, tempfile.TemporaryFile(dir=self.path.parent) as copy:
            copy.write(self.data())
            copy.flush()
            self.close()
            self._data = mmap.mmap(copy.fileno(), 0, access=mmap.ACCESS_READ)


#: Every `Content` that has its file mapped into memory, and so holds that file open.
_holding: weakref.WeakSet[Content] = weakref.WeakSet()


def _stamp(path: Path) -> tuple[int, ...] | None:
    """A file's inode, size and time of modification, which show whether it has changed."""
    if not path.exists():
        return None
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def replace(source: Path, target: Path) -> None:
    """Rename `source` to `target`. Datasets that are open on either file keep their values."""
    try:
        source.replace(target)
    except PermissionError:
        files = {path.resolve() for path in (source, target)}
        for content in [each for each in _holding if each.path.resolve() in files]:
            content.move_aside()
        try:
            source.replace(target)
        except PermissionError:
            raise RunError(
                f"cannot replace {target}: a program has it open; close it there, then --resume"
            ) from None


def check_writable(path: Path) -> None:
    """Refuse a path that cannot be written, so that a command fails before it does its work."""
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it is not a plain file; name another")
    probe = draft_of(path)
    try:
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; check its folder") from None
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only; name another file")


def draft_of(path: Path) -> Path:
    """The hidden path at which this process writes a file, to rename it to `path` once complete."""
    return path.with_name(f".{path.name}.{os.getpid()}")


def check_format(path: Path, formats: tuple[str, ...] = STILL) -> None:
    """Refuse a path that cannot be written, or whose suffix is not one of `formats`."""
    if path.suffix.lower() not in formats:
        raise InputError(f"cannot write {path} by its ending; use one of {', '.join(formats)}")
    check_writable(path)
