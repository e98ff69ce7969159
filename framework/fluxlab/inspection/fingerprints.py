"""Fingerprints of code, by which a sweep or a resumed run notices that the code was edited.

They are taken from the classes and functions in memory, not from source files. A notebook has no
source file, a script may be edited outside its components, and a package's files may be newer than
the code that is running.

Result files store these digests. The digest of a user's class includes the wrappers that fluxlab
puts around its formulas. So if the code or the names of those wrappers change, the digests in
stored results need a migration.
"""

import contextlib
import dis
import importlib.util
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import PurePath
from types import BuiltinFunctionType, FunctionType, MappingProxyType, ModuleType, SimpleNamespace
from typing import Any

import attrs
import numpy as np

from fluxlab.inspection.origin import built_in_packages, digest, is_library
from fluxlab.inspection.walker import instructions, names_in, wrapped_by

#: Matches one instruction that loads a variable or a constant, such as the key in `cache[key]`.
KEY = r"LOAD_(?:FAST|FAST_BORROW|GLOBAL|DEREF|CONST|SMALL_INT):\S+ "
#: Patterns for the bytecode by which a function changes a variable outside itself. FILLS matches
#: `calls.append(...)` or `cache[key] = ...`, and ASSIGNS matches `count = ...`. Such a variable
#: changes during a run, so it is left out of the fingerprint.
FILLS = re.compile(
    r"LOAD_(?:GLOBAL|DEREF|ATTR):(\w+) (?:LOAD_(?:METHOD|ATTR):(?:append|add|extend|setdefault) "
    rf"|(?:{KEY}|{KEY}{KEY}BUILD_TUPLE:2 )(?:STORE_SUBSCR|COPY:2))"
)
ASSIGNS = re.compile(r"STORE_(?:GLOBAL|DEREF):(\w+)")


@attrs.frozen(eq=False)
class Named:
    """A value that a case holds under a key, such as a function with data bound to it."""

    key: str
    value: Any


def edited(then: Mapping[str, str], now: Mapping[str, str]) -> str:
    """The name of a definition whose digest differs between `then` and `now`; empty if none."""
    changed = [key for key in then if then[key] != now.get(key)]
    return min(changed, key=lambda key: key not in now, default="").partition(":")[2]


