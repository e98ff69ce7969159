"""Making a class's annotated attributes its options, wherever among its bases they stand."""

import inspect
from collections.abc import Iterable
from typing import Any, TypeVar

import attrs

from fluxlab.interfaces.component import Component

C = TypeVar("C", bound=Component)
#: What a case file can hold. Anything else in a plain base, such as an array, stays an attribute.
_WRITABLE = (int, float, str, tuple, type(None), Component, type(attrs.field()))


def with_options(cls: type[C]) -> type[C]:
    """The class as a frozen attrs class, if it is not one yet. Its bases are left as they are."""
    if "__attrs_attrs__" in vars(cls):
        return cls
    own, inherited = inspect.get_annotations(cls), _inherited_options(cls)
    for name, default in inherited.items():
        setattr(cls, name, default)
    # attrs finds the fields by these. Their types are later read where they were written.
    cls.__annotations__ = dict.fromkeys(inherited) | own
    cls = attrs.frozen(cls, slots=False, kw_only=True)
    cls.__annotations__ = own
    return cls


def accept_options(cls: type[Component], names: Iterable[str]) -> None:
    """Give a plain class its options, if it has no `__init__` that could take these."""
    owner = next(base for base in cls.__mro__ if "__init__" in vars(base))
    known = inspect.signature(cls.__init__).parameters
    if "__attrs_attrs__" in vars(owner) and not set(names) <= set(known):
        attributes = dir(cls)
        # Instances made before now read their defaults from the class.
        for field in attrs.fields(with_options(cls)):
            if field.name in attributes and field.default is not attrs.NOTHING:
                setattr(cls, field.name, field.default)


def _inherited_options(cls: type) -> dict[str, Any]:
    """The options that attrs would miss: those of plain bases, and new defaults for old options."""
    annotated: dict[str, bool] = {}
    defaults: dict[str, Any] = {}
    fields: dict[str, attrs.Attribute[Any]] = {}
    for base in reversed(cls.__mro__):
        for name, annotation in inspect.get_annotations(base).items():
            annotated[name] = annotated.get(name, True) and "ClassVar" not in str(annotation)
        defaults |= vars(base)
        for field in vars(base).get("__attrs_attrs__", ()):
            if not field.inherited:
                fields[field.name] = field
                defaults.pop(field.name, None)
    found = {}
    for name in (name for name, is_option in annotated.items() if is_option):
        if name in inspect.get_annotations(cls) or name.startswith("_"):
            continue
        if name in defaults and isinstance(defaults[name], _WRITABLE):
            found[name] = _with_default(fields.get(name), defaults[name])
        elif not (name in defaults or name in fields or _is_set_later(cls, name)):
            found[name] = attrs.field()
    return found


def _with_default(field: "attrs.Attribute[Any] | None", default: Any) -> Any:
    if field is None or isinstance(default, type(attrs.field())):
        return default
    kept = ("alias", "converter", "init", "metadata", "validator")
    return attrs.field(default=default, **{key: getattr(field, key) for key in kept})


def _is_set_later(cls: type, name: str) -> bool:
    setters = (vars(base).get("__attrs_post_init__") for base in cls.__mro__)
    return any(name in each.__code__.co_consts for each in setters if inspect.isfunction(each))
