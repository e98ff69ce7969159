"""Calling a formula so that NumPy treats its lists of per-cell values as stacks (`Stack`).

NumPy lets an object override `np.sqrt(value)`, but not `np.array([a, b])`, whose argument is a
plain list. So a copy of the formula is called, in which `np` is a wrapper that converts such lists
first. The helpers that it calls are copied too. The user's own functions and modules are unchanged.
"""

import dis
import functools
import sys
from pathlib import Path
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.values import Vector
from fluxlab.inspection.walker import ATTRIBUTE_READS, Reach, home_of, instructions
from fluxlab.tracing.stacks import JOINS, REDUCTIONS, Stack, stacked
from fluxlab.tracing.symbolic import Symbolic

#: The names of the NumPy functions that take a list of values as one array.
TAKE_LISTS = {*JOINS, *REDUCTIONS}


class _Listing:
    """A wrapper of NumPy, or of one of its functions, that converts lists of values to stacks."""

    def __init__(self, wrapped: Any) -> None:
        self.__wrapped__ = wrapped

    def __getattr__(self, name: str) -> Any:
        found = getattr(self.__wrapped__, name)
        is_special = isinstance(found, np.ufunc) or name in (*TAKE_LISTS, "reduce", "where", "clip")
        return _Listing(found) if is_special else found

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        function, name = self.__wrapped__, self.__wrapped__.__name__
        # An elementwise function gets a `Vector` unconverted, so that a state stays a state.
        is_elementwise = name not in (*TAKE_LISTS, "reduce")
        kept = Vector if is_elementwise else ()
        operands = [x if isinstance(x, kept) else stacked(x) for x in arguments]
        if name in JOINS and any(isinstance(each, Stack) for each in operands):
            return JOINS[name](*operands, **options)
        if name in ("array", "asarray") and operands and isinstance(operands[0], Symbolic):
            return operands[0].copy() if name == "array" else operands[0]
        return function(*operands, **options)


@attrs.frozen(eq=False)
class ListingCode:
    """The functions that a formula may call, at least one of which may make a stack.

    `call` runs copies of these functions, which see the wrapper in place of NumPy.
    """

    functions: frozenset[FunctionType]
    #: The `id` of each class that holds one of the functions, and of each module that may.
    holders: frozenset[int]

    def call(self, function: Any, /, *arguments: Any, **options: Any) -> Any:
        return self.seen(function)(*map(self.seen, arguments), **options)

    def seen(self, thing: Any) -> Any:
        """The wrapper or copy that the copied code gets in place of `thing`, if it needs one."""
        if type(thing) is _Holder:
            return thing
        if thing is np or isinstance(thing, np.ufunc) or _takes_lists(thing):
            return _Listing(thing)
        if isinstance(thing, FunctionType) and thing in self.functions:
            return functools.wraps(thing)(functools.partial(self._call_copy, thing))
        if isinstance(thing, MethodType) and thing.__func__ in self.functions:
            return MethodType(self.seen(thing.__func__), self.seen(thing.__self__))
        classes = thing.__mro__ if isinstance(thing, type) else type(thing).__mro__
        return _Holder(thing, self) if self.holders & {*map(id, (thing, *classes))} else thing

    def _call_copy(self, function: FunctionType, /, *arguments: Any, **options: Any) -> Any:
        code, scope = function.__code__, _Globals(function.__globals__, self)
        assigned = {s.argval for s in _steps(code) if s.opname == "STORE_DEREF"} | {"__class__"}
        cells = tuple(
            cell if name in assigned else CellType(self.seen(cell.cell_contents))
            for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True)
        )
        twin = FunctionType(code, scope, None, function.__defaults__, cells)
        twin.__kwdefaults__ = function.__kwdefaults__
        try:
            return twin(*arguments, **options)
        # The copy has globals of its own, so its assignments are passed on to the real module.
        finally:
            function.__globals__.update({k: v for k, v in scope.items() if not k.startswith("__")})


class _Globals(dict[str, Any]):
    """The globals of a copied function: its module's variables, wrapped by `ListingCode.seen`."""

    def __init__(self, module: dict[str, Any], code: ListingCode) -> None:
        # Python reads some names, such as `__builtins__`, without calling `__missing__`.
        super().__init__({name: module[name] for name in module if name.startswith("__")})
        self.module, self.code = module, code

    def __missing__(self, name: str) -> Any:
        return self._super if name == "super" else self.code.seen(self.module[name])

    def _super(self, *arguments: Any) -> Any:
        """Replaces `super`, so that a method that is reached through it is copied too."""
        caller = sys._getframe(1)
        local, first = caller.f_locals, caller.f_code.co_varnames[:1]
        return _Holder(super(*(arguments or (local["__class__"], local[first[0]]))), self.code)


class _Holder:
    """A proxy for a module, a class or an object, which hands out copies of its functions."""

    def __init__(self, thing: Any, code: ListingCode) -> None:
        vars(self).update(__thing__=thing, __code__=code)

    def __getattr__(self, name: str) -> Any:
        return self.__code__.seen(getattr(self.__thing__, name))

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self.__thing__, name, value)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        thing, code = self.__thing__, self.__code__
        function = thing if isinstance(thing, type) else code.seen(thing.__call__)
        return code.seen(function(*arguments, **options))

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return self.__thing__.__class__


@functools.cache
def listing_code(method: FunctionType, cls: type) -> ListingCode | None:
    """The method and the helpers by the same author that it may call, as a `ListingCode`.

    None is returned if none of them can make a stack, so that the method needs no copy.
    """
    wrappers = [method]  # A decorator's wrapper is copied too, or it would call the original.
    while hasattr(first := wrappers[-1], "__wrapped__"):
        wrappers.append(first.__wrapped__)

    def is_authors(thing: Any) -> bool:
        if any(thing is each for each in wrappers):
            return True
        module = sys.modules.get(home_of(thing))
        folder = Path(getattr(module, "__file__", None) or "").parent
        is_beside = module and folder == Path(first.__code__.co_filename).parent
        return bool(is_beside) or home_of(thing).split(".")[0] == home_of(first).split(".")[0]

    # An option may hold an instance of any class in the formula's module, so the methods of those
    # classes are searched too.
    classes = [each for each in first.__globals__.values() if isinstance(each, type)]
    reach = Reach([method, *cls.__mro__, *classes], (), is_authors)
    if not any(map(_makes_stacks, reach.functions)):
        return None
    holders = [
        each
        for each in (*reach.things, *map(type, reach.things))
        if isinstance(each, type | ModuleType) and is_authors(each)
        if isinstance(each, ModuleType) or _holds_any(each, reach.functions)
    ]
    return ListingCode(frozenset(reach.functions), frozenset(map(id, holders)))


@functools.cache
def _steps(code: CodeType) -> list[dis.Instruction]:
    return list(instructions(code))


def _holds_any(cls: type, functions: list[FunctionType]) -> bool:
    members = (getattr(each, "__func__", each) for each in vars(cls).values())
    return any(isinstance(each, FunctionType) and each in functions for each in members)


def _takes_lists(thing: Any) -> bool:
    return any(thing is getattr(np, name) for name in TAKE_LISTS)


def _makes_stacks(function: FunctionType) -> bool:
    return any(
        step.argrepr == "@"
        or (step.opname in ATTRIBUTE_READS and step.argval in (*TAKE_LISTS, "reduce"))
        or (step.opname == "LOAD_GLOBAL" and _takes_lists(function.__globals__.get(step.argval)))
        for step in _steps(function.__code__)
    )
