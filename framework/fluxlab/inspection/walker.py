"""Reading bytecode, to find the instructions of a function and the objects that it may reach."""

import dis
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from fluxlab.interfaces.component import Component

#: The attributes in which properties, methods, partial functions and decorators keep the function
#: that they call, and the arguments that are bound to it.
HELD = ("fget", "__func__", "__self__", "__wrapped__", "func", "args", "keywords", "pyfunc")
ATTRIBUTE_READS = ("LOAD_ATTR", "LOAD_METHOD")


def instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """The bytecode instructions of `code`, and of the functions and comprehensions within it."""
    for instruction in dis.get_instructions(code):
        if instruction.opname not in ("NOP", "EXTENDED_ARG"):
            yield instruction
        if isinstance(instruction.argval, CodeType):
            yield from instructions(instruction.argval)


def names_in(steps: Iterable[dis.Instruction]) -> set[str]:
    """The names of the globals, attributes and modules that these instructions mention."""
    return {each.argval for each in steps if each.opcode in dis.hasname}


def wrapped_by(thing: Any) -> list[Any]:
    held = (name for name in HELD if inspect.getattr_static(thing, name, None) is not None)
    return [getattr(thing, name, None) for name in held]


def home_of(thing: Any) -> str:
    """The name of the module in which a thing, or else its class, was written."""
    if isinstance(thing, ModuleType):
        return thing.__name__
    if isinstance(thing, FunctionType):
        return str(thing.__globals__.get("__name__"))
    is_named = isinstance(thing, type) or inspect.isbuiltin(thing)
    return str((thing if is_named else type(thing)).__module__)


class Reach:
    """The objects that code may reach from `roots`, starting with the attributes `names`.

    Bytecode does not say to which object an attribute belongs. So each name that is met is looked
    up in every module, class and object that is met, which may find too much. The walk reads the
    code and attributes of an object only if `is_read` is true of it.
    """

    def __init__(
        self, roots: Iterable[Any], names: Iterable[str], is_read: Callable[[Any], bool]
    ) -> None:
        self._is_read = is_read
        self.names = {*names, "__call__", "__wrapped__"}
        self.functions: list[FunctionType] = []
        found: dict[int, Any] = {}
        scopes: list[Mapping[str, Any]] = []
        waiting = list(roots)
        while waiting:
            if id(thing := waiting.pop()) not in found:
                found[id(thing)] = thing
                waiting += self._held_by(thing)
                scopes += self._scopes_of(thing)
            if not waiting:
                named = (scope[name] for scope in scopes for name in self.names & scope.keys())
                waiting = [each for each in named if id(each) not in found]
        self.things = list(found.values())

    def _held_by(self, thing: Any) -> list[Any]:
        """The objects that `thing` holds directly, such as items, defaults or closure variables."""
        if isinstance(thing, FunctionType) and self._is_read(thing):
            self.functions.append(thing)
            self.names |= names_in(instructions(thing.__code__))
            defaults = *(thing.__defaults__ or ()), *(thing.__kwdefaults__ or {}).values()
            return [*inspect.getclosurevars(thing).nonlocals.values(), *defaults]
        # A boundary condition may be composed of other components.
        if isinstance(thing, Component):
            return [each for each in vars(thing).values() if isinstance(each, Component)]
        if isinstance(thing, dict | tuple | list):
            items = thing.values() if isinstance(thing, dict) else thing
            return [each for each in items if not isinstance(each, float | int | str)]
        is_wrapper = isinstance(thing, property | MethodType | staticmethod | classmethod)
        return wrapped_by(thing) if is_wrapper else []

    def _scopes_of(self, thing: Any) -> list[Mapping[str, Any]]:
        """The namespaces of `thing` in which a name that the code mentions is looked up."""
        if isinstance(thing, FunctionType):
            return [vars(thing), thing.__globals__] if self._is_read(thing) else [vars(thing)]
        if not self._is_read(thing):
            return []
        classes = thing.__mro__ if isinstance(thing, type) else type(thing).__mro__
        return [getattr(thing, "__dict__", {}), *map(vars, filter(self._is_read, classes))]
