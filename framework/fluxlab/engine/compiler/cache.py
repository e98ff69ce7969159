"""The disk cache of compiled kernels. If it is damaged or read-only, they are compiled again."""

import contextlib
import hashlib
import os
import uuid
from collections.abc import Callable
from pathlib import Path

import platformdirs


def folder() -> Path:
    return Path(os.environ.get("FLUXLAB_CACHE") or platformdirs.user_cache_path("fluxlab"))


def cached(
    identity: str, make: Callable[[], bytes], kind: str = "kernel", fresh: bool = False
) -> bytes:
    """The bytes that the cache holds for `identity`.

    If they are missing or fail their checksum, or if `fresh` is set, `make` is called and its
    result is stored and returned.
    """
    key = hashlib.sha256(identity.encode()).hexdigest()
    path = folder() / f"{key}.{kind}"

    def sealed(content: bytes) -> bytes:
        return hashlib.sha256(key.encode() + content).digest() + content

    with contextlib.suppress(OSError):
        stored = path.read_bytes()
        content = stored[hashlib.sha256().digest_size :]
        if stored == sealed(content) and not fresh:
            return content
    content = make()
    # Renaming is atomic, so processes that share the cache never see half a file.
    draft = path.with_suffix(f".{uuid.uuid4().hex}")
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(sealed(content))
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    return content
