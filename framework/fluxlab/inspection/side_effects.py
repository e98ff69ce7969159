"""Asking a hook that is ordinary Python about later times, without changing the run.

One that counts, draws random numbers or writes a file must see only the calls of the run. Most such
effects cannot be undone, so the hook's code is read first, and in doubt it is not asked. Whether it
changes a list, a dict or an array shows only when it is called, and that can be undone.
"""

import contextlib
import copy
import dis
import inspect
import sys
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from fluxlab.interfaces.boundary import BoundaryCondition
from fluxlab.interfaces.component import Component
from fluxlab.interfaces.formula import is_formula

#: The packages that are known to keep nothing, unless they are asked for one of the `EFFECTS`.
TRUSTED = {"fluxlab", "fluxlab_plugins", "attr", "attrs", "numpy", "scipy", "pandas", "xarray"}
TRUSTED |= {"builtins", "math", "cmath", "bisect", "_bisect", "datetime"}
EFFECTS = {"STORE_GLOBAL", "STORE_ATTR", "setattr", "__setattr__", "__dict__", "vars", "globals"}
EFFECTS |= {"print", "open", "next", "random", "save", "savetxt", "savez", "tofile", "to_csv"}


class HasStateError(Exception):
    """A hook keeps something from call to call, so its answers about other times mean nothing."""


@contextlib.contextmanager
def without_effects(*components: Component) -> Iterator[None]:
    """Call the hooks of ends, or a model's `coefficients`. All other hooks are formulas."""
    containers = []
    for component in components:
        things, words = _reached(component)
        if words & EFFECTS or any(map(_is_opaque, things)):
            raise HasStateError
        containers += [each for each in things if isinstance(each, list | dict | set | np.ndarray)]
    copies = [copy.copy(each) for each in containers]
    try:
        yield
    finally:
        if sum(map(_restored, containers, copies)):
            raise HasStateError


def _restored(now: Any, before: Any) -> bool:
    """Put a container's contents back, and say whether they had changed."""
    if isinstance(now, np.ndarray):
        if has_changed := now.tobytes() != before.tobytes():
            now[...] = before
        return has_changed
    if _identities(now) == _identities(before):
        return False
    now.clear()
    (now.extend if isinstance(now, list) else now.update)(before)
    return True


def _identities(container: Any) -> Any:
    if isinstance(container, dict):
        return {key: id(value) for key, value in container.items()}
    return container if isinstance(container, set) else list(map(id, container))


def _reached(component: Component) -> tuple[list[Any], set[str]]:
    """All that the hooks may touch, going by names; and the words of their code."""
    is_end = isinstance(component, BoundaryCondition)
    hooks = {"adapt", "ghosts", "first_memory"} if is_end else {"coefficients"}
    found: dict[int, Any] = {}
    scopes: list[Mapping[str, Any]] = []
    waiting: list[Any] = [component]
    words = hooks | {"__call__", "__wrapped__"}
    while waiting:
        if id(thing := waiting.pop()) not in found:
            found[id(thing)] = thing
            waiting += _held_by(thing)
            scopes += _scopes_of(thing)
            words |= set(_words(thing.__code__)) if _is_read(thing) else set()
        if not waiting:
            named = (scope[word] for scope in scopes for word in words & scope.keys())
            waiting = [each for each in named if id(each) not in found]
    return list(found.values()), words


def _is_read(thing: Any) -> bool:
    return isinstance(thing, FunctionType) and not (_is_trusted(thing) or is_formula(thing))


def _held_by(thing: Any) -> list[Any]:
    if _is_read(thing):
        defaults = *(thing.__defaults__ or ()), *(thing.__kwdefaults__ or {}).values()
        return [*inspect.getclosurevars(thing).nonlocals.values(), *defaults]
    if isinstance(thing, Component):  # An end may be made of others.
        return [each for each in vars(thing).values() if isinstance(each, Component)]
    if isinstance(thing, property):
        return [thing.fget]
    if inspect.ismethod(thing):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, staticmethod | classmethod):
        return [thing.__func__]
    if isinstance(thing, dict | tuple | list):
        items = thing.values() if isinstance(thing, dict) else thing
        return [each for each in items if not isinstance(each, float | int | str)]
    return []


def _scopes_of(thing: Any) -> list[Mapping[str, Any]]:
    """Where a name in the code may lead from it."""
    if isinstance(thing, FunctionType):
        return [vars(thing), thing.__globals__] if _is_read(thing) else [vars(thing)]
    if _is_trusted(thing):
        return []
    classes = thing.__mro__ if isinstance(thing, type) else type(thing).__mro__
    return [getattr(thing, "__dict__", {}), *(vars(cls) for cls in classes if not _is_trusted(cls))]


def _words(code: CodeType) -> Iterator[str]:
    """Its operations and names."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _words(constant)
    for step in dis.get_instructions(code):
        yield step.opname
        is_nonlocal = step.opname == "STORE_DEREF" and step.argval in code.co_freevars
        is_import = step.opname == "IMPORT_NAME" and step.argval.split(".")[0] not in TRUSTED
        if is_nonlocal or is_import:
            yield "STORE_GLOBAL"


def _home(thing: Any) -> str:
    if isinstance(thing, ModuleType):
        return thing.__name__
    if isinstance(thing, FunctionType):
        return str(thing.__globals__.get("__name__"))
    is_named = isinstance(thing, type) or inspect.isbuiltin(thing)
    return str((thing if is_named else type(thing)).__module__)


def _is_trusted(thing: Any) -> bool:
    package, *parts = _home(thing).split(".")
    return package in TRUSTED and "random" not in parts


def _is_opaque(thing: Any) -> bool:
    """Whether it may have a state that no code of Python's shows, as a file or a generator has."""
    if isinstance(thing, Iterator):
        return True
    if _is_trusted(thing):
        return False
    is_library = _home(thing).split(".")[0] in {*sys.stdlib_module_names, "numpy"}
    return is_library or not hasattr(thing, "__dict__")
