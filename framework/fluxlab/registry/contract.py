"""What a component must give, checked before it is first used."""

from collections.abc import Iterable, Iterator
from types import FunctionType
from typing import Any, TypeVar

import attrs
import numpy as np

from fluxlab.basics.errors import InputError, warn
from fluxlab.basics.values import State, state_of_ones
from fluxlab.inspection.misspellings import misspelt
from fluxlab.interfaces.component import Component, author_of
from fluxlab.interfaces.flux import FORMS
from fluxlab.interfaces.model import Model
from fluxlab.interfaces.powers import Power
from fluxlab.registry.formulas import guard_formulas

C = TypeVar("C", bound=Component)
#: For each kind of component, groups of attribute names. Besides its abstract methods, a component
#: must define at least one name from each group.
REQUIRED: dict[str, list[tuple[str, ...]]] = {
    "model": [("variables",)],
    "reconstruction": [("faces", "expansions", "faces_of_row"), ("order",), ("radius",)],
    "flux": [("flux", *FORMS, "adapt")],
    "scheme": [("reconstruction",), ("flux",), ("stepper",)],
    "suite": [("cases",)],
}


def complete(cls: type[C]) -> type[C]:
    """The class, after checking that it defines all that its kind requires.

    The check is made on use and not on registration, so that a mere base class may be incomplete.
    """
    require_methods(cls, REQUIRED.get(cls.kind, ()))
    guard_formulas(cls)  # A class that is passed directly has not been through `register`.
    return cls


def vetted(component: C, others: Iterable[type]) -> C:
    """The component, after warning of methods that are never called and checking a model's waves.

    `others` are the registered classes, whose code may call a method that fluxlab does not.
    """
    for line in (*idle_methods(type(component), others), *_unused_overrides(type(component))):
        warn(line)
    if isinstance(component, Model):
        _require_counts(component)
    return component


def require_methods(cls: type[Component], groups: Iterable[tuple[str, ...]] = ()) -> None:
    """Refuse a class with an abstract method, or with no name of one of the `groups`."""
    fields = attrs.fields_dict(cls)
    abstract = sorted(getattr(cls, "__abstractmethods__", ()))
    missing: list[tuple[str, ...]] = [(name,) for name in abstract]
    missing += [g for g in groups if not any(cls.gives(name) or name in fields for name in g)]
    if missing:
        wanted = ", ".join(" or ".join(group[:2]) for group in missing)
        hints = [f"; is '{name}' meant to be '{hook}'?" for name, hook in misspelt(cls).items()]
        raise InputError(f"{cls.title()} must define {wanted}{''.join(hints)}")


def idle_methods(cls: type[Component], others: Iterable[type]) -> Iterator[str]:
    """A message for each method that is never called, and whose name is close to that of a hook."""
    for name, hook in misspelt(cls, others).items():
        yield (
            f"{cls.title()} has a method '{name}' that is never called; "
            f"rename it '{hook}', or '_{name}' if it is a helper"
        )


def _unused_overrides(cls: type[Component]) -> Iterator[str]:
    """A message for each hook of a `Power` that fluxlab will ignore.

    An override counts only if its class lists the power among its own bases. A class without the
    power may use some of the hooks' names for itself, but if it has them all, it meant to list it.
    """
    for power in Power.__subclasses__():
        if not all(hasattr(cls, hook) for hook in power.__abstractmethods__):
            continue
        for hook in (name for name in vars(power) if not name.startswith("_")):
            author = author_of(cls, hook)
            is_mixed_in = issubclass(cls, power) and not issubclass(author, power)
            is_used = is_mixed_in or author is power or power in author.__bases__
            if not is_used and isinstance(vars(author).get(hook), FunctionType | property):
                yield (
                    f"the {hook} of {cls.title()} is not used; to use it, list "
                    f"fluxlab.{power.__name__} among the bases of {author.__name__}"
                )


def _require_counts(model: Model) -> None:
    """Refuse a model without one wave for each variable, which nothing later would notice."""
    u = state_of_ones(count := len(model.variables))
    for method, states in (("waves", [u]), ("roe_waves", [u, u])):
        for what, size in _sizes(getattr(model, method), states) if model.gives(method) else ():
            if size != count:
                raise InputError(
                    f"the {method} of {model.title()} has {size} {what} for {count} "
                    "variables; give one for each, and count a wave that stands still too"
                )


def _sizes(waves: Any, states: list[State]) -> list[tuple[str, int]]:
    """The length of each part of the result of `waves`, with the part's name for a message."""
    try:
        with np.errstate(all="ignore"):
            speeds, right, left = waves(*states)
        parts = {"speeds": speeds, "right eigenvectors": right, "left eigenvectors": left}
        entries = [("entries in an eigenvector", len(each)) for each in (*right, *left)]
        return [(what, len(each)) for what, each in parts.items()] + entries
    # The method may fail on a trial state of ones. A real fault is reported by the run.
    except Exception:
        return []
