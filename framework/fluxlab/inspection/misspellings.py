"""Finding misspelt hooks: methods whose name is nearly a hook's, and that nothing calls."""

import dis
import inspect
import itertools
import re
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from fluxlab.inspection.origin import is_users
from fluxlab.inspection.walker import ATTRIBUTE_READS, instructions, wrapped_by
from fluxlab.interfaces.component import Component

#: Words that leave a name's meaning as it is: `get_source` and `source_term` are both the source.
_FILLERS = re.compile(r"^(get|calc|compute|numerical)_|_(terms?|solution|function|cells)$")


def misspelt(cls: type[Component], others: Iterable[type] = ()) -> dict[str, str]:
    """For each method of a user's class that looks like a misspelt hook, the name of that hook.

    A method is not reported if the class's own code, or that of the classes `others`, may call it.
    """
    own = [base for base in cls.__mro__ if is_users(base)]
    if not own:
        return {}
    known = {k: v for base in reversed(cls.__mro__) if base not in own for k, v in _public(base)}
    hooks = {name: each for name, each in known.items() if inspect.isfunction(each)}
    suspects = {
        name: hook
        for base in own
        for name, method in _public(base)
        if inspect.isfunction(method) and name not in known
        for hook in hooks
        if hook not in vars(base) and _is_near(name, hook) and _can_stand_for(method, hooks[hook])
    }
    used = set(_names_used(own, others)) if suspects else ()
    return {name: hook for name, hook in suspects.items() if name not in used}


def _is_near(name: str, hook: str) -> bool:
    """Whether `name` is the hook's plural, or differs from it by one typo, or two if it is long."""
    a, b = (_FILLERS.sub("", each.lower()).replace("_", "") for each in (name, hook))
    return a in (f"{b}es", f"{b[:-1]}ies") or _within(a, b, slips=1 if len(b) < 8 else 2)


def _within(a: str, b: str, slips: int) -> bool:
    """Whether the edit distance between a and b is at most `slips` (Damerau 1964).

    One slip changes, adds or drops a letter, or swaps two adjacent letters.
    """
    while a and b and a[0] == b[0]:
        a, b = a[1:], b[1:]
    if a == b or not slips:
        return a == b
    mended = [(a[1:], b[1:]), (a[1:], b), (a, b[1:]), (a[1:2] + a[:1] + a[2:], b)]
    return any(_within(*pair, slips - 1) for pair in mended)


def _public(cls: type) -> list[tuple[str, Any]]:
    return [(name, each) for name, each in vars(cls).items() if not name.startswith("_")]


def _can_stand_for(method: Any, hook: Any) -> bool:
    try:
        inspect.signature(method).bind(*inspect.signature(hook).parameters)
    except TypeError:
        return False
    return True


def _names_used(own: list[type], others: Iterable[type]) -> Iterator[str]:
    """The attribute names that the user's code may read from an instance of the classes `own`.

    That code is the classes themselves, the classes `others`, and the modules that define them.
    """
    for step in _instructions_of(own):
        if isinstance(step.argval, str) and step.opcode in (*dis.hasname, *dis.hasconst):
            yield step.argval  # A string constant counts too, since it may be passed to getattr.
    classes = [base for cls in (*own, *others) for base in cls.__mro__ if is_users(base)]
    modules = [vars(sys.modules[m]) for m in {c.__module__ for c in classes} & sys.modules.keys()]
    written = ((m, each) for m in modules for each in m.values() if callable(each))
    around = [each for m, each in written if getattr(each, "__module__", "") == m["__name__"]]
    for before, read in itertools.pairwise(_instructions_of([*classes, *around])):
        # A read from `self` is skipped, since in another class it refers to another object. The
        # classes `own` were covered above.
        if read.opname in ATTRIBUTE_READS and before.argval != "self":
            yield read.argval


def _instructions_of(things: Iterable[Any]) -> Iterator[dis.Instruction]:
    """The bytecode instructions of these functions, and of the methods of these classes."""
    for thing in things:
        if inspect.isfunction(thing):
            yield from instructions(thing.__code__)
        if inspect.isclass(thing):
            members = (each for each in vars(thing).values() if not inspect.isclass(each))
            yield from _instructions_of(members)
        else:
            yield from _instructions_of(filter(inspect.isfunction, wrapped_by(thing)))
