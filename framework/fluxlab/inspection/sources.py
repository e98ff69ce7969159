"""Where modules come from, and digests of their files."""

import functools
import hashlib
import importlib.util
import sys
from collections.abc import Iterable
from pathlib import Path

from fluxlab.inspection.origin import built_in_packages


def digest(content: str | bytes) -> str:
    data = content.encode(errors="replace") if isinstance(content, str) else content
    return hashlib.sha256(data).hexdigest()[:24]


@functools.cache
def is_library(package: str) -> bool:
    """Whether a package came with Python or was installed, and so is not edited in place."""
    if package == "__main__" or package in sys.stdlib_module_names:
        return package != "__main__"
    try:
        spec = importlib.util.find_spec(package)
    # A module that was created in memory, such as a local plugin, has no spec to find.
    except ValueError:
        return False
    folders = Path(spec.origin or "").parts if spec else ()
    return "site-packages" in folders or "dist-packages" in folders


def sources(modules: Iterable[str]) -> dict[str, str]:
    """A digest of the source files of each module that can be imported from a file, by its name.

    It shows whether another process that imports these modules gets the same code. For a built-in
    package, the digest covers all the files of the package.
    """
    found = {}
    for name in sorted(set(modules) - {"__main__"}):
        spec = getattr(sys.modules.get(name), "__spec__", None)
        if spec and spec.has_location:
            file = Path(spec.origin)
            files = file.parent.rglob("*.py") if name in built_in_packages() else [file]
            texts = (each.read_bytes().replace(b"\r\n", b"\n") for each in files if each.is_file())
            found[name] = digest(b"".join(sorted(texts)))
    return found
