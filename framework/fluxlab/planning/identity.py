"""What makes two runs the same: the case, its code and the plan.

It is compared between MPI ranks, on resuming a run or a sweep, and by the cache of scores.
"""

import functools
import json
import tomllib
from collections.abc import Iterator, Mapping
from importlib import metadata
from types import FunctionType
from typing import Any

import attrs

from fluxlab.basics.errors import InputError
from fluxlab.case.case import Case
from fluxlab.case.functions import PythonFunction
from fluxlab.case.loading import load_case
from fluxlab.inspection.fingerprints import Definitions, Named, edited
from fluxlab.inspection.origin import digest

#: The entries of a plan that are ignored when two runs are compared. The scheme is among them
#: because the case already holds it, with its options.
INCIDENTAL = ("scheme", "in_python", "reasons")


@attrs.frozen(slots=False, eq=False)
class Identity:
    case: Case
    #: The plan's `choices`. Within one installation they follow from the case and the code, so
    #: they may be left out where no other installation is involved.
    plan: Mapping[str, Any] = attrs.Factory(dict)

    @functools.cached_property
    def code(self) -> Definitions:
        return Definitions(code_in(self.case))

    def attributes(self, *, with_code: bool) -> dict[str, str]:
        """The identity as attributes of a result. Only a file needs the digests of the code."""
        texts = {"case": attrs.evolve(self.case, others={}).toml()}
        texts |= {"plugins": json.dumps(self.case.plugins), "plan": json.dumps(self.plan)}
        return texts | ({"fluxlab_code": json.dumps(self.code.digests)} if with_code else {})

    @property
    def digest(self) -> str:
        """One hash of the case, the code and the plan, comparable within one installation."""
        # An option may hold an object that the case's TOML shows only in part, so the case's values
        # are hashed too.
        values = Definitions([Named("case", attrs.evolve(self.case, reasons={}))])
        return digest(json.dumps([self.attributes(with_code=True), values.digests]))

    def difference(self, other: Mapping[str, Any]) -> str | None:
        """The first difference from the run whose `attributes` are `other`, or None."""
        if sorted(json.loads(other["plugins"]).values()) != sorted(self.case.plugins.values()):
            return "the code of its local plugins has changed"
        if change := _first_change(*self._both_cases(other)):
            return f"the case has changed, {change}"
        # A result from another release may lack the digests of the code, or the plan.
        code = json.loads(other.get("fluxlab_code", "{}"))
        if name := code and edited(code, self.code.digests):
            return f"the code of '{name}' has changed, or the version of Python"
        change = changed_choice(json.loads(other.get("plan", "{}")), self.plan)
        return change and f"the plan has changed, {change}"

    def _both_cases(self, other: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        then, now = _keys_of(other["case"]), _keys_of(self.case.toml())
        is_other_version = other.get("fluxlab_version", "") not in ("", metadata.version("fluxlab"))
        if then != now:
            # This version may have options that the stored case lacks. Loading the stored case
            # fills in their defaults, which are how it ran.
            try:
                then = _keys_of(load_case(tomllib.loads(other["case"])).toml())
            except InputError:
                # The stored case was built from Python objects, which cannot be loaded by name.
                now = {key: now.get(key) for key in then} if is_other_version else now
        return then, now


def changed_choice(then: Mapping[str, Any], now: Mapping[str, Any]) -> str | None:
    """The first choice that differs between two plans, or None.

    Only entries that both have are compared, since versions of fluxlab may differ in their entries.
    """
    shared = [key for key in then if key in now and key not in INCIDENTAL]
    return _first_change(*(dict(_flat({key: plan[key] for key in shared})) for plan in (then, now)))


def _first_change(then: Mapping[str, Any], now: Mapping[str, Any]) -> str | None:
    for key in {**then, **now}:
        if then.get(key) != now.get(key):
            return f"{key} from {then.get(key)!s:.40} to {now.get(key)!s:.40}"
    return None


def _keys_of(case: str) -> dict[str, Any]:
    """The values in a case's TOML by dotted key, without `[schemes]`, which no run depends on."""
    return dict(_flat(tomllib.loads(case) | {"schemes": {}}))


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def code_in(value: Any) -> Iterator[Any]:
    """The classes and functions that a case is made of."""
    if isinstance(value, type | FunctionType):
        yield value
    elif isinstance(value, PythonFunction):
        yield from (Named(value.key, value.function), *code_in(value.function))
    elif isinstance(value, Case):
        yield from code_in([value.model, value.initial, value.scheme, value.source, value.exact])
        yield from code_in([value.left, value.right, value.bottom, value.top, value.grid.spacing])
    elif isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from code_in(each)
    elif attrs.has(type(value)):
        yield type(value)
        yield from code_in(attrs.astuple(value, recurse=False))
