"""Reading and replacing files alike on every system. Windows replaces no file that is open."""

import mmap
import os
import tempfile
import threading
import weakref
from pathlib import Path

from fluxlab.basics.errors import InputError, RunError

#: A file up to this size is read at once, and not held open.
SMALL_BYTES = 8 * 2**20


class Content:
    """The bytes that a file had when it was opened, whatever takes its name later."""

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
        """A dataset's pickle has its own values, and nothing to close."""
        return {}

    def move_aside(self) -> None:
        """Let go of the file, and go on with a nameless copy."""
        with self.lock, tempfile.TemporaryFile(dir=self.path.parent) as copy:
            copy.write(self.data())
            copy.flush()
            self.close()
            self._data = mmap.mmap(copy.fileno(), 0, access=mmap.ACCESS_READ)


_holding: weakref.WeakSet[Content] = weakref.WeakSet()


def _stamp(path: Path) -> tuple[int, ...] | None:
    if not path.exists():
        return None
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def replace(source: Path, target: Path) -> None:
    """Give `source` the name `target`. Datasets that are open on either keep their values."""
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
    """Fail before any work is done, and not after it."""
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
    """Where this process writes a file that is to get its name only when it is whole."""
    return path.with_name(f".{path.name}.{os.getpid()}")
