"""What all components share: a kind, a name, and options that are attrs fields."""

import inspect
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import attrs

from fluxlab.interfaces.errors import InputError


@attrs.frozen(slots=False, kw_only=True)
class Component:
    """Anything with a name in a case file. A direct subclass that sets `kind` starts a new kind."""

    kind: ClassVar[str]
    name: ClassVar[str]
    #: The options that `fluxlab check` tries it with, where its defaults are not enough.
    example: ClassVar[Mapping[str, Any]] = {}

    def __new__(cls, *_: Any, **options: Any) -> Self:
        """A class that was never registered gets its options when one is first given."""
        if options and "__attrs_attrs__" not in vars(cls):
            from fluxlab.interfaces.inheritance import accept_options

            accept_options(cls, options)
        return super().__new__(cls)

    def __init_subclass__(cls, **options: Any) -> None:
        """A subclass's own option wins its key from an inherited one, which keeps its default.

        So a released class gains an option safely, as `_own_name = option(key="name")`.
        """
        super().__init_subclass__(**options)
        own = inspect.get_annotations(cls)
        declared = [each for base in cls.__mro__ for each in _keys(base).items()]
        for field in getattr(cls, "__attrs_attrs__", ()):
            is_optional = field.init and field.default is not attrs.NOTHING
            is_claimed = any(key == field.alias and name != field.name for name, key in declared)
            if is_optional and is_claimed and field.name not in own:
                cls.__annotations__ = own = own | {field.name: Any}
                closed = attrs.field(default=field.default, init=False, alias=field.name)
                setattr(cls, field.name, closed)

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
        for base in cls.__mro__:
            if method in base.__dict__:
                return not base.__module__.startswith("fluxlab.interfaces")
        return False


def _keys(cls: type) -> dict[str, str]:
    """The key of each option that this class itself declares, whether attrs has read it or not."""
    if fields := vars(cls).get("__attrs_attrs__"):
        return {each.name: each.alias for each in fields if each.init and not each.inherited}
    return {
        name: getattr(vars(cls).get(name), "alias", None) or name
        for name, annotation in inspect.get_annotations(cls).items()
        if "ClassVar" not in str(annotation)
    }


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

    One with `rest` gathers all other keys in a dict. `key` is its name in a case file, where that
    is already the name of a method. One `per_axis` may be a list of two in two dimensions. A table
    given for it is converted to `unit`, as in "m3/s", and must keep within the bounds.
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
    return attrs.field(
        alias=key,
        default=default,
        validator=within_bounds,
        metadata={
            "doc": doc,
            "rest": rest,
            "per_axis": per_axis,
            "table_unit": unit,
            "bounds": bounds,
        },
        kw_only=True,
    )