class Definitions:
    """The `digests`, by `module:name`, of all the code and constants that some `roots` reach.

    The walk stops at fluxlab, and at installed libraries other than the roots' own.
    """

    def __init__(self, roots: Iterable[Any]) -> None:
        roots = list(roots)
        self._packages = {_package(each.__module__) for each in roots}
        self._seen: dict[int, Any] = {}
        self._texts: dict[str, set[str]] = {}
        self._containers: set[str] = set()
        self._filled: set[str] = set()
        self._assigned: set[str] = set()
        for root in roots:
            if isinstance(root, Named):
                self._define(f"__main__:{root.key}", (root.value,))
            else:
                self._visit(root)

        filled = {key for key in self._containers if re.split("[.:]", key)[-1] in self._filled}
        code = sorted(self._texts.keys() - filled - self._assigned)
        self.digests = {key: digest("\n".join(sorted(self._texts[key]))) for key in code}

    @property
    def modules(self) -> set[str]:
        return {key.partition(":")[0] for key in self.digests}

    def _is_editable(self, module: str | None) -> bool:
        package = _package(module)
        is_theirs = package in self._packages or not is_library(package)
        return is_theirs and package not in built_in_packages()

    def _define(self, key: str, value: Any) -> None:
        text = self._text(value)
        self._texts.setdefault(key, set()).add(text)
        if isinstance(value, list | dict | set):
            self._containers.add(key)

    def _text(self, value: Any, within: tuple[int, ...] = ()) -> str:
        """A text for a value that is the same in every process, so has no addresses in it.

        A class or a function is represented by its name, and is visited to get a digest of its own.
        """
        if isinstance(value, str | bytes | int | float | complex | range | np.generic | PurePath):
            return repr(value)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return f"{value.shape}{digest(value.tobytes())}"
        if isinstance(value, type | FunctionType):
            self._visit(value)
            # The module of a built-in is left out, since a later release may move the class.
            is_built_in = _package(value.__module__) in built_in_packages()
            return f"{'' if is_built_in else value.__module__}:{value.__qualname__}"
        if value is None or id(value) in within:
            return "-"
        parts = [self._text(each, (*within, id(value))) for each in self._parts(value)]
        ordered = sorted(parts) if isinstance(value, set | frozenset) else parts
        return f"{type(value).__name__}({','.join(ordered)})"

    def _parts(self, value: Any) -> Iterable[Any]:
        if isinstance(value, dict | MappingProxyType):
            return [*value.keys(), *value.values()]
        if isinstance(value, list | tuple | set | frozenset):
            return value
        if isinstance(value, ModuleType | BuiltinFunctionType | np.ufunc):
            return [value.__name__]

        if attrs.has(type(value)):
            return [type(value), *attrs.astuple(value, recurse=False)]
        if isinstance(value, SimpleNamespace) or self._is_editable(type(value).__module__):
            return [type(value), getattr(value, "__dict__", None)]
        if hasattr(type(value), "__array__"):
            return [np.asarray(value).tolist()]
        # such as one of SciPy's interpolators
        if callable(value) and _package(type(value).__module__) == "scipy":
            return [value.__getstate__()]
        return wrapped_by(value)

    def _visit(self, value: type | FunctionType) -> None:
        if id(value) not in self._seen and self._is_editable(value.__module__):
            self._seen[id(value)] = value
            text = self._class(value) if isinstance(value, type) else self._function(value)
            self._define(f"{value.__module__}:{value.__qualname__}", text)

    def _class(self, cls: type) -> str:
        written = {name: each for name, each in vars(cls).items() if _is_written(name, each)}
        for name, each in written.items():
            self._define(f"{cls.__module__}:{cls.__qualname__}.{name}", each)
        fields = attrs.fields(cls) if attrs.has(cls) else ()
        own = [(each.converter, each.default) for each in fields if not each.inherited]
        return self._text([cls.__bases__, sorted(written), own])

    def _function(self, function: FunctionType) -> str:
        steps = list(instructions(function.__code__))
        listing = " ".join(f"{each.opname}:{self._operand(each)}" for each in steps)
        filled, assigned = set(FILLS.findall(listing)), set(ASSIGNS.findall(listing))
        self._filled |= filled
        self._assigned |= {f"{function.__module__}:{name}" for name in assigned}

        names = names_in(steps)
        read = {each.argval for each in steps if each.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        self._follow(function.__globals__, read, names)
        for module in _imports(steps, function.__globals__.get("__package__")):
            # An import that fails is ignored, since the function may never execute it.
            with contextlib.suppress(Exception):
                if self._is_editable(module):
                    self._follow(vars(importlib.import_module(module)), names, names)

        enclosed, state = [], filled | assigned
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        for name, cell in cells:
            # The closure's cell is empty if its variable has not been assigned yet.
            with contextlib.suppress(ValueError):
                enclosed += [] if name in state else [cell.cell_contents]
        return listing + self._text([function.__defaults__, function.__kwdefaults__, enclosed])

    def _operand(self, instruction: dis.Instruction) -> str:
        is_constant = instruction.opcode in dis.hasconst
        return self._text(instruction.argval) if is_constant else str(instruction.argval)

    def _follow(self, scope: Mapping[str, Any], read: set[str], names: set[str]) -> None:
        """Add to the fingerprint the variables that a function has `read` from a module's `scope`.

        If such a variable is itself an editable module, its attributes among `names` are added too.
        """
        for name in read & scope.keys():
            value = scope[name]
            if not name.startswith("__"):
                self._define(f"{scope.get('__name__')}:{name}", value)
            if isinstance(value, ModuleType) and self._is_editable(value.__name__):
                self._follow(vars(value), names - {name}, names - {name})


def _is_written(name: str, member: Any) -> bool:
    """Whether a member is in its class's source, and was not added by Python or by attrs."""
    if isinstance(member, FunctionType) and name.startswith("__"):
        return member.__code__.co_qualname == member.__qualname__
    return not name.startswith(("__", "_abc_"))


def _imports(steps: list[dis.Instruction], package: str | None) -> Iterator[str]:
    """The modules that a function may import when it is called."""
    for k, each in enumerate(steps):
        if each.opname == "IMPORT_NAME":
            level, members = steps[k - 2].argval, steps[k - 1].argval or ()
            with contextlib.suppress(ImportError):
                module = importlib.util.resolve_name("." * level + each.argval, package)
                yield from (f"{module}.{name}" for name in members)
                yield module


def _package(name: str | None) -> str:
    return re.split("[.:]", name or "__main__")[0]
