"""Calling a hook that is ordinary Python at trial times, without affecting the run.

A hook that counts its calls, draws random numbers or writes a file must see only the calls of the
run itself. Most such effects cannot be undone, so the hook's bytecode is read first, and the hook
is not called if it may have any. A change to a list, a dict or an array shows only once the hook
has been called, but can be undone.
"""

import contextlib
import copy
import sys
from collections.abc import Iterator
from types import FunctionType
from typing import Any

import numpy as np

from fluxlab.inspection.walker import Reach, home_of, instructions
from fluxlab.interfaces.boundary import BoundaryCondition
from fluxlab.interfaces.component import Component
from fluxlab.interfaces.formula import is_formula

#: The packages whose functions are taken to have no side effects, apart from those in `EFFECTS`.
TRUSTED = {"fluxlab", "fluxlab_plugins", "attr", "attrs", "numpy", "scipy", "pandas", "xarray"}
TRUSTED |= {"builtins", "math", "cmath", "bisect", "_bisect", "datetime"}
#: Names that suggest a side effect if code mentions them: storing state, or input and output.
EFFECTS = {"setattr", "__setattr__", "__dict__", "vars", "globals"}
EFFECTS |= {"print", "open", "next", "random", "save", "savetxt", "savez", "tofile", "to_csv"}


class HasStateError(Exception):
    """A hook may keep state between calls, so it cannot be called at trial times."""


@contextlib.contextmanager
def without_effects(*components: Component) -> Iterator[None]:
    """A context for trial calls of the hooks of boundary conditions, or a model's `coefficients`.

    `HasStateError` is raised on entry if their code may have side effects, and on exit if they have
    changed a container, which is first restored. Other hooks are formulas, and need no such guard.
    """
    containers = []
    for component in components:
        is_end = isinstance(component, BoundaryCondition)
        hooks = ["adapt", "ghosts", "first_memory"] if is_end else ["coefficients"]
        reach = Reach([component], hooks, _is_read)
        if reach.names & EFFECTS or any(map(_stores, reach.functions)):
            raise HasStateError
        if any(map(_is_opaque, things := reach.things)):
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


def _is_read(thing: Any) -> bool:
    """Whether the code of `thing` must be searched for side effects.

    Trusted packages need no search, nor does a hook marked as a formula, which declares it has
    none.
    """
    return not (_is_trusted(thing) or (isinstance(thing, FunctionType) and is_formula(thing)))


def _stores(function: FunctionType) -> bool:
    """Whether the function assigns to anything outside itself, or imports code that may."""
    return any(
        step.opname in ("STORE_GLOBAL", "STORE_ATTR")
        or (step.opname == "STORE_DEREF" and step.argval in function.__code__.co_freevars)
        or (step.opname == "IMPORT_NAME" and step.argval.split(".")[0] not in TRUSTED)
        for step in instructions(function.__code__)
    )


def _is_trusted(thing: Any) -> bool:
    package, *parts = home_of(thing).split(".")
    return package in TRUSTED and "random" not in parts


def _is_opaque(thing: Any) -> bool:
    """Whether an object may have state that no bytecode shows, as a file or a generator has."""
    if isinstance(thing, Iterator):
        return True
    if _is_trusted(thing):
        return False
    is_library = home_of(thing).split(".")[0] in {*sys.stdlib_module_names, "numpy"}
    return is_library or not hasattr(thing, "__dict__")
