"""What all components share: a kind, a name, and options that are attrs fields."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import attrs

from fluxlab.basics.errors import InputError
from fluxlab.basics.inherited_options import accept_options, yield_claimed_keys


@attrs.frozen(slots=False, kw_only=True)
class Component:
    """Anything with a name in a case file. A direct subclass that sets `kind` starts a new kind."""

    kind: ClassVar[str]
    name: ClassVar[str]
    #: The options with which `fluxlab check` builds the component, if its defaults are not enough.
    example: ClassVar[Mapping[str, Any]] = {}

    def __new__(cls, *_: Any, **options: Any) -> Self:
        """Give an unregistered class its attrs fields when it is first built with options."""
        if options and "__attrs_attrs__" not in vars(cls):
            accept_options(cls, options)
        return super().__new__(cls)

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        yield_claimed_keys(cls)

    @classmethod
    def label(cls) -> str:
        """Its registered name, or that of its class if it has none."""
        return vars(cls).get("name", cls.__name__)

    @classmethod
    def title(cls) -> str:
        """The component as messages call it."""
        return f"{cls.kind} '{cls.label()}'"

    @classmethod
    def gives(cls, method: str) -> bool:
        """Whether the component has a `method` of its own, beyond the interface's default."""
        author = author_of(cls, method)
        return author is not object and not author.__module__.startswith("fluxlab.interfaces")


def author_of(cls: type, *names: str) -> type:
    """The nearest among a class and its bases that defines any of these names, or `object`."""
    return next((base for base in cls.__mro__ if not vars(base).keys().isdisjoint(names)), object)


def option(
    doc: str,
    *,
    default: Any = attrs.NOTHING,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    rest: bool = False,
    key: str | None = None,
    per_axis: bool = False,
    unit: str | None = None,
) -> Any:
    """An option with its help text and bounds.

    An option with `rest` gathers all other keys in a dict. `key` is the option's name in a case
    file, for use where that name is already taken by a method. An option with `per_axis` may be a
    list of two values in two dimensions. If the user gives a table for the option, it is converted
    to `unit`, such as "m3/s", and must keep within the bounds.
    """

    def within_bounds(_: object, field: "attrs.Attribute[Any]", value: Any) -> None:
        for number in value if isinstance(value, tuple | list) else [value]:
            if not isinstance(number, int | float):
                continue
            if above is not None and not number > above:
                raise InputError(f"{field.alias} must be above {above:g}, not {number:g}")
            if at_least is not None and not number >= at_least:
                raise InputError(f"{field.alias} must be at least {at_least:g}, not {number:g}")
            if at_most is not None and not number <= at_most:
                raise InputError(f"{field.alias} must be at most {at_most:g}, not {number:g}")

    limits = {"above": above, "at_least": at_least, "at_most": at_most}
    bounds = {name: limit for name, limit in limits.items() if limit is not None}
    about = {"doc": doc, "bounds": bounds, "table_unit": unit, "rest": rest, "per_axis": per_axis}
    return attrs.field(
        alias=key, default=default, validator=within_bounds, metadata=about, kw_only=True
    )
