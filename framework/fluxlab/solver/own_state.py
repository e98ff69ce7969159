"""What a plugin keeps for itself, in globals or containers, put back after it has been probed."""

import contextlib
import functools
import inspect
from collections.abc import Callable, Iterator
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

#: How many references are followed from a component, and the largest array that is kept.
DEPTH, LARGEST = 5, 10**6


@contextlib.contextmanager
def left_as_found(*components: Any) -> Iterator[None]:
    """A hook that integrates in time by itself must not remember being asked about the future."""
    seen: set[int] = set()
    undo = [step for each in components for step in _undoing(each, DEPTH, seen)]
    try:
        yield
    finally:
        for step in undo:
            step()


def _is_ours(value: Any) -> bool:
    module = value.__module__ if isinstance(value, type | FunctionType) else type(value).__module__
    return str(module).partition(".")[0] in ("fluxlab", "fluxlab_plugins")


def _undoing(value: Any, depth: int, seen: set[int]) -> Iterator[Callable[[], object]]:
    if not depth or id(value) in seen or isinstance(value, ModuleType) or _is_ours(value):
        return
    seen.add(id(value))
    parts: list[Any] = []
    if isinstance(value, np.ndarray):
        if value.flags.writeable and value.size <= LARGEST:
            yield functools.partial(np.copyto, value, value.copy())
    elif isinstance(value, list):
        yield functools.partial(value.__setitem__, slice(None), parts := value.copy())
    elif isinstance(value, dict):
        parts = list(value.values())
        yield value.clear
        yield functools.partial(value.update, dict(value))
    elif isinstance(value, FunctionType):
        named = {n: value.__globals__[n] for n in value.__code__.co_names if n in value.__globals__}
        yield functools.partial(value.__globals__.update, named)
        parts = list(named.values())
        for cell in value.__closure__ or ():
            with contextlib.suppress(ValueError):  # It is not bound yet.
                yield functools.partial(setattr, cell, "cell_contents", cell.cell_contents)
                parts.append(cell.cell_contents)
    elif inspect.isclass(value):
        own = (vars(base) for base in value.__mro__[:-1] if not _is_ours(base))
        parts = [each for names in own for name, each in names.items() if name[:2] != "__"]
    elif hasattr(value, "__dict__"):
        yield from _undoing(vars(value), depth, seen)
        yield from _undoing(type(value), depth, seen)
    for part in parts:
        yield from _undoing(part, depth - 1, seen)
