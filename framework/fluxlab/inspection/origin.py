"""Where code comes from (fluxlab, a library or a user), and digests of its files."""

import functools
import hashlib
import importlib.util
import sys
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

PROJECT = "fluxlab"


@functools.cache
def built_in_packages() -> frozenset[str]:
    """The top-level packages of the core, and of the plugins that are distributed with it."""
    entries = metadata.distribution(PROJECT).entry_points.select(group=PROJECT)
    return frozenset({PROJECT, *(entry.module.partition(".")[0] for entry in entries)})


def is_built_in(module: str) -> bool:
    return module.partition(".")[0] in built_in_packages()


def is_users(cls: type) -> bool:
    return not (is_built_in(cls.__module__) or cls.__module__ in ("builtins", "abc", "typing"))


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


def digest(content: str | bytes) -> str:
    data = content.encode(errors="replace") if isinstance(content, str) else content
    return hashlib.sha256(data).hexdigest()[:24]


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
