"""Where a class comes from: fluxlab itself, or one of its users."""

import functools
from importlib import metadata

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
