"""Calling a formula so that its lists of values become stacks.

NumPy asks an object what `np.sqrt(value)` means, but never what `np.array([a, b])` does. So for the
length of the call, the formula's own names for NumPy stand for a wrapper that looks at lists first.
"""

import contextlib
import dis
import functools
import inspect
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from fluxlab.basics.values import CombinesCellsError, NotElementwiseError, Value, Vector
from fluxlab.tracing.stacks import JOINS, REDUCTIONS, Stack, stacked
from fluxlab.tracing.symbolic import PRIMITIVES, Symbolic, take

#: A global name, with the module's variables that hold it.
Name = tuple[dict[str, Any], str]
TAKE_LISTS = {*JOINS, *REDUCTIONS}
_one_at_a_time = threading.RLock()


class Cellwise(Symbolic):
    """An array with a number for each cell, which a stack can then tell from its weights."""

    __slots__ = ("array",)
    rank = 1

    def __init__(self, array: Value) -> None:
        self.array = array

    @property
    def is_array(self) -> bool:
        return np.ndim(self.array) > 0

    @property
    def is_logical(self) -> bool:
        return getattr(self.array, "dtype", bool) == np.bool_

    def apply(self, primitive: str, *operands: Value) -> Value:
        if primitive == "take":
            return Cellwise(take(operands[0], self.array))
        _refuse_reduction(primitive)
        if primitive not in PRIMITIVES or any(
            np.ndim(x) for x in operands if type(x) is np.ndarray
        ):
            raise NotElementwiseError(f"np.{primitive} is used on more than one cell")
        return Cellwise(getattr(np, primitive)(*map(bare, operands)))

    def __getattr__(self, name: str) -> Any:
        _refuse_reduction(name)
        return super().__getattr__(name)

    def __bool__(self) -> bool:
        return super().__bool__() if self.is_array else bool(self.array)

    def __float__(self) -> float:
        return super().__float__() if self.is_array else float(self.array)

    def copy(self) -> "Cellwise":
        return Cellwise(self.array)

    def assign(self, value: Value) -> Value:
        if not self.is_array:
            return value
        self.array = np.where(True, bare(value), self.array)  # A copy, of this shape and type.
        return self


def _refuse_reduction(name: str) -> None:
    if name in REDUCTIONS and name not in ("any", "all"):  # Those two are guards.
        raise CombinesCellsError(f"np.{name} is used on more than one cell")


def bare(value: Value) -> Value:
    return value.array if isinstance(value, Cellwise) else value


class _Listing:
    """NumPy, or one of its functions, for which a list of values is a stack."""

    def __init__(self, wrapped: Any) -> None:
        self.__wrapped__ = wrapped

    def __getattr__(self, name: str) -> Any:
        found = getattr(self.__wrapped__, name)
        is_special = isinstance(found, np.ufunc) or name in (*TAKE_LISTS, "reduce", "where", "clip")
        return _Listing(found) if is_special else found

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        function, name = self.__wrapped__, self.__wrapped__.__name__
        is_elementwise = name not in (*TAKE_LISTS, "reduce")  # A state then stays a state.
        operands = [
            x if is_elementwise and isinstance(x, Vector) else stacked(x) for x in arguments
        ]
        if name in JOINS and any(isinstance(each, Stack) for each in operands):
            return JOINS[name](*operands, **options)
        if name in ("array", "asarray") and operands and isinstance(operands[0], Symbolic):
            return operands[0].copy() if name == "array" else operands[0]
        return function(*operands, **options)


@contextlib.contextmanager
def listing(names: list[Name]) -> Iterator[None]:
    with _one_at_a_time:
        originals = [scope[name] for scope, name in names]
        try:
            for (scope, name), original in zip(names, originals, strict=True):
                scope[name] = _Listing(_unwrapped(original))
            yield
        finally:
            for (scope, name), original in zip(names, originals, strict=True):
                scope[name] = original


@functools.cache
def names_for_numpy(method: Callable[..., Any], cls: type) -> list[Name] | None:
    """Those of the method and of what it calls; or None, if none of that can make a stack."""
    names: dict[tuple[int, str], Name] = {}
    stacks = False
    for function in _reached(inspect.unwrap(method), cls):
        scope = function.__globals__
        for step in _instructions(function.__code__):
            found = _unwrapped(scope.get(step.argval)) if step.opname == "LOAD_GLOBAL" else None
            imported = any(found is getattr(np, name) for name in TAKE_LISTS)
            if found is np or imported or isinstance(found, np.ufunc):
                names[id(scope), step.argval] = scope, step.argval
            is_attribute = step.opname in ("LOAD_ATTR", "LOAD_METHOD")
            stacks |= imported or step.argrepr == "@"
            stacks |= is_attribute and step.argval in (*TAKE_LISTS, "reduce")
    return list(names.values()) if stacks else None


def _unwrapped(thing: Any) -> Any:
    return thing.__wrapped__ if isinstance(thing, _Listing) else thing


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    for step in dis.get_instructions(code):
        yield from _instructions(step.argval) if isinstance(step.argval, CodeType) else [step]


def _reached(first: FunctionType, cls: type) -> list[FunctionType]:
    """The function, and those of its author's that it may call, going by their names."""

    def is_authors(function: FunctionType) -> bool:
        packages = {str(each.__module__).partition(".")[0] for each in (first, function)}
        folders = {Path(each.__code__.co_filename).parent for each in (first, function)}
        return len(packages) == 1 or len(folders) == 1

    functions = [first]
    for function in functions:  # It grows meanwhile.
        steps = _instructions(function.__code__)
        names = {step.argval for step in steps if step.opcode in dis.hasname} | {"__call__"}
        scope = function.__globals__
        holders = [
            each for each in scope.values() if inspect.isclass(each) or inspect.ismodule(each)
        ]
        scopes = [scope, *map(vars, (*cls.__mro__, *holders))]
        enclosed = inspect.getclosurevars(function).nonlocals.values()
        for found in (*enclosed, *(each[name] for each in scopes for name in names & each.keys())):
            if isinstance(found, FunctionType | staticmethod | classmethod):
                found = inspect.unwrap(found)  # type: ignore[arg-type]
            if isinstance(found, FunctionType) and found not in functions and is_authors(found):
                functions.append(found)
    return functions
